"""Stored types of tomography."""

from nearsurf.models.grid import GridModel
from nearsurf.models.layered import Nodes
from nearsurf.models.volume import Plan, VolumeModel
from nearsurf.refraction.reciprocal.results import ReciprocalCurves, ReciprocalTimes
from nearsurf.refraction.tomography.results import Checkerboard, Convergence, GridState
from nearsurf.refraction.triggers import TriggerDelays
from nearsurf.refraction.volume.results import MapTriggerDelays

TYPES: dict[str, type] = {
    "checkerboard": Checkerboard,
    "convergence": Convergence,
    "grid-model": GridModel,
    "grid-state": GridState,
    "map-trigger-delays": MapTriggerDelays,
    "nodes": Nodes,
    "reciprocal-curves": ReciprocalCurves,
    "reciprocal-times": ReciprocalTimes,
    "trigger-delays": TriggerDelays,
    "volume-model": VolumeModel,
    "volume-plan": Plan,
}
