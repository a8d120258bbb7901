"""Layers under an area, each with a depth and a velocity that vary on the map."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.layered import LayeredModel
from nearsurf.models.surfaces import Triangulation


@dataclass(frozen=True, eq=False)
class MapLayers:
    """Values at scattered places, in metres and m/s; linear between them. Layer 0 is the top one."""

    easting: Floats
    northing: Floats
    surface_z: Floats
    depth: Floats
    """Row i: from the surface down to the base of layer i."""
    velocity: Floats
    """A row for each layer, and a last one for the half-space."""

    @property
    def layers(self) -> int:
        """How many lie above the half-space."""
        return len(self.depth)

    @cached_property
    def triangulation(self) -> Triangulation:
        return Triangulation(self.easting, self.northing)

    def surface_at(self, easting: Floats, northing: Floats) -> Floats:
        return self.triangulation.at(self.surface_z, easting, northing)

    def velocity_at(self, easting: Floats, northing: Floats, z: Floats) -> Floats:
        """In m/s at each point; NaN in the air."""
        under = self.under(easting, northing)
        return np.where(z > under.surface_z, np.nan, under.velocity_below((under.surface_z - z)[None])[0])

    def under(self, easting: Floats, northing: Floats, x: Floats | None = None) -> LayeredModel:
        """The layers under these points, as a section whose positions are `x`, or else the points' numbers."""
        rows = self.triangulation.at(
            np.vstack([self.surface_z, self.depth, self.velocity]), easting, northing
        )
        x = np.arange(len(easting), dtype=float) if x is None else x
        return LayeredModel(x, rows[0], rows[1 : 1 + self.layers], rows[1 + self.layers :])
