"""Telling records from tables, and one table from another, for files that arrive in a heap."""

from collections.abc import Sequence
from pathlib import Path

from nearsurf.formats.tables.reader import has_headings

# In this order: a pick table has the columns of a geometry table too.
_TELLING_COLUMNS = (
    ("picks", ("source_x", "receiver_x", "time")),
    ("geometry", ("source_x", "receiver_x")),
    ("model", ("x", "velocity_0")),
    ("topography", ("x", "z")),
)


def sort_inputs(paths: Sequence[Path]) -> tuple[list[Path], dict[str, Path]]:
    """The records, and the tables by the import setting that takes each. What is not known counts as records."""
    records, tables = [], {}
    for path in paths:
        setting = _table_setting(path)
        if setting and setting not in tables:
            tables[setting] = path
        else:
            records.append(path)
    return records, tables


def _table_setting(path: Path) -> str | None:
    return next((setting for setting, columns in _TELLING_COLUMNS if has_headings(path, columns)), None)
