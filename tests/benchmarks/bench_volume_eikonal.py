"""The 3D eikonal solver beside eikonalfm's factored fast marching of second order, on one thread."""

import numpy as np

from nearsurf.refraction.volume.eikonal import time_field
from tests.benchmarks.figures import Figure, peer
from tests.benchmarks.timing import timed

SHAPE, STEP, SOURCE, REPEATS = (101, 101, 41), 10.0, (50, 50, 0), 8
AT_SURFACE, GRADIENT = 800.0, 4.0


def figures(_scratch):
    x, y, depth = STEP * (np.indices(SHAPE) - np.reshape(SOURCE, (3, 1, 1, 1)))
    velocity, distance = AT_SURFACE + GRADIENT * depth, np.sqrt(x**2 + y**2 + depth**2)
    exact = np.arccosh(1 + (GRADIENT * distance) ** 2 / (2 * AT_SURFACE * velocity)) / GRADIENT

    def ours():
        return time_field(-depth, 1 / velocity, STEP, SOURCE[:2], 0).time

    def error_ms(solver):
        return 1e3 * np.sqrt(np.mean((solver() - exact) ** 2))

    yield Figure("RMS error", error_ms(ours), "ms")
    other = peer("eikonalfm")
    from eikonalfm import factored_fast_marching

    def theirs():
        return distance * factored_fast_marching(velocity, SOURCE, (STEP,) * 3, 2)

    # Processor time, and by turns, so that other work on the machine favours neither.
    seconds = np.min(
        [[timed(each)[1].processor_seconds for each in (ours, theirs)] for _ in range(REPEATS)], 0
    )
    yield Figure("Processor time", seconds[0], "s")
    yield Figure(f"Error over that of {other}", error_ms(ours) / error_ms(theirs), "×", at_most=1)
    yield Figure(f"Speed over that of {other}", seconds[1] / seconds[0], "×", at_least=2)
