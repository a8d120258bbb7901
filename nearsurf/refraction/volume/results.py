"""What a 3D inversion gives besides its model. Opening a project need not load the methods."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Floats
from nearsurf.models.volume import VolumeModel

_SAME_SOURCE = 0.1  # m: positions written to a decimetre still count as the same


@dataclass(frozen=True, eq=False)
class MapTriggerDelays:
    """Solved with a model: picked time = time through the model + the delay of the source."""

    easting: Floats
    northing: Floats
    delay: Floats
    """Seconds for each source station; positive where the picks are late."""

    def at(self, places: Floats) -> Floats:
        """For rows of easting and northing; zero where no shot was fired."""
        distance, nearest = KDTree(np.column_stack([self.easting, self.northing])).query(places)
        return np.where(distance <= _SAME_SOURCE, self.delay[nearest], 0.0)


@dataclass(frozen=True, eq=False)
class VolumeIteration:
    """What `Monitor.preview` is offered. Number 0 is the start."""

    number: int
    model: VolumeModel
    rms: float
    chi_squared: float
