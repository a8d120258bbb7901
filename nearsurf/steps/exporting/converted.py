"""The formats of Δτ picks, references and raypath statics."""

from nearsurf.steps.exporting.request import Format

FORMATS: dict[str, list[Format]] = {}
