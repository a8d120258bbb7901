"""The traveltime solver beside fteikpy: one source on 801 x 101 nodes, against closed forms."""

from dataclasses import dataclass

import numpy as np

from nearsurf.refraction.traveltime.eikonal import time_field
from nearsurf.refraction.traveltime.local_solver import TIME
from nearsurf.refraction.traveltime.mesh import Mesh
from tests.benchmarks.figures import Figure, peer
from tests.benchmarks.timing import least_seconds

STEP, REPEATS = 5.0, 25
X, DEPTH = STEP * np.arange(801), STEP * np.arange(101)


@dataclass(frozen=True)
class Medium:
    """Its velocity rises evenly along x and with depth."""

    title: str
    at_origin: float
    along: float
    down: float
    source: tuple = (2000.0, 0.0)
    """x and depth."""

    def velocity(self, x, depth):
        return self.at_origin + self.along * x + self.down * depth

    def error_ms(self, times):
        """RMS, at the nodes whose ray in the unbounded medium stays on the grid."""
        x, depth = np.meshgrid(X, DEPTH, indexing="ij")
        distance = np.hypot(x - self.source[0], depth - self.source[1])
        gradient, at_source = np.hypot(self.along, self.down), self.velocity(*self.source)
        exact = (
            np.arccosh(1 + (gradient * distance) ** 2 / (2 * at_source * self.velocity(x, depth))) / gradient
        )
        sag = gradient * distance**2 / (8 * at_source)
        on_grid = sag + (depth + self.source[1]) / 2 < DEPTH[-1]
        return 1e3 * np.sqrt(np.mean((times - exact)[on_grid] ** 2))


MEDIA = (
    Medium("Gentle gradient", 1500.0, 0.0, 0.5),
    Medium("Steep gradient", 600.0, 0.0, 2.0),
    Medium("Oblique gradient, source between nodes", 1200.0, 0.1, 0.5, (1501.7, 12.3)),
)


def figures(_scratch):
    errors = {medium: medium.error_ms(_nearsurf(medium)()) for medium in MEDIA}
    for medium, error in errors.items():
        yield Figure(f"{medium.title}: RMS error", error, "ms")
    other = peer("fteikpy")
    for medium, error in errors.items():
        solvers = _nearsurf(medium), _fteikpy(medium)
        ours, theirs = least_seconds(solvers, REPEATS)
        ratio = error / medium.error_ms(solvers[1]())
        yield Figure(f"{medium.title}: error over that of {other}", ratio, "×", at_most=1)
        yield Figure(f"{medium.title}: speed over that of {other}", theirs / ours, "×", at_least=3)


def _nearsurf(medium):
    mesh = Mesh(X, np.tile(-DEPTH, (len(X), 1)), 1 / medium.velocity(X[:, None], DEPTH))
    return lambda: time_field(mesh, np.array(medium.source) / STEP)[..., TIME]


def _fteikpy(medium):
    from fteikpy import Eikonal2D

    solver = Eikonal2D(medium.velocity(X[:-1] + STEP / 2, DEPTH[:-1, None] + STEP / 2), (STEP, STEP))
    return lambda: solver.solve(medium.source[::-1]).grid.T
