"""Stored types of statics and stacks."""

from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.statics.stack import Stack
from nearsurf.statics.uphole_tie import UpholeTie
from nearsurf.statics.velocity_field import VelocityField, VelocityFunction

TYPES: dict[str, type] = {
    "statics": Statics,
    "station-statics": StationStatics,
    "stack": Stack,
    "uphole-tie": UpholeTie,
    "velocity-field": VelocityField,
    "velocity-function": VelocityFunction,
}
