"""What a project keeps of an inversion and of its statics. Opening a project need not load the methods."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.models.layered import LayeredModel

Perturbation = Literal["noise", "reference", "start"]


@dataclass(frozen=True)
class LateralVariation:
    """How the layers vary along the line. Changes are standard deviations, as shares of the thickness."""

    thickness_change: float
    smoothing_length: float
    """Metres over which the correlation of a layer's thickness falls to about a half."""
    local_change: float
    """Of the top layer from one receiver to the next, which no smoothing holds back."""
    velocity_change: float = 0.03
    """Of each layer's velocity, over half that length."""
    shared_error: float = 0.0
    """Seconds: the error that the picks of many receivers have in common, as from wrong source statics."""
    shared_length: float = 0.0
    """Metres over which they have it in common."""


@dataclass(frozen=True, eq=False)
class StackDelays:
    """What the common-receiver stack says of Δτ, with no slant stack and no model. Kept with the picks."""

    x: Floats
    delay: Floats
    """Seconds after the reference, less the structure. NaN where the stack could not be followed."""
    period: float
    """The dominant one of the reflections, in seconds."""


@dataclass(frozen=True, eq=False)
class DelayInversion:
    """The model has a column for each receiver, with dips and standard deviations. Times are in seconds."""

    model: LayeredModel
    pick_count: Ints
    """By receiver. Zero marks a gap: the layers there come from its neighbours, and the next two are zero."""
    relative_misfit: Floats
    """Mean absolute residual over mean absolute Δτ, or over the pick error where Δτ is less."""
    lateral_resolution: Floats
    """Metres, at the base of the layers."""
    reference_x: Floats
    mistie: Floats
    """At each reference that has picks: its known static less the one that the picks carry there."""
    pick_error: float
    """The standard deviation of a pick of median quality."""
    rms_history: Floats
    """Of the residuals, at the start and after each iteration."""
    variation: LateralVariation | None
    """As the joint method used it, whether given or chosen."""
    misfit: Floats | None = None
    """By receiver: the RMS residual. None in a result of an earlier version."""


@dataclass(frozen=True, eq=False)
class SensitivityTrial:
    """One disturbed inversion. Changes are RMS along the line, from the undisturbed result, by layer."""

    cause: Perturbation
    level: float
    """Seconds of added noise, or the share by which the layers' depths, velocities and dips were wrong."""
    model: LayeredModel
    depth_change: Floats
    velocity_change: Floats
    dip_change: Floats
    static_change: float
    """Seconds, over all receivers and p."""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The trials, as they are kept with the model that they test."""

    trials: tuple[SensitivityTrial, ...]


@dataclass(frozen=True, eq=False)
class RaypathStatics:
    """Seconds to add to τ, with a row for each receiver and a column for each p. No value is NaN."""

    x: Floats
    p: Floats
    datum: float
    replacement_velocity: float
    elevation: Floats
    weathering: Floats
    filled: Bools
    """Marks the gaps, where there is no ray or no pick: their values are taken from their neighbours."""

    @property
    def total(self) -> Floats:
        """The whole static C(p), elevation part plus weathering part, in seconds."""
        return self.elevation + self.weathering

    def surface_consistent(self) -> Self:
        """The statics of the vertical ray in the half-space, p = 0, at every p."""

        def level(panel: Floats) -> Floats:
            return np.array([np.full(len(self.p), np.interp(0, self.p, row)) for row in panel])

        gaps = level(self.filled.astype(float)) > 0
        return replace(self, elevation=level(self.elevation), weathering=level(self.weathering), filled=gaps)
