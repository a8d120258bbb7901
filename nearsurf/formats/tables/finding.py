"""Finding a table for an import: under the user's names for its columns, its own headings, or none."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.columns import read_heading
from nearsurf.formats.tables.point_files import point_format, read_points
from nearsurf.formats.tables.reader import has_headings, read_any_table, read_table
from nearsurf.formats.tables.reading import SAY_THE_ROLES, UNUSED, Column, ColumnsError, TableReading
from nearsurf.formats.tables.table import Table


def table_as_it_stands(path: Path, start_only: bool = False) -> Table | None:
    """Whatever its headings are, if it has any; None where the file holds no rows of numbers."""
    found = point_format(path)
    return read_points(path, found) if found else read_any_table(path, start_only)


def find_table(path: Path, choices: Sequence[Sequence[str]], reading: TableReading) -> Table:
    """One that has all the columns of one of the `choices`; or one with no headings, for the caller to name."""
    headed, reading.path = None, path
    if not reading.columns and not point_format(path):
        headed = next((names for names in choices if has_headings(path, names)), None)
    table = read_table(path, headed) if headed else table_as_it_stands(path)
    if table is None:
        table = read_table(path, choices[0])  # which says what is missing
    if reading.columns:
        table = _with_roles(table, reading.columns)
    reading.headings = table.headings
    if not table.is_bare and not any(all(name in table for name in names) for names in choices):
        raise lacking(table, choices)
    return table.with_units(reading.units)


def lacking(table: Table, choices: Sequence[Sequence[str]]) -> ColumnsError:
    missing = min(([name for name in names if name not in table] for names in choices), key=len)
    has = "no headings" if table.is_bare else "the columns " + ", ".join(table.headings)[:200]
    return ColumnsError(
        f"The table has no column {' or '.join(missing)}. It has {has}.",
        f"Give it a row of headings that includes {', '.join(choices[0])}, or {SAY_THE_ROLES}.",
        table.path,
    )


def name_columns(table: Table, names: Sequence[str], reading: TableReading, monitor: Monitor) -> Table:
    """For a table with no headings. Columns beyond the `names` are not used."""
    reading.headings = [*names, *[UNUSED] * (table.width - len(names))]
    said = ", ".join("unused" if name == UNUSED else name for name in reading.headings)
    monitor.warn(f"{table.path.name} has no headings; its columns were read as {said}.")
    return table.headed(reading.headings)


def _with_roles(table: Table, columns: Sequence[Column]) -> Table:
    """A unit in the file's own heading holds, unless the user gives another."""
    if len(columns) > table.width:
        raise ColumnsError(
            f"{len(columns)} columns are named (--columns), and the table has {table.width}.",
            "Name them in the order of the file, with - for one that is not used.",
            table.path,
        )
    headings = [UNUSED] * table.width
    for at, column in enumerate(columns):
        own = read_heading(table.headings[at])
        unit = (stated.symbol if (stated := column.unit or own.unit) else "") or own.unknown_unit
        headings[at] = f"{column.role} ({unit})" if unit and column.role != UNUSED else column.role
    return replace(table.headed(headings), roles_are_stated=True, notes=[])
