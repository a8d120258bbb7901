"""Numbers as a spreadsheet puts them on the clipboard."""

import math
import re

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def pasted_numbers(text: str) -> Floats:
    """Rows by columns, with NaN for an empty cell. A first row without any number is a heading, and is dropped."""
    lines = text.rstrip("\r\n").splitlines()
    rows = [line.split("\t") if "\t" in text else line.split() for line in lines]
    cells = [[cell.strip().replace("\N{MINUS SIGN}", "-") for cell in row] for row in rows]
    with_comma = [cell for row in cells for cell in row if "," in cell and _number(cell) is not None]
    if with_comma and all(_GROUPED.fullmatch(cell) for cell in with_comma):
        raise InputError(
            f'The comma in "{with_comma[0]}" could mark thousands or decimals.',
            "Use a decimal point, and no thousands separator.",
        )
    heading = int(len(cells) > 1 and any(cells[0]) and all(_number(cell) is None for cell in cells[0]))
    numbers = np.full((len(cells) - heading, max(map(len, cells), default=0)), np.nan)
    for row, line in enumerate(cells[heading:]):
        for column, cell in enumerate(line):
            if (number := _number(cell)) is not None:
                numbers[row, column] = number
            elif cell:
                place = f" in row {row + heading + 1}, column {column + 1}," * (numbers.size > 1)
                raise InputError(f'"{cell[:40]}"{place} is not a number.', "Nothing was changed.")
    if np.isnan(numbers).all():
        raise InputError("There are no numbers to paste.", "Copy some cells from a spreadsheet first.")
    return numbers


def _number(cell: str) -> float | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
