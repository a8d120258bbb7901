"""The part of the ground that a picture of a model should show."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel

_BELOW_RAYS, _BELOW_LAYERS = 1.15, 1.3  # times the height from the deepest of them to the highest ground
_SKY = 0.04  # of the picture's height. These margins are chosen by eye


def section_elevations(model: Model, count: int) -> Floats:
    """Rising elevations, from some way below the last interface or ray to just above the highest ground."""
    top = float(model.surface_z.max())
    if not isinstance(model, GridModel):
        base = top - _BELOW_LAYERS * max(top - float((model.surface_z - model.tops[-1]).min()), 1.0)
    elif model.coverage is None or not model.coverage.any():
        base = float(model.z[-1])
    else:
        deepest_ray = float(model.z[model.coverage.any(1)].min())
        base = max(float(model.z[-1]), top - _BELOW_RAYS * (top - deepest_ray))
    return np.linspace(base, top + _SKY * (top - base), count)
