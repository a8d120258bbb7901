"""The columns of a table that hold the crew's names for stations: line, point, index and code."""

import re
from contextlib import suppress

import numpy as np

from nearsurf.core.arrays import Floats, Texts
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.numbers import EMPTY, is_number
from nearsurf.formats.tables.table import Table
from nearsurf.survey.labels import StationLabels

_NAME = re.compile(r"(.*?)(\d+(?:\+\d{2,3})?(?:[.,]\d+)?)")
_LONGEST_LINE, _LONGEST_CODE, _HIGHEST_INDEX = 32, 16, 9999


def line_name(text: str) -> str:
    """One spelling for a line that is written as 1001, 1001.0 and 1001.00."""
    number = re.fullmatch(r"(\d+)[.,](\d*?)0*", text)
    return f"{number[1]}.{number[2]}".rstrip(".") if number else text[:_LONGEST_LINE]


def station_numbers(table: Table, name: str) -> tuple[Floats, Texts]:
    """The number in each name, such as G990, L2-14 or the chainage 9+90, and the capitals before it.

    NaN for a name that ends in no number.
    """
    with suppress(InputError):
        return table.numbers(name, gaps=True), np.full(len(table), "")
    cells = table.text(name)
    plain = np.array([not cell or is_number(cell) for cell in cells])
    numbers, prefixes = np.full(len(cells), np.nan), [""] * len(cells)
    numbers[plain] = table.take(plain).numbers(name, gaps=True)
    for row in np.flatnonzero(~plain).tolist():
        if found := _NAME.fullmatch(cells[row][:_LONGEST_LINE]):
            prefixes[row] = found[1].upper().strip(" _-.")
            numbers[row] = float(found[2].replace("+", "").replace(",", "."))
    return numbers, np.array(prefixes)


def numbers_of_one_series(table: Table, name: str) -> Floats:
    """NaN for an empty cell. G1 and H1 would both be 1, so all names must have the same letters."""
    numbers, prefixes = station_numbers(table, name)
    filled = ~np.isin(np.char.lower(table.text(name)), list(EMPTY))
    odd = filled & (np.isnan(numbers) | (prefixes != prefixes[filled.argmax()]))
    for row in np.flatnonzero(odd)[:1].tolist():
        cause = f'{name} is "{table.text(name)[row][:40]}", which is no number, or not named like the others.'
        raise table.error(row, cause, "Give numbers, or names such as G12 that differ only in their number.")
    return numbers


def labels_of(table: Table, prefix: str, monitor: Monitor) -> StationLabels | None:
    """From the column `prefix`point, or `prefix`station, and those beside it. None where there is no point.

    Positions serve without names, so columns that cannot be read cost a warning and not the import.
    """
    if f"{prefix}point" not in table:
        return None
    try:
        point = numbers_of_one_series(table, f"{prefix}point")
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
    names = {cell: line_name(cell) for cell in set(cells)}
    return [names[cell] for cell in cells]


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
