"""The mesh on which waves travel."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.interpolation import bracket

ROUNDING = 1e-7
"""Of a cell: a station that misses a node by less stands on it, and belongs to all the cells around it."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Upright columns of nodes, with slowness linear along the edges between them.

    Row 0 is the surface, so there is no air for a ray to cross. An interface is two rows a hair apart.
    """

    x: Floats
    z: Floats
    """Elevations indexed [column, row], falling strictly from row to row."""
    slowness: Floats

    def part(self, columns: Floats) -> "Mesh":
        """The mesh at these rising fractional columns."""
        before = columns.astype(np.int64)
        after, weight = np.minimum(before + 1, len(self.x) - 1), (columns - before)[:, None]
        return Mesh(
            np.interp(columns, np.arange(len(self.x)), self.x),
            self.z[before] + weight * (self.z[after] - self.z[before]),
            self.slowness[before] + weight * (self.slowness[after] - self.slowness[before]),
        )

    def locate(self, x: Floats, z: Floats) -> Floats:
        """Fractional column and row of each point; the nearest place in its column for one outside."""
        before, after, weight = bracket(x, self.x)
        levels = self.z[before] + weight[:, None] * (self.z[after] - self.z[before])
        row = ((levels > z[:, None]).sum(1) - 1).clip(0, self.z.shape[1] - 2)
        top, base = levels[np.arange(len(x)), row], levels[np.arange(len(x)), row + 1]
        place = np.column_stack([before + weight, row + ((top - z) / (top - base)).clip(0, 1)])
        return np.where(np.abs(place - place.round()) < ROUNDING, place.round(), place)
