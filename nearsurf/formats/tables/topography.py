"""The topography table: elevations along the line, or on the map."""

from dataclasses import dataclass
from pathlib import Path

from nearsurf.core.arrays import Floats
from nearsurf.formats.tables.reader import read_table


@dataclass(frozen=True, eq=False)
class Topography:
    path: Path
    x: Floats
    y: Floats | None
    """None where `x` is distance along the line."""
    z: Floats


def read_topography(path: Path) -> Topography:
    table = read_table(path, ("x", "z"))
    return Topography(
        path, table.numbers("x"), table.numbers("y") if "y" in table else None, table.numbers("z")
    )
