"""Layers under topography, each with a velocity that varies along the line."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class LayeredModel:
    """Values at the rising positions `x`: linear between them, constant beyond. Layer 0 is the top one."""

    x: Floats
    surface_z: Floats
    depth: Floats
    """Row i: from the surface down to the base of layer i. Rows never decrease downward."""
    velocity: Floats
    """A row for each layer, and a last one for the half-space."""

    @property
    def layers(self) -> int:
        """How many lie above the half-space."""
        return len(self.depth)

    def at(self, x: Floats) -> "LayeredModel":
        """The model sampled at other positions."""
        return LayeredModel(
            x,
            np.interp(x, self.x, self.surface_z),
            _interpolate_rows(x, self.x, self.depth),
            _interpolate_rows(x, self.x, self.velocity),
        )

    def vertical_time(self, depth: Floats) -> Floats:
        """One-way time from the surface straight down to a depth under each position."""
        tops = np.vstack([np.zeros_like(self.x), self.depth])
        bases = np.vstack([self.depth, np.full_like(self.x, np.inf)])
        return ((np.clip(depth, tops, bases) - tops) / self.velocity).sum(0)

    def velocity_at(self, z: Floats) -> Floats:
        """Velocities with a row for each elevation and a column for each position; NaN in the air."""
        depth = self.surface_z - z[:, None]
        layer = (depth[None] >= self.depth[:, None]).sum(0)
        return np.where(depth < 0, np.nan, np.take_along_axis(self.velocity, layer, axis=0))


def _interpolate_rows(x: Floats, known_x: Floats, rows: Floats) -> Floats:
    return np.array([np.interp(x, known_x, row) for row in rows]).reshape(len(rows), len(x))
