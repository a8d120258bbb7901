"""Telling records from tables, and one table from another, for files that arrive in a heap."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats.recognition import model_format, pick_reader
from nearsurf.formats.sps.geometry import is_sps
from nearsurf.formats.tables import picks
from nearsurf.formats.tables.reader import has_headings, read_bare_table
from nearsurf.formats.tables.text import is_text
from nearsurf.steps.importing.spread import in_natural_order

# In this order: a pick table has the columns of a geometry table too.
_TELLING_COLUMNS = (
    *(("picks", columns) for columns in picks.HEADINGS),
    ("geometry", ("source_x", "receiver_x")),
    ("dtau", ("receiver_x", "reference_x", "p")),
    ("header_map", ("field", "place")),
    ("stations", ("station", "x")),
    ("topography", ("x", "z")),
)
_BARE_TABLES = {2: "topography", 3: "picks"}  # by width


@dataclass
class SortedInputs:
    records: list[Path] = field(default_factory=list)
    """With whatever is not recognised."""
    sps: list[Path] = field(default_factory=list)
    tables: dict[str, Path] = field(default_factory=dict)
    """By the import setting that takes each."""


def sort_inputs(paths: Sequence[Path]) -> SortedInputs:
    found = SortedInputs()
    for path in map(Path, in_natural_order(paths)):
        try:
            setting = _setting(path) if is_text(path) else None
        except InputError:
            setting = None  # the import will say what is wrong with it
        if setting == "sps":
            found.sps.append(path)
        elif setting and setting not in found.tables:
            found.tables[setting] = path
        else:
            found.records.append(path)
    return found


def _setting(path: Path) -> str | None:
    for setting, recognises in (("sps", is_sps), ("model", model_format), ("picks", pick_reader)):
        if recognises(path):
            return setting
    for setting, columns in _TELLING_COLUMNS:
        if has_headings(path, columns):
            return setting
    bare = read_bare_table(path, start_only=True)
    return _BARE_TABLES.get(bare.width) if bare else None
