"""Layers under topography, each with a velocity that varies along the line."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats

_TABLES = ("depth", "velocity", "dip", "dip_sd", "depth_sd", "velocity_sd")


@dataclass(frozen=True, eq=False)
class LayeredModel:
    """Values at the rising positions `x`: linear between them, constant beyond. Layer 0 is the top one."""

    x: Floats
    surface_z: Floats
    depth: Floats
    """Row i: from the surface down to the base of layer i. Rows never decrease downward."""
    velocity: Floats
    """A row for each layer, and a last one for the half-space."""
    dip: Floats | None = None
    """Degrees, with rows like `depth`; positive where the interface deepens toward rising x."""
    dip_sd: Floats | None = None
    depth_sd: Floats | None = None
    velocity_sd: Floats | None = None
    """Standard deviations, each shaped like its value."""

    @property
    def layers(self) -> int:
        """How many lie above the half-space."""
        return len(self.depth)

    def at(self, x: Floats) -> "LayeredModel":
        """The model sampled at other positions."""
        tables = {
            name: _interpolate_rows(x, self.x, rows)
            for name in _TABLES
            if (rows := getattr(self, name)) is not None
        }
        return replace(self, x=x, surface_z=np.interp(x, self.x, self.surface_z), **tables)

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
