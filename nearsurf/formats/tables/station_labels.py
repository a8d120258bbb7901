"""The columns of a table that hold the crew's names for stations: line, point, index and code."""

import re
from contextlib import suppress

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.table import Table
from nearsurf.survey.labels import StationLabels

_LONGEST_LINE, _LONGEST_CODE, _HIGHEST_INDEX = 32, 16, 9999


def line_name(text: str) -> str:
    """One spelling for a line that is written as 1001, 1001.0 and 1001.00."""
    number = re.fullmatch(r"(\d+)[.,](\d*?)0*", text)
    return f"{number[1]}.{number[2]}".rstrip(".") if number else text[:_LONGEST_LINE]


def labels_of(table: Table, prefix: str, monitor: Monitor) -> StationLabels | None:
    """From the column `prefix`point, or `prefix`station, and those beside it. None where there is no point.

    Positions serve without names, so columns that cannot be read cost a warning and not the import.
    """
    if f"{prefix}point" not in table:
        return None
    try:
        point = table.numbers(f"{prefix}point", gaps=True)
    except InputError as error:
        monitor.warn(f"The station numbers in {table.path.name} were not kept. {error.cause}")
        return None
    labels = StationLabels(
        np.array(_lines(table, f"{prefix}line")),
        point,
        _indices(table, f"{prefix}index").astype(np.int16),
        np.array([each[:_LONGEST_CODE] for each in _text(table, f"{prefix}code")]),
    )
    return labels if labels.known.any() else None


def _lines(table: Table, name: str) -> list[str]:
    """A spreadsheet marks the thousands in line numbers too. Leading zeros are part of a name."""
    cells = _text(table, name)
    with suppress(InputError):
        cells = [
            f"{number:.10g}" if re.fullmatch(r"[1-9]\d{0,2}([.,'\s]\d{3})+([.,]\d+)?", cell) else cell
            for cell, number in zip(cells, table.numbers(name, gaps=True), strict=True)
        ]
    return [line_name(cell) for cell in cells]


def _text(table: Table, name: str) -> list[str]:
    with suppress(InputError):
        return table.text(name)
    return [""] * len(table)


def _indices(table: Table, name: str) -> Floats:
    with suppress(InputError):
        index = np.nan_to_num(table.numbers(name, gaps=True), nan=1)
        # A column that never repeats a value counts the rows, as a data frame's does.
        counts_rows = len(np.unique(index)) == len(index) > 2
        if not counts_rows and np.all((index >= 0) & (index <= _HIGHEST_INDEX) & (index % 1 == 0)):
            return index.clip(min=1)
    return np.ones(len(table))
