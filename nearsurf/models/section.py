"""The part of the ground that a picture of a model should show."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel


def section_elevations(model: Model, count: int) -> Floats:
    """Rising elevations, from some way below the last interface or ray to just above the highest ground."""
    top = float(model.surface_z.max())
    if isinstance(model, GridModel):
        reached = (
            model.z if model.coverage is None or not model.coverage.any() else model.z[model.coverage.any(1)]
        )
        base = max(float(model.z[-1]), top - 1.15 * (top - float(reached.min())))
    else:
        base = top - 1.3 * max(top - float((model.surface_z - model.tops[-1]).min()), 1.0)
    return np.linspace(base, top + 0.04 * (top - base), count)
