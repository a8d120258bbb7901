"""The traveltime solver beside fteikpy and eikonalfm: one source on 801 x 101 nodes, against closed forms."""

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


@dataclass(frozen=True)
class Refractor:
    """A level interface midway between two rows, so that solvers of nodes and of cells place it alike."""

    title: str = "Sharp refractor"
    source: tuple = (2000.0, 0.0)
    slow: float = 600.0
    fast: float = 2400.0
    depth: float = 52.5

    def velocity(self, x, depth):
        share = np.clip((depth - self.depth) / STEP + 0.5, 0, 1) + 0 * x
        return 1 / ((1 - share) / self.slow + share / self.fast)

    def error_ms(self, times):
        """RMS, along the surface."""
        offset = np.abs(X - self.source[0])
        head = offset / self.fast + 2 * self.depth * np.sqrt(self.slow**-2 - self.fast**-2)
        return 1e3 * np.sqrt(np.mean((times[:, 0] - np.minimum(head, offset / self.slow)) ** 2))


MEDIA = (
    Medium("Gentle gradient", 1500.0, 0.0, 0.5),
    Medium("Steep gradient", 600.0, 0.0, 2.0),
    Medium("Oblique gradient, source between nodes", 1200.0, 0.1, 0.5, (1501.7, 12.3)),
    Refractor(),
)


def figures(_scratch):
    errors = {medium: medium.error_ms(_nearsurf(medium)()) for medium in MEDIA}
    for medium, error in errors.items():
        yield Figure(f"{medium.title}: RMS error", error, "ms")
    on_a_node = [
        medium for medium in MEDIA if not any(np.mod(medium.source, STEP))
    ]  # all that eikonalfm takes
    for name, solver_of, media in (("eikonalfm", _eikonalfm, on_a_node), ("fteikpy", _fteikpy, MEDIA)):
        other = peer(name)
        for medium in media:
            solvers = _nearsurf(medium), solver_of(medium)
            ours, theirs = least_seconds(solvers, REPEATS)
            ratio = errors[medium] / medium.error_ms(solvers[1]())
            yield Figure(f"{medium.title}: error over that of {other}", ratio, "×", at_most=1)
            yield Figure(f"{medium.title}: speed over that of {other}", theirs / ours, "×", at_least=3)


def _nearsurf(medium):
    mesh = Mesh(X, np.tile(-DEPTH, (len(X), 1)), 1 / medium.velocity(X[:, None], DEPTH))
    return lambda: time_field(mesh, np.array(medium.source) / STEP)[..., TIME]


def _fteikpy(medium):
    from fteikpy import Eikonal2D

    solver = Eikonal2D(medium.velocity(X[:-1] + STEP / 2, DEPTH[:-1, None] + STEP / 2), (STEP, STEP))
    return lambda: solver.solve(medium.source[::-1]).grid.T


def _eikonalfm(medium):
    """Factored, and of the second order."""
    import eikonalfm

    velocity, source = medium.velocity(X[:, None], DEPTH), tuple(round(each / STEP) for each in medium.source)
    distance = eikonalfm.distance(velocity.shape, (STEP, STEP), source, indexing="ij")
    return lambda: distance * eikonalfm.factored_fast_marching(velocity, source, (STEP, STEP), 2)
