"""What layered and gridded models have in common."""

from abc import ABC, abstractmethod

import numpy as np

from nearsurf.core.arrays import Floats


class VelocityModel(ABC):
    """Velocities in m/s under a surface, at rising positions. Elevation is positive up, and depth down."""

    x: Floats
    surface_z: Floats

    @abstractmethod
    def velocity_below(self, depth: Floats) -> Floats:
        """Velocities at depths that have a column for each position."""

    @abstractmethod
    def vertical_time(self, depth: Floats) -> Floats:
        """One-way time from the surface straight down to a depth under each position."""

    def velocity_at(self, z: Floats) -> Floats:
        """Velocities with a row for each elevation and a column for each position; NaN in the air."""
        depth = self.surface_z - z[:, None]
        return np.where(depth < 0, np.nan, self.velocity_below(depth))
