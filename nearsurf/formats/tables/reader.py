"""The one reader of text tables, as people, spreadsheets and other programs write them."""

import csv
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import islice
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats.containers import is_workbook, members
from nearsurf.formats.tables.cells import Cells
from nearsurf.formats.tables.columns import is_unit, keys_of, measure_of, read_heading
from nearsurf.formats.tables.numbers import is_number
from nearsurf.formats.tables.stated_units import UnknownUnitError, units_stated_in
from nearsurf.formats.tables.table import Table
from nearsurf.formats.tables.text import read_lines
from nearsurf.formats.units import unit_called

_DELIMITERS = ("\t", ";", ",", "|", " ")
_COMMENT_MARKS = ("#", "%", "!", "//", "```")
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
_LINES_SEARCHED = 200
_LONGEST_HEADINGS = 10_000
_ROWS_JUDGED = 20
_LONGEST_CELL = 30  # lines
_OPEN_QUOTE, _CLOSING_QUOTE = (
    re.compile(r'(^|[,;\t|]) ?"([^"]|"")*$'),
    re.compile(r'([^"]|"")*"\s*([,;\t|]|$)'),
)
_LETTER, _DIGIT = re.compile(r"[^\W\d_]"), re.compile(r"\d")
_WITH_UNIT = re.compile(r"\s*([-+−]?[\d.,]*\d) ?([a-zµ/]+)\s*")
_ANGLE = re.compile(r"[NSEW-]? ?\d{1,3}(\.\d+)?[°º]|\d{1,3} \d\d? [\d.]+ ?[NSEW]$")
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")


def read_table(path: Path, required: Sequence[str]) -> Table:
    """The table under the first line that names all the `required` columns; of a workbook, the sheet that has it."""
    path = the_sheet(path, lambda sheet: has_headings(sheet, required))
    lines = _lines(path)
    start, delimiter, headings = _find_headings(path, lines, required)
    return _table(path, lines, start + 1, delimiter, headings)


def has_headings(path: Path, names: Sequence[str]) -> bool:
    try:
        _find_headings(path, _lines(path, start_only=True), names)
    except InputError:
        return False
    return True


def the_sheet(path: Path, suits: Callable[[Path], bool]) -> Path:
    """Of a workbook with several, the only one that suits. Any other path comes back as it is."""
    sheets = members(path) if is_workbook(path) else []
    suited = [sheet for sheet in sheets if suits(sheet)] if len(sheets) > 1 else []
    return suited[0] if len(suited) == 1 else path


def read_any_table(path: Path, start_only: bool = False) -> Table | None:
    """From the first row of numbers on, under whatever headings stand above it. None where there is no such row."""
    lines = _lines(path, start_only)
    if start_only and len(lines) > 1:
        lines = [*lines[:-1][:_LINES_SEARCHED], ""]  # the last may be cut short
    filled = [at for at, line in enumerate(lines[:_LINES_SEARCHED]) if re.search(r"\w", line)]
    rows = [at for at in filled if not _is_comment(lines[at])]
    for order, start in enumerate(rows):
        following = [lines[at] for at in rows[order + 1 :]]
        if delimiter := _delimiter_of_data(lines[start], following):
            width = max(len(_cells(line, delimiter)) for line in (lines[start], *following[:_ROWS_JUDGED]))
            for at in reversed([at for at in filled if at < start][-2:]):
                headings = _headings(lines[at], delimiter)
                is_remark = _is_comment(lines[at]) and not any(map(measure_of, headings))
                if len(headings) >= width and not is_remark and not _is_row_of_units(headings):
                    if len(headings) == width or delimiter != " ":
                        return _table(path, lines, at + 1, delimiter, headings)
                elif not _is_row_of_units(headings):
                    break
            names = [f"column {at + 1}" for at in range(width)]
            return replace(_table(path, lines, start, delimiter, names), is_bare=True)
    return None


