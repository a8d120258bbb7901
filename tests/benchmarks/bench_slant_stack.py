"""The slant stack beside PyLops's numba Radon operators, each on one thread, and the way back from τ-p."""

from functools import partial

import numpy as np

from nearsurf.signal.taup import TauPPair, slant_stack
from tests.benchmarks.figures import Figure, peer
from tests.benchmarks.timing import least_seconds
from tests.statics.reflection_lines import ricker

INTERVAL, REPEATS = 0.002, 5
TIMES = INTERVAL * np.arange(1500)
OFFSET = 10.0 * (np.arange(240) - 120)
P = np.linspace(-5e-4, 5e-4, 201)


def figures(_scratch):
    arrivals = np.hypot([[0.8], [1.4], [2.2]], OFFSET / 2000)
    samples = ricker(TIMES - arrivals[..., None], 30).sum(0).astype(np.float32)
    pair = TauPPair(OFFSET, P[-1], INTERVAL, len(TIMES), f_max=100)
    error = np.linalg.norm(pair.to_gather(pair.to_panel(samples)) - samples) / np.linalg.norm(samples)
    yield Figure("Least-squares transform, there and back: error", 100 * error, "%", 1)
    stack = partial(slant_stack, samples, INTERVAL, OFFSET, P)
    yield Figure("Slant stack: time", 1e3 * least_seconds([stack], REPEATS)[0], "ms")
    other = peer("PyLops")
    stacks = [partial(operator.rmatvec, samples.ravel()) for operator in _pylops_operators()]
    likeness = min(np.corrcoef(stack().ravel(), each())[0, 1] for each in stacks)
    ours, *theirs = least_seconds([stack, *stacks], REPEATS)
    yield Figure(f"Slant stack: least correlation with those of {other}", likeness, digits=4)
    yield Figure(f"Slant stack: speed over the fastest of {other}", min(theirs) / ours, "×", at_least=20)


def _pylops_operators():
    from pylops.signalprocessing import FourierRadon2D, Radon2D

    common = {"kind": "linear", "engine": "numba", "dtype": "float32"}
    yield Radon2D(TIMES, OFFSET, P, centeredh=True, onthefly=False, **common)
    yield Radon2D(TIMES, OFFSET, P, centeredh=True, onthefly=True, **common)
    yield FourierRadon2D(TIMES, OFFSET, P, nfft=2048, **common)
