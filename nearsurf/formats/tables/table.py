"""A table that has been read: its columns by name, as text or as numbers in metres and seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.formats.tables.columns import read_heading
from nearsurf.formats.tables.numbers import NumberStyle

_LARGEST = 1e12
_ESCAPED = re.compile(r"^'(?=[=+\-@#%!/'])")  # as the writer guards text from spreadsheets


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text under recognised headings. Any spelling of a column's name finds it."""

    path: Path
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file, from 1."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return read_heading(name).key in self._keys

    @property
    def width(self) -> int:
        return len(self.headings)

    def headed(self, names: Sequence[str]) -> Self:
        """The same rows under other headings."""
        return replace(self, headings=list(names))

    def is_slope_distance(self, name: str) -> bool:
        return any(word in self.headings[self._index(name)].lower() for word in ("slope", "tape"))

    def text(self, name: str) -> list[str]:
        index = self._index(name)
        return [_ESCAPED.sub("", row[index].strip()) for row in self.rows]

    def unit(self, name: str) -> float | None:
        return read_heading(self.headings[self._index(name)]).unit

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        """The column in metres and seconds. With `gaps` an empty cell is NaN; without, it is an error."""
        index = self._index(name)
        cells = [row[index] for row in self.rows]
        values = None
        # Among decimal commas, 1.020 is a thousand and twenty.
        if not self._has_commas:
            with suppress(ValueError):
                values = np.array(cells, float)
        if values is None:
            values = np.array([self._number(cell, row, name) for row, cell in enumerate(cells)])
        unusable = (np.abs(values) > _LARGEST) | (np.isnan(values) & (not gaps))
        self.refuse(unusable, f"{name} has no usable value.", "Fill the cell or delete the row.")
        return values * (self.unit(name) or 1.0)

    def refuse(self, wrong: Bools, cause: str, mend: str, *columns: Floats) -> None:
        """Stop at the first row that is `wrong`. Its values in `columns` fill the braces of the `cause`."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(row, cause.format(*(column[row] for column in columns)), mend)

    def refuse_repeats(self, values: Floats, cause: str, mend: str) -> None:
        repeated = np.ones(len(values), bool)
        repeated[np.unique(values, return_index=True)[1]] = False
        self.refuse(repeated, cause, mend, values)

    def error(self, row: int, cause: str, mend: str) -> InputError:
        return InputError(f"Line {self.lines[row]}: {cause}", mend, self.path)

    @cached_property
    def _keys(self) -> list[str]:
        return [read_heading(heading).key for heading in self.headings]

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in "".join(row) for row in self.rows)

    @cached_property
    def _style(self) -> NumberStyle:
        return NumberStyle(cell for row in self.rows for cell in row)

    def _number(self, cell: str, row: int, name: str) -> float:
        try:
            return self._style.parse(cell)
        except ValueError as error:
            cause = f'{name} is "{cell.strip()[:40]}", which {error}.'
            raise self.error(row, cause, "Write a plain number, with a decimal point.") from None

    def _index(self, name: str) -> int:
        key = read_heading(name).key
        found = [index for index, other in enumerate(self._keys) if other == key]
        if len(found) > 1:
            rivals = " and ".join(f'"{self.headings[index]}"' for index in found)
            raise InputError(f"Both {rivals} could be {name}.", "Rename or delete one of them.", self.path)
        if not found:
            raise InputError(f"The table has no column {name}.", "Add it, with that heading.", self.path)
        return found[0]
