"""The one reader of text tables, as people, spreadsheets and other programs write them."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.columns import is_unit, read_heading
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.text import read_lines

_DELIMITERS = ("\t", ";", ",", "|", " ")
_COMMENT_MARKS = ("#", "%", "!", "//", "```")
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
_LINES_SEARCHED = 200
_LONGEST_HEADINGS = 10_000
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")


def read_table(path: Path, required: Sequence[str]) -> Table:
    """The table under the first line that names all the `required` columns."""
    lines = read_lines(path)
    start, delimiter, headings = _find_headings(path, lines, required)
    return _table(path, lines, start + 1, delimiter, headings)


def has_headings(path: Path, names: Sequence[str]) -> bool:
    try:
        _find_headings(path, read_lines(path, start_only=True), names)
    except InputError:
        return False
    return True


def read_bare_table(path: Path, *, under_headings: bool = False, start_only: bool = False) -> Table | None:
    """Rows of numbers, whose columns the caller names. None where there are none, or a row above names them."""
    lines = read_lines(path, start_only)[: _LINES_SEARCHED if start_only else None]
    rows = [
        (at, line)
        for at, line in enumerate(lines[:_LINES_SEARCHED])
        if re.search(r"\w", line) and not _is_comment(line)
    ]
    for order, (start, line) in enumerate(rows):
        if delimiter := _delimiter_of_numbers(line):
            width = len(_cells(line, delimiter))
            if order and not under_headings and len(_cells(rows[order - 1][1], delimiter)) == width:
                return None
            return _table(path, lines, start, delimiter, [f"column {at + 1}" for at in range(width)])
    return None


def read_table_or_columns(
    path: Path, required: Sequence[str], layouts: Sequence[Sequence[str]], monitor: Monitor
) -> Table:
    """A table with no headings takes those of the layout that is as wide as it."""
    bare = None if has_headings(path, required) else read_bare_table(path)
    for names in layouts:
        if bare and len(names) == bare.width:
            monitor.warn(f"{path.name} has no headings; its columns were read as {', '.join(names)}.")
            return bare.headed(names)
    return read_table(path, required)


def _delimiter_of_numbers(line: str) -> str | None:
    # Spaces come before commas, which may then be decimal ones.
    for delimiter in ("\t", ";", "|", " ", ","):
        cells = _cells(line, delimiter)
        if len(cells) > 1 and all(_NUMBER.fullmatch(cell) and not cell.endswith(",") for cell in cells):
            return delimiter
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in _split(line[:_LONGEST_HEADINGS].rstrip(f" {delimiter}"), delimiter)]


def _table(path: Path, lines: list[str], start: int, delimiter: str, headings: list[str]) -> Table:
    rows: list[list[str]] = []
    numbers = []
    for number, cells in _data_rows(path, lines, start, delimiter):
        if len(cells) < len(headings) or any(cell.strip() for cell in cells[len(headings) :]):
            cells = _mend_row(path, number, cells, len(headings), is_last=number == len(lines))
        if not rows and any(map(is_unit, cells)) and not any(re.search(r"\d", cell) for cell in cells):
            headings = [_with_unit(path, *pair) for pair in zip(headings, cells, strict=False)]
        elif cells != headings:  # tables that were joined repeat them
            rows.append(cells)
            numbers.append(number)
    if not rows:
        raise InputError("The table has headings but no rows.", "Check that it was saved in full.", path)
    return Table(path, headings, rows, numbers)


def _find_headings(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    wanted = {read_heading(name).key: name for name in required}
    missing = list(required)
    # Headings may be commented out, but a comment that lists columns must not pass for them.
    searched = sorted(enumerate(lines[:_LINES_SEARCHED]), key=lambda item: _is_comment(item[1]))
    for index, line in searched:
        for delimiter in _DELIMITERS:
            headings = _split(line[:_LONGEST_HEADINGS].lstrip("#%!/ "), delimiter)
            keys = {read_heading(heading).key for heading in headings}
            absent = [name for key, name in wanted.items() if key not in keys]
            if not absent:
                while not headings[-1].strip():
                    headings.pop()
                return index, delimiter, headings
            missing = min(missing, absent, key=len)
    raise InputError(
        f"The table has no column {' or '.join(missing)}.",
        f"Give it a row of headings that includes {', '.join(required)}.",
        path,
    )


def _data_rows(path: Path, lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines[start:], start + 1):
        if line.strip(f' \t"\xa0{delimiter}') and not _is_comment(line):
            try:
                yield number, _split(line, delimiter)
            except csv.Error as error:
                raise InputError(
                    f"Line {number} cannot be read ({error}).", "Mend that line.", path
                ) from None


def _with_unit(path: Path, heading: str, cell: str) -> str:
    """For a row of units under the headings."""
    named = read_heading(heading).unit
    if not is_unit(cell) or named == read_heading(f"x {cell}").unit:
        return heading
    if named:
        raise InputError(f'"{heading}" has the unit "{cell.strip()}" under it.', "Keep one of the two.", path)
    return f"{heading} {cell}"


def _mend_row(path: Path, number: int, cells: list[str], columns: int, is_last: bool) -> list[str]:
    """Some programs drop empty cells from the end of a row. Any other mismatch would shift columns."""
    if len(cells) < columns and not is_last:
        return cells + [""] * (columns - len(cells))
    raise InputError(
        f"Line {number} has {len(cells)} values under {columns} headings.",
        "Check whether the file is cut off, or uses commas both in numbers and between them.",
        path,
    )


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = line.strip() if delimiter == " " else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split() if delimiter == " " else line.split(delimiter)


def _is_comment(line: str) -> bool:
    return (text := line.lstrip()).startswith(_COMMENT_MARKS) and not text.startswith(_SPREADSHEET_ERRORS)
