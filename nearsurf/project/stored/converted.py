"""Stored types of converted waves."""

from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import (
    DelayInversion,
    LateralVariation,
    RaypathStatics,
    Sensitivity,
    SensitivityTrial,
    StackDelays,
)

TYPES: dict[str, type] = {
    "dtau-inversion": DelayInversion,
    "dtau-picks": DelayPicks,
    "dtau-sensitivity": Sensitivity,
    "dtau-stack": StackDelays,
    "dtau-trial": SensitivityTrial,
    "dtau-variation": LateralVariation,
    "raypath-statics": RaypathStatics,
}
