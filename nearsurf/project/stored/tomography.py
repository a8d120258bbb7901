"""Stored types of tomography."""

from nearsurf.models.grid import GridModel
from nearsurf.models.layered import Nodes
from nearsurf.refraction.tomography.results import Checkerboard, Convergence

TYPES: dict[str, type] = {
    "checkerboard": Checkerboard,
    "convergence": Convergence,
    "grid-model": GridModel,
    "nodes": Nodes,
}
