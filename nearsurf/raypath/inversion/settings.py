"""What the two inversions of Δτ have in common: their settings and what they find."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.inversion.evidence import LayerEvidence
from nearsurf.raypath.layers.plane_waves import LayerColumns
from nearsurf.raypath.results import LateralVariation

DEFAULT_THICKNESS_CHANGE = 0.5  # of the thickness; by trial, loose enough to let a channel through


@dataclass(frozen=True)
class InversionSettings:
    """Changes are prior standard deviations, as shares of the value. None is chosen from the picks."""

    method: Literal["joint", "per-receiver"] = "joint"
    p_min: float = 0.0
    p_max: float | None = None
    """The range of |p| that is used."""
    velocity_change: float | None = None
    thickness_change: float | None = None
    smoothing_length: float | None = None
    local_change: float | None = None
    shared_error: float | None = None
    shared_length: float | None = None
    """These four concern the joint method only; see LateralVariation."""
    damping: float = 10.0
    """The per-receiver method's weight μ, for parameters and picks in units of their deviations."""
    iterations: int = 15
    evidence: LayerEvidence | None = None
    """For the joint method: what dispersion curves say of the layers."""


@dataclass(frozen=True, eq=False)
class LayerEstimate:
    """What either method finds: layers under every receiver, with posterior standard deviations."""

    columns: LayerColumns
    sd: Floats
    """Rows for the depths, the layers' slownesses and the dips in radians."""
    pick_error: float
    history: Floats
    """The RMS residual in seconds, at the start and after each iteration."""
    variation: LateralVariation | None = None


def as_model(x: Floats, columns: LayerColumns, sd: Floats | None = None) -> LayeredModel:
    """From slownesses and radians to velocities and degrees. `sd` has the rows of `LayerEstimate.sd`."""
    velocity, dip = 1 / columns.slowness, np.degrees(columns.dip)
    if sd is None:
        return LayeredModel(x, columns.surface_z, columns.depth, velocity, dip)
    depth_sd, slowness_sd, dip_sd = np.split(sd, 3)
    velocity_sd = np.pad(slowness_sd, ((0, 1), (0, 0))) * velocity**2
    return LayeredModel(
        x, columns.surface_z, columns.depth, velocity, dip, np.degrees(dip_sd), depth_sd, velocity_sd
    )
