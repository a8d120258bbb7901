"""The formats of RRSD and migrated images."""

from nearsurf.steps.exporting.request import Format

FORMATS: dict[str, list[Format]] = {}
