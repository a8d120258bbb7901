"""Velocities in 3D, at nodes that hang in columns under a regular grid on the map."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

from nearsurf.core.arrays import Floats


@dataclass(frozen=True)
class Plan:
    """Where the columns of a volume stand: square cells, turned to suit the survey."""

    easting: float
    northing: float
    """Of the first column, in metres."""
    angle: float
    """Degrees anticlockwise from east to the first axis. The second is a right angle further on."""
    cell: float
    along: int
    across: int
    """How many columns there are on the first axis, and on the second."""

    @classmethod
    def around(cls, places: Floats, cell: float) -> Self:
        """The rectangle of least area around rows of easting and northing, with a cell to spare."""
        centre = places.mean(0)
        # Joggling lets stations that stand in one straight row have a hull too.
        hull = places[ConvexHull(places - centre, qhull_options="QJ").vertices] if len(places) > 3 else places
        sides = (hull - np.roll(hull, 1, 0)) @ [1, 1j]
        angles = (np.angle(sides) + np.pi / 4) % (np.pi / 2) - np.pi / 4
        turned = ((hull - centre) @ [1, 1j]) * np.exp(-1j * angles[:, None])
        best = int(((np.ptp(turned.real, axis=1) + cell) * (np.ptp(turned.imag, axis=1) + cell)).argmin())
        u, v = turned[best].real, turned[best].imag
        corner = complex(u.min() - cell, v.min() - cell) * np.exp(1j * angles[best]) + complex(*centre)
        along, across = (int(np.ceil(np.ptp(each) / cell - 1e-6)) + 3 for each in (u, v))
        return cls(
            float(corner.real),
            float(corner.imag),
            float(np.degrees(angles[best])),
            float(cell),
            along,
            across,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.along, self.across

    @property
    def places(self) -> tuple[Floats, Floats]:
        """The easting and the northing of each column."""
        place = (np.arange(self.along)[:, None] + 1j * np.arange(self.across)) * self._step
        return self.easting + place.real, self.northing + place.imag

    def index_of(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Floats, Floats]:
        """Fractional column numbers on the two axes."""
        index = (np.subtract(easting, self.easting) + 1j * np.subtract(northing, self.northing)) / self._step
        return index.real, index.imag

    def distance_outside(self, easting: ArrayLike, northing: ArrayLike) -> Floats:
        """Metres beyond the outer columns; 0 within them."""
        u, v = self.index_of(easting, northing)
        return self.cell * np.hypot(u - np.clip(u, 0, self.along - 1), v - np.clip(v, 0, self.across - 1))

    def sample(self, values: Floats, easting: ArrayLike, northing: ArrayLike) -> Floats:
        """Bilinear in the first two axes of `values`, and constant beyond the outer columns."""
        u, v = self.index_of(easting, northing)
        u, v = np.clip(u, 0, self.along - 1), np.clip(v, 0, self.across - 1)
        i, j = np.minimum(u.astype(int), self.along - 2), np.minimum(v.astype(int), self.across - 2)
        a, b = (np.reshape(part, np.shape(part) + (1,) * (values.ndim - 2)) for part in (u - i, v - j))
        near = (1 - b) * values[i, j] + b * values[i, j + 1]
        return (1 - a) * near + a * ((1 - b) * values[i + 1, j] + b * values[i + 1, j + 1])

    @property
    def _step(self) -> complex:
        return complex(self.cell * np.exp(1j * np.radians(self.angle)))


@dataclass(frozen=True, eq=False)
class VolumeModel:
    """Slowness is linear between the nodes and constant beyond them, in the air too.

    The nodes of one number in all columns make a level. Levels follow the surface and the refractors, so a few
    of them can hold a sharp interface at any depth. Methods take coordinates of any shapes that broadcast.
    """

    plan: Plan
    z: Floats
    """Elevations, shaped (along, across, levels). They fall from the surface."""
    velocity: Floats
    base_level: int
    """The level under the weathering. Tomography moves it, stretching the levels above and carrying the rest."""
    coverage: Floats | None = None
    """Metres of ray that belong to each node."""

    @property
    def surface_z(self) -> Floats:
        return self.z[..., 0]

    @property
    def depth(self) -> Floats:
        """Of each node, below the surface."""
        return self.z[..., :1] - self.z

    def surface_at(self, easting: ArrayLike, northing: ArrayLike) -> Floats:
        """The elevation of the ground, in metres."""
        return self.plan.sample(self.surface_z, easting, northing)

    def bottom_at(self, easting: ArrayLike, northing: ArrayLike) -> Floats:
        """The elevation at which the model ends."""
        return self.plan.sample(self.z[..., -1], easting, northing)

    def velocity_at(self, easting: ArrayLike, northing: ArrayLike, z: ArrayLike) -> Floats:
        """In m/s, at elevations `z`. Mask the air with `surface_at`."""
        return 1 / self.values_at(1 / self.velocity, easting, northing, z)

    def coverage_at(self, easting: ArrayLike, northing: ArrayLike, z: ArrayLike) -> Floats:
        """Metres of ray for a node there: 0 where no ray passes, and NaN for a model that has no coverage."""
        coverage = np.full(self.z.shape, np.nan) if self.coverage is None else self.coverage
        return self.values_at(coverage, easting, northing, z)

    def values_at(self, values: Floats, easting: ArrayLike, northing: ArrayLike, z: ArrayLike) -> Floats:
        """Any array that is shaped like `velocity`, such as a checkerboard, interpolated as slowness is."""
        columns = self.plan.sample(values, easting, northing)
        passed = _passed(self.plan.sample(self.z, easting, northing), z)
        return columns[..., 0] + (passed * np.diff(columns)).sum(-1)

    def vertical_time(self, easting: ArrayLike, northing: ArrayLike, z: ArrayLike) -> Floats:
        """One-way seconds from the surface straight down to elevations `z`; negative above the surface."""
        levels, slowness = (self.plan.sample(each, easting, northing) for each in (self.z, 1 / self.velocity))
        z = np.asarray(z, float)
        passed = _passed(levels, z)
        within = -np.diff(levels) * passed * (slowness[..., :-1] + passed / 2 * np.diff(slowness))
        above, below = np.minimum(levels[..., 0] - z, 0), np.maximum(levels[..., -1] - z, 0)
        return within.sum(-1) + above * slowness[..., 0] + below * slowness[..., -1]

    def under(self, easting: Floats, northing: Floats) -> "VolumeColumns":
        return VolumeColumns(self, easting, northing, self.surface_at(easting, northing))

    def contour_depth(self, velocity: float) -> Floats:
        """Under each column, the depth at which a velocity is first reached; the bottom where it never is."""
        slowness = np.minimum.accumulate(1 / self.velocity, axis=-1)
        upper, lower = 1 / self.velocity[..., :-1], slowness[..., 1:]
        share = ((upper - 1 / velocity) / np.maximum(upper - lower, 1e-15)).clip(0, 1)
        share = np.where(lower > 1 / velocity, 1, share) * (slowness[..., :-1] > 1 / velocity)
        return (share * -np.diff(self.z)).sum(-1)


@dataclass(frozen=True, eq=False)
class VolumeColumns:
    """A volume under some points. Depths have a column for each."""

    model: VolumeModel
    easting: Floats
    northing: Floats
    surface_z: Floats

    def velocity_below(self, depth: Floats) -> Floats:
        return self.model.velocity_at(self.easting, self.northing, self.surface_z - depth)

    def vertical_time(self, depth: Floats) -> Floats:
        return self.model.vertical_time(self.easting, self.northing, self.surface_z - depth)


def _passed(levels: Floats, z: ArrayLike) -> Floats:
    """The share of each interval between levels that lies above `z`."""
    return ((levels[..., :-1] - np.asarray(z)[..., None]) / -np.diff(levels)).clip(0, 1)
