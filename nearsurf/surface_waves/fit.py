"""What an inversion of dispersion keeps beside its layers."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.layered import LayeredModel

VS30_DEPTH = 30.0  # m: building codes class a site by the mean S slowness down to here


@dataclass(frozen=True, eq=False)
class DispersionFit:
    """What goes with the layers. Arrays have a last axis for each of the model's positions."""

    investigation_depth: Floats
    """Metres: half the longest wavelength that was picked."""
    members: Floats
    """Models drawn from the posterior. Each has rows of thicknesses, and then of velocities."""
    vp: Floats
    """In each layer, as it was taken. NaN stands for twice the S velocity."""

    def vp_at(self, model: LayeredModel) -> Floats:
        return np.where(np.isnan(self.vp), 2 * model.velocity, self.vp)


def vs30(model: LayeredModel) -> Floats:
    """In m/s at each position."""
    return VS30_DEPTH / model.vertical_time(np.full(len(model.x), VS30_DEPTH))


def staircase(depth: Floats, velocity: Floats, bottom: float) -> tuple[Floats, Floats]:
    """The velocities and depths of the corners of one profile."""
    return velocity.repeat(2), np.array([0, *depth.repeat(2), max(bottom, depth[-1])])
