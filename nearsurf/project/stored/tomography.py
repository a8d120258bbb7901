"""Stored types of tomography."""

from nearsurf.models.grid import GridModel
from nearsurf.models.layered import Nodes

TYPES: dict[str, type] = {"grid-model": GridModel, "nodes": Nodes}
