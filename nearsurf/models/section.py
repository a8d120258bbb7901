"""The part of the ground that a picture of a model should show."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.layered import LayeredModel


def section_elevations(model: LayeredModel, count: int) -> Floats:
    """Rising elevations from some way into the half-space to just above the highest ground."""
    top, base = float(model.surface_z.max()), float((model.surface_z - model.depth[-1]).min())
    height = max(top - base, 1.0)
    return np.linspace(base - 0.3 * height, top + 0.05 * height, count)
