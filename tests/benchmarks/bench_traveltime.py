"""The traveltime solver beside fteikpy: one source, 801 x 101 nodes, one thread, against closed forms.

pip install -e ".[benchmark]" && python tests/benchmarks/bench_traveltime.py
"""

import time

import numba
import numpy as np
from fteikpy import Eikonal2D

from nearsurf.refraction.traveltime.crossing import TIME
from nearsurf.refraction.traveltime.eikonal import time_field
from nearsurf.refraction.traveltime.mesh import Mesh

STEP, REPEATS = 5.0, 25
X, DEPTH = STEP * np.arange(801), STEP * np.arange(101)
CASES = {  # velocity at the origin, its gradient along x and with depth, and the source's x and depth
    "vertical gradient": (1500.0, 0.0, 0.5, (2000.0, 0.0)),
    "steep gradient": (600.0, 0.0, 2.0, (2000.0, 0.0)),
    "oblique gradient, source between nodes": (1200.0, 0.1, 0.5, (1501.7, 12.3)),
}


def cpu_time(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def exact_times(velocity, gradient, source):
    """NaN where the ray of the unbounded medium would dip below the grid."""
    x, depth = np.meshgrid(X, DEPTH, indexing="ij")
    distance, size = np.hypot(x - source[0], depth - source[1]), np.hypot(*gradient)
    times = np.arccosh(1 + (size * distance) ** 2 / (2 * velocity(*source) * velocity(x, depth))) / size
    sag = size * distance**2 / (8 * velocity(*source))
    return np.where(sag + (depth + source[1]) / 2 < DEPTH[-1], times, np.nan)


def compare(name, at_origin, along, down, source):
    def velocity(x, depth):
        return at_origin + along * x + down * depth

    mesh = Mesh(X, np.tile(-DEPTH, (len(X), 1)), 1 / velocity(X[:, None], DEPTH))
    peer = Eikonal2D(velocity(X[:-1] + STEP / 2, DEPTH[:-1, None] + STEP / 2), (STEP, STEP))
    solvers = {
        "NearSurf": lambda: time_field(mesh, np.array(source) / STEP)[..., TIME],
        "fteikpy": lambda: peer.solve(source[::-1]).grid.T,
    }
    # They take turns, so that a busy spell of the machine slows both.
    seconds = np.min([[cpu_time(work) for work in solvers.values()] for _ in range(REPEATS)], axis=0)
    print(name)
    for (solver, work), cpu in zip(solvers.items(), seconds, strict=True):
        error = 1e3 * np.abs(work() - exact_times(velocity, (along, down), source))
        rms, largest = np.sqrt(np.nanmean(error**2)), np.nanmax(error)
        print(f"  {solver:9}{1e3 * cpu:6.1f} ms of CPU; error {rms:.4f} ms RMS, {largest:.4f} ms at most")
    print(f"  {seconds[1] / seconds[0]:.1f} times as fast")


if __name__ == "__main__":
    numba.set_num_threads(1)
    for name, case in CASES.items():
        compare(name, *case)
