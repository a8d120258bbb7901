"""What the two inversions of Δτ have in common: their settings and what they find."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers.plane_waves import LayerColumns
from nearsurf.raypath.results import LateralVariation

USUAL_THICKNESS_CHANGE = 0.5


@dataclass(frozen=True)
class InversionSettings:
    """Changes are prior standard deviations, as shares of the value. None is chosen from the picks."""

    method: Literal["joint", "per-receiver"] = "joint"
    p_min: float = 0.0
    p_max: float | None = None
    """The range of |p| that is used."""
    velocity_change: float = 0.03
    thickness_change: float | None = None
    smoothing_length: float | None = None
    local_change: float | None = None
    """These two concern the joint method only; see Variation."""
    damping: float = 10.0
    """The per-receiver method's weight μ, for parameters and picks in units of their deviations."""
    iterations: int = 15


@dataclass(frozen=True, eq=False)
class Estimate:
    columns: LayerColumns
    sd: Floats
    """Rows for the depths, the layers' slownesses and the dips in radians."""
    pick_error: float
    history: Floats
    variation: LateralVariation | None = None


def as_model(x: Floats, columns: LayerColumns, sd: Floats | None = None) -> LayeredModel:
    velocity, dip = 1 / columns.slowness, np.degrees(columns.dip)
    if sd is None:
        return LayeredModel(x, columns.surface_z, columns.depth, velocity, dip)
    depth_sd, slowness_sd, dip_sd = np.split(sd, 3)
    velocity_sd = np.pad(slowness_sd, ((0, 1), (0, 0))) * velocity**2
    return LayeredModel(
        x, columns.surface_z, columns.depth, velocity, dip, np.degrees(dip_sd), depth_sd, velocity_sd
    )