def _lines(path: Path, start_only: bool = False) -> list[str]:
    """A quoted cell that runs over several lines is put on its first, and leaves the others empty."""
    lines = read_lines(path, start_only)
    for at, line in enumerate(lines):
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _is_comment(line):
            later = range(at + 1, min(at + _LONGEST_CELL, len(lines)))
            end = next((end for end in later if lines[end].count('"') % 2), None)
            if end and _CLOSING_QUOTE.match(lines[end]):
                lines[at : end + 1] = [" ".join(lines[at : end + 1]), *[""] * (end - at)]
    return lines


def _delimiter_of_data(line: str, following: list[str]) -> str | None:
    """For a row of numbers, or of numbers and names that the next rows repeat. A title may hold numbers too."""

    def kinds(text: str, delimiter: str) -> list[bool | None]:
        """True for a number, False for a name, None for an empty cell."""
        return [_is_value(cell, delimiter) if cell else None for cell in _cells(text, delimiter)]

    # Spaces come before commas, which may then be decimal ones.
    delimiter = max(("\t", ";", "|", " ", ","), key=lambda each: kinds(line, each).count(True))
    own = kinds(line, delimiter)
    if own.count(True) < 2 or False not in own:
        return delimiter if own.count(True) >= 2 else None
    # A point may be called BASE and the next 101.
    first = int(own.count(True) > 2)
    for other in (kinds(text, delimiter) for text in following[:2]):
        alike = all(
            a is None or b is None or a == b for a, b in zip(own[first:], other[first:], strict=False)
        )
        if alike and other.count(True) >= 2 and abs(len(own) - len(other)) <= first:
            return delimiter
    return None


def _is_value(cell: str, delimiter: str) -> bool:
    if delimiter in "\t;|":
        return is_number(cell) or bool(_ANGLE.match(cell))
    return bool((_NUMBER.fullmatch(cell) and not cell.endswith(",")) or _ANGLE.match(cell))


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in _split(line[:_LONGEST_HEADINGS].rstrip(f" {delimiter}"), delimiter)]


def _headings(line: str, delimiter: str) -> list[str]:
    """Between spaces, a unit in brackets belongs to the heading before it."""
    line = line[:_LONGEST_HEADINGS].lstrip("#%!/ ")
    if delimiter == " " and '"' not in line and not line.startswith(("(", "[")):
        return re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]]\S*)*", line)
    headings = _split(line, delimiter)
    while headings and not headings[-1].strip():
        headings.pop()
    return headings


