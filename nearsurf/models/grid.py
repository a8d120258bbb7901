"""Velocities at the nodes of a rectangular grid, under topography."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.models.interpolation import bracket, interpolate_rows
from nearsurf.models.velocity_model import VelocityModel

_MOST_NODES_FOR_A_POINT = 100  # scattered points would each bring a column and a level of their own


@dataclass(frozen=True, eq=False)
class GridModel(VelocityModel):
    """Slowness is linear between the nodes and constant beyond them."""

    x: Floats
    """Rising."""
    z: Floats
    """Elevations, falling."""
    velocity: Floats
    """A row for each elevation. Nodes in the air carry the ground's values on, so that none is missing."""
    surface_z: Floats
    coverage: Floats | None = None
    """Metres of ray for each square metre, shaped like `velocity`."""

    @classmethod
    def from_points(cls, x: Floats, z: Floats, velocity: Floats) -> Self:
        """From a table with a row for each node. The surface is the top node of each column, NaN aside."""
        known = np.isfinite(velocity)
        x, z, velocity = x[known], z[known], velocity[known]
        columns, column = np.unique(x, return_inverse=True)
        levels = np.unique(z)
        _check_table(len(columns), len(levels), velocity)
        order = np.lexsort((z, column))
        members = np.split(order, np.cumsum(np.bincount(column))[:-1])
        slowness = np.array([np.interp(levels[::-1], z[rows], 1 / velocity[rows]) for rows in members])
        return cls(columns, levels[::-1].copy(), 1 / slowness.T.copy(), z[[rows[-1] for rows in members]])

    @property
    def in_ground(self) -> Bools:
        """Which nodes lie at or below the surface, shaped like `velocity`."""
        return self.z[:, None] <= self.surface_z

    def at(self, x: Floats) -> "GridModel":
        """The model sampled at other positions."""
        return GridModel(
            x,
            self.z,
            1 / interpolate_rows(x, self.x, 1 / self.velocity),
            np.interp(x, self.x, self.surface_z),
            None if self.coverage is None else interpolate_rows(x, self.x, self.coverage),
        )

    def velocity_below(self, depth: Floats) -> Floats:
        """In m/s at metres below the surface, with slowness linear between the rows."""
        above, below, weight = bracket(depth - self.surface_z, -self.z)
        column = np.arange(len(self.x))
        return 1 / ((1 - weight) / self.velocity[above, column] + weight / self.velocity[below, column])

    def vertical_time(self, depth: Floats) -> Floats:
        """One-way seconds down to a depth under each position; exact, as slowness is piecewise linear."""
        end = np.broadcast_to(np.maximum(depth, 0), self.x.shape)
        levels = np.vstack([np.zeros(len(self.x)), np.clip(self.surface_z - self.z[:, None], 0, end), end])
        return np.trapezoid(1 / self.velocity_below(levels), levels, axis=0)


def _check_table(columns: int, levels: int, velocity: Floats) -> None:
    if columns < 2 or levels < 2:
        raise InputError(
            "A grid model needs velocities at two positions and two elevations at least.",
            "Give a row of x, z and velocity for each node.",
        )
    if velocity.min() <= 0:
        raise InputError(
            f"The grid holds a velocity of {velocity.min():g} m/s.",
            "Give positive velocities, and leave out the nodes in the air.",
        )
    if columns * levels > _MOST_NODES_FOR_A_POINT * len(velocity):
        raise InputError(
            "The points of the model do not lie on a grid.",
            "Resample the model so that its nodes share their values of x and of z.",
        )
