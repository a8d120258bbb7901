"""What an inversion of dispersion keeps beside its layers."""

from dataclasses import dataclass

from nearsurf.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class DispersionFit:
    """What goes with the layers. Arrays have a last axis for each of the model's positions."""

    investigation_depth: Floats
    """Metres: half the longest wavelength that was picked."""
    members: Floats
    """Models drawn from the posterior. Each has rows of thicknesses, and then of velocities."""
    vp: Floats
    """In each layer, as it was taken; NaN where no P model gave it."""
