"""Stored types of statics and stacks."""

from nearsurf.statics.solution import Statics, StationStatics

TYPES: dict[str, type] = {"statics": Statics, "station-statics": StationStatics}
