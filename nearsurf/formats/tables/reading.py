"""What the user says of a table, and what the import knows that its reader needs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from nearsurf.core.errors import InputError
from nearsurf.formats.tables.columns import Measure
from nearsurf.formats.units import Unit

if TYPE_CHECKING:
    from nearsurf.formats.tables.geometry import GeometryRows

UNUSED = "-"
SAY_THE_ROLES = "say what each column holds (--columns)"


class ColumnsError(InputError):
    """The table can be read, but the role or the unit of a column is in doubt."""


@dataclass(frozen=True)
class Column:
    role: str
    """A heading, or UNUSED."""
    unit: Unit | None = None

    def __str__(self) -> str:
        return f"{self.role}:{self.unit.symbol}" if self.unit else self.role


@dataclass
class TableReading:
    columns: tuple[Column, ...] = ()
    """In the order of the file, in place of its headings."""
    units: dict[Measure, Unit] = field(default_factory=dict)
    """For columns whose headings name none."""
    zone: int = 0
    """The UTM zone for longitude and latitude. Unless it is set beforehand, the reader chooses it."""
    locate: "Callable[[GeometryRows], GeometryRows] | None" = None
    """Turns positions that are station numbers into places."""
    path: Path | None = None
    """Set by the reader of a table, as are the `headings` under which it took the file's columns."""
    headings: list[str] = field(default_factory=list)
