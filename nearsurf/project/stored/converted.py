"""Stored types of converted waves."""

from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import DelayInversion, RaypathStatics, Sensitivity, Trial, Variation

TYPES: dict[str, type] = {
    "dtau-inversion": DelayInversion,
    "dtau-picks": DelayPicks,
    "dtau-sensitivity": Sensitivity,
    "dtau-trial": Trial,
    "dtau-variation": Variation,
    "raypath-statics": RaypathStatics,
}
