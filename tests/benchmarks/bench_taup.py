"""The slant stack beside PyLops's numba Radon operators, in processor time on one thread.

Run with the benchmark extra installed: python tests/benchmarks/bench_taup.py
"""

import os
import time

import numpy as np

from nearsurf.signal.taup import TauPPair, slant_stack

INTERVAL = 0.002
TIMES = INTERVAL * np.arange(1500)
OFFSET = 10.0 * (np.arange(240) - 120)
P = np.linspace(-5e-4, 5e-4, 201)


def fastest(work, repeats=5):
    """Seconds, and the result. The first call, which compiles, is not counted."""
    result, spent = work(), []
    for _ in range(repeats):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent), result


def peers():
    os.environ["NUMBA_NUM_THREADS"] = "1"
    from pylops.signalprocessing import FourierRadon2D, Radon2D

    common = {"kind": "linear", "engine": "numba", "dtype": "float32"}
    yield "Radon2D, table", Radon2D(TIMES, OFFSET, P, centeredh=True, onthefly=False, **common)
    yield "Radon2D, on the fly", Radon2D(TIMES, OFFSET, P, centeredh=True, onthefly=True, **common)
    yield "FourierRadon2D", FourierRadon2D(TIMES, OFFSET, P, nfft=2048, **common)


def main():
    arrivals = np.hypot([[0.8], [1.4], [2.2]], OFFSET / 2000)
    phase = (np.pi * 30 * (TIMES - arrivals[..., None])) ** 2
    samples = ((1 - 2 * phase) * np.exp(-phase)).sum(0).astype(np.float32)
    own, panel = fastest(lambda: slant_stack(samples, INTERVAL, OFFSET, P))
    print(f"{len(OFFSET)} traces x {len(TIMES)} samples x {len(P)} p\nslant_stack: {1e3 * own:.1f} ms")
    for name, operator in peers():
        spent, theirs = fastest(lambda operator=operator: operator.H @ samples)
        likeness = np.corrcoef(panel.ravel(), theirs.ravel())[0, 1]
        print(
            f"PyLops {name}: {1e3 * spent:.0f} ms, {spent / own:.0f} times as long; correlation {likeness:.4f}"
        )
    pair = TauPPair(OFFSET, P[-1], INTERVAL, len(TIMES), f_max=100)
    spent, back = fastest(lambda: pair.to_gather(pair.to_panel(samples)), 1)
    error = np.linalg.norm(back - samples) / np.linalg.norm(samples)
    print(f"least squares, there and back with {len(pair.p)} p: {spent:.2f} s, error {100 * error:.2f}%")


if __name__ == "__main__":
    main()
