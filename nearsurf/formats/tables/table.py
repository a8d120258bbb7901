"""A table that has been read: its columns by name, as text or as numbers in metres and seconds."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import compress
from pathlib import Path
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.cells import Cells
from nearsurf.formats.tables.columns import Heading, Measure, keys_of, measure_of, quantity_of, read_heading
from nearsurf.formats.tables.numbers import NumberStyle, is_number
from nearsurf.formats.tables.reading import SAY_THE_ROLES, ColumnsError
from nearsurf.formats.units import FEET, Unit

_LARGEST = 1e12
# Columns whose loss changes no number, and so needs no warning.
_HARMLESS = re.compile(
    r"|(source|receiver)?(station|line|index|code|latitude|longitude)|source|record|channel|file|trace|component"
    r"|origin|distance|xalong|name|id|date|remarks?|comments?|notes?|desc(ription)?|unnamed\d*"
)
_ESCAPED = re.compile(r"^'(?=[=+\-@#%!/'])")  # as the writer guards text from spreadsheets


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text under recognised headings. Any spelling of a column's name finds it."""

    path: Path
    headings: list[str]
    rows: Cells
    lines: Sequence[int]
    """Each row's line in the file, from 1."""
    units: Mapping[Measure, Unit] = field(default_factory=dict)
    """For columns whose headings name none, as the user or the file's comments state them."""
    unknown_unit: str = ""
    """One that the comments state, and that we do not know."""
    is_bare: bool = False
    """Whether the file has no headings, so that these are "column 1" and so on."""
    roles_are_stated: bool = False
    row_noun: str = "Line"
    notes: list[str] = field(default_factory=list)
    """What was assumed, for `report`. It and `read` are shared with the tables that are made from this one."""
    read: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return read_heading(name).key in self._keys

    @property
    def width(self) -> int:
        return len(self.headings)

    def headed(self, names: Sequence[str]) -> Self:
        """The same rows under other headings."""
        return replace(self, headings=list(names), is_bare=False, read=set())

    def renamed(self, name: str, new: str) -> Self:
        """The column keeps its unit."""
        at, unit = self._index(name), self.heading(name).unit
        title = f"{new} ({unit.symbol})" if unit else new
        return replace(self, headings=[*self.headings[:at], title, *self.headings[at + 1 :]])

    def with_column(self, heading: str, values: Floats) -> Self:
        """To a tenth of a millimetre, with no decimal mark that could differ from the table's."""
        cells = (f"{1e4 * value:.0f}e-4".replace("nane-4", "") for value in values)
        return replace(
            self, headings=[*self.headings, heading], rows=self.rows.with_column(self.width, cells)
        )

    def with_units(self, units: Mapping[Measure, Unit]) -> Self:
        """The user's, which hold over the file's comments."""
        for measure, unit in units.items():
            if self.units.get(measure, unit) != unit:
                self.notes.append(
                    f"{self.path.name} states {self.units[measure].symbol}; {unit.symbol} was taken, as you gave it."
                )
        return replace(self, units={**self.units, **units}, unknown_unit="" if units else self.unknown_unit)

    def take(self, rows: Bools) -> Self:
        kept = Cells.of(compress(self.rows, rows), self.width)
        return replace(self, rows=kept, lines=list(compress(self.lines, rows)))

    def title(self, name: str) -> str:
        """The heading as the file spells it."""
        return self.headings[self._index(name)].strip()[:60]

    def heading(self, name: str) -> Heading:
        return read_heading(self.headings[self._index(name)])

    def is_numeric(self, column: int) -> bool:
        """Whether most of its cells that are not empty are numbers."""
        return sum(1 if is_number(cell) else -1 for cell in self.rows.column(column) if cell.strip()) > 0

    @property
    def unread(self) -> list[int]:
        """The columns that hold something which may matter, and that nobody has asked for."""
        return [
            at
            for at, key in enumerate(self._keys)
            if at not in self.read
            and not _HARMLESS.fullmatch(key)
            and any(map(str.strip, self.rows.column(at)))
        ]

    def report(self, monitor: Monitor, mend: str = SAY_THE_ROLES) -> None:
        """Once all is read: what was assumed, and which columns were not used."""
        for note in self.notes:
            monitor.warn(note)
        if names := ", ".join(f'"{self.headings[at].strip()[:40]}"' for at in self.unread[:8]):
            monitor.warn(f"These columns of {self.path.name} were not used: {names}. If one matters, {mend}.")

    def is_slope_distance(self, name: str) -> bool:
        return any(word in self.headings[self._index(name)].lower() for word in ("slope", "tape"))

    def text(self, name: str) -> list[str]:
        # Cached, so that a word which millions of rows repeat is held once.
        tidy = cache(lambda cell: _ESCAPED.sub("", cell.strip()))
        return list(map(tidy, self.rows.column(self._index(name))))

    def unit(self, name: str) -> float | None:
        """What turns the column into metres and seconds; None where nothing states its unit."""
        heading, measure, asked = self.heading(name), measure_of(name), read_heading(name).unit
        needed = asked.quantity if asked else measure and quantity_of(measure)
        if heading.unit and needed and heading.unit.quantity != needed:
            raise self._wrong_unit(
                f'"{self.title(name)}" is in {heading.unit.symbol}, which is no unit of {needed}.'
            )
        if heading.unit:
            return heading.unit.factor
        if unknown := (measure and self.unknown_unit) or (
            (needed or heading.key == "uncertainty") and heading.unknown_unit
        ):
            raise self._wrong_unit(
                f'"{self.title(name)}" is in "{unknown[:40]}", which is no unit that NearSurf knows.'
            )
        unit = self._unit_elsewhere(name, measure) if measure and quantity_of(measure) == needed else None
        return unit.factor if unit else None

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        """The column in metres and seconds. With `gaps` an empty cell is NaN; without, it is an error."""
        index = self._index(name)
        values = None
        # Among decimal commas, 1.020 is a thousand and twenty.
        if not self.rows.holds(","):
            with suppress(ValueError):
                values = np.fromiter((cell or "nan" for cell in self.rows.column(index)), float, len(self))
        if values is None:
            cells = enumerate(self.rows.column(index))
            values = np.fromiter((self._number(cell, row, name) for row, cell in cells), float, len(self))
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
        return InputError(f"{self.row_noun} {self.lines[row]}: {cause}", mend, self.path)

    @cached_property
    def _keys(self) -> list[str]:
        return keys_of(self.headings)

    @cached_property
    def _style(self) -> NumberStyle:
        return NumberStyle(cell for row in self.rows for cell in row)

    def _unit_elsewhere(self, name: str, measure: Measure) -> Unit | None:
        """Nobody who measures the map in feet levels in metres, but many a map in metres has heights in feet."""
        if unit := self.units.get(measure):
            if unit.factor != 1 and quantity_of(measure) == "length":
                self.notes.append(f"Lengths in {self.path.name} were converted from {unit.symbol} to metres.")
            return unit
        in_feet = {measure_of(h): own for h in self.headings if (own := read_heading(h).unit) in FEET}
        if in_feet and quantity_of(measure) == "length":
            unit = in_feet.get(measure) or in_feet.get("horizontal")
            self.notes.append(
                f"Some headings of {self.path.name} say feet, and others name no unit; those were taken as "
                f"{'feet' if unit else 'metres'}. If that is wrong, state it (--length-unit)."
            )
        return unit

    def _wrong_unit(self, cause: str) -> ColumnsError:
        mend = "Head the column with its unit, such as (m), (ft), (s) or (ms); at an import, --columns does the same."
        return ColumnsError(cause, mend, self.path)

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
            raise ColumnsError(f"Both {rivals} could be {name}.", "Rename or delete one of them.", self.path)
        if not found:
            raise ColumnsError(f"The table has no column {name}.", "Add it, with that heading.", self.path)
        self.read.add(found[0])
        return found[0]