def _is_row_of_units(cells: Sequence[str]) -> bool:
    """One that we know, or all in brackets, and no numbers."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    bracketed = bool(filled) and all(cell[0] in "([" for cell in filled)
    return (bracketed or any(map(is_unit, filled))) and not any(map(is_number, filled))


def _table(path: Path, lines: list[str], start: int, delimiter: str, headings: list[str]) -> Table:
    if (at := _commented_units(lines, start, delimiter, len(headings))) is not None:
        lines[at] = lines[at].lstrip("#%!/ ")
    numbers, repeated, width = array("i"), headings, len(headings)

    def data() -> Iterator[list[str]]:
        nonlocal headings
        for number, cells in _data_rows(path, lines, start, delimiter):
            if len(cells) != width and (len(cells) < width or any(map(str.strip, cells[width:]))):
                cells = _mend_row(path, number, cells, width, is_last=number == len(lines))
            if not numbers and _is_row_of_units(cells):
                headings = [_with_unit(path, *pair) for pair in zip(headings, cells, strict=False)]
            elif cells != repeated:  # tables that were joined repeat them
                numbers.append(number)
                yield cells

    rows = Cells.of(data(), width)
    if not rows:
        raise InputError("The table has headings but no rows.", "Check that it was saved in full.", path)
    table = reduce(_take_unit_from_cells, range(width), Table(path, headings, rows, numbers))
    above = [line for line in lines[: numbers[0] - 1] if _headings(line, delimiter) != repeated]
    below = [line for line in lines[numbers[-1] :][:_LINES_SEARCHED] if _is_comment(line)]
    return with_stated_units(table, [*above[:_LINES_SEARCHED], *below])


def _take_unit_from_cells(table: Table, at: int) -> Table:
    """Where every number of a column has the same unit after it, that moves up into the heading."""
    first, headings = _WITH_UNIT.fullmatch(next(table.rows.column(at))), list(table.headings)
    if not first or not is_unit(first[2]) or not measure_of(headings[at]):
        return table
    found = map(_WITH_UNIT.fullmatch, filter(str.strip, table.rows.column(at)))
    if not all(cell and cell[2] == first[2] for cell in found):
        return table
    headings[at] = _with_unit(table.path, headings[at], first[2])
    bare = (cell[1] if cell else "" for cell in map(_WITH_UNIT.fullmatch, table.rows.column(at)))
    return replace(table, headings=headings, rows=table.rows.with_column(at, bare))


def _commented_units(lines: list[str], start: int, delimiter: str, width: int) -> int | None:
    """The line of a row of units that is commented out, as the headings above it may be."""
    if start < len(lines) and _is_comment(lines[start]):
        cells = _split(lines[start].lstrip("#%!/ "), delimiter)
        if len(cells) == width and 2 * sum(map(is_unit, cells)) > width:
            return start
    return None


def with_stated_units(table: Table, comments: list[str]) -> Table:
    """From the titles and comments, and from a column that names the unit of each row."""
    if "unit" in table:
        named = sorted(set(table.text("unit")) - {""})
        if len({unit_called(each) or each for each in named}) > 1:
            raise InputError(
                f"The rows are in several units: {', '.join(named[:4])}.", "Convert them to one.", table.path
            )
        comments = [*(f"units: {each}" for each in named), *comments]
    try:
        return replace(table, units=units_stated_in(comments))
    except UnknownUnitError as error:
        return replace(table, unknown_unit=str(error))


def _find_headings(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    wanted = {read_heading(name).key: name for name in required}
    missing = list(required)
    # Headings may be commented out, but a comment that lists columns must not pass for them.
    searched = sorted(enumerate(lines[:_LINES_SEARCHED]), key=lambda item: _is_comment(item[1]))
    for index, line in (item for item in searched if _could_be_headings(item[1])):
        for delimiter in _DELIMITERS:
            headings = _headings(line, delimiter)
            keys = set(keys_of(headings))
            absent = [name for key, name in wanted.items() if key not in keys]
            if not absent:
                return index, delimiter, headings
            missing = min(missing, absent, key=len)
    raise InputError(
        f"The table has no column {' or '.join(missing)}.",
        f"Give it a row of headings that includes {', '.join(required)}.",
        path,
    )


def _could_be_headings(line: str) -> bool:
    return len(_LETTER.findall(line[:_LONGEST_HEADINGS])) > len(_DIGIT.findall(line[:_LONGEST_HEADINGS]))


def _data_rows(path: Path, lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    blank = f' \t"\xa0-={delimiter}'
    for number, line in enumerate(islice(lines, start, None), start + 1):
        if line.strip(blank) and not _is_comment(line):
            try:
                yield number, _split(line, delimiter)
            except csv.Error as error:
                raise InputError(
                    f"Line {number} cannot be read ({error}).", "Mend that line.", path
                ) from None


def _with_unit(path: Path, heading: str, cell: str) -> str:
    """For a row of units under the headings."""
    named, unit = read_heading(heading).unit, cell.strip(" ()[]")
    if not unit.strip("-") or (named and named == read_heading(f"x ({unit})").unit):
        return heading
    if named:
        raise InputError(f'"{heading}" has the unit "{cell.strip()}" under it.', "Keep one of the two.", path)
    return f"{heading} ({unit})" if measure_of(heading) or is_unit(unit) else heading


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
