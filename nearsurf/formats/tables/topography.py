"""The topography table: elevations along the line, or on the map."""

from dataclasses import dataclass
from pathlib import Path

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.reader import read_table_or_columns


@dataclass(frozen=True, eq=False)
class Topography:
    path: Path
    x: Floats
    y: Floats | None
    """None where `x` is distance along the line."""
    z: Floats
    taped: bool
    """Whether the heading calls x a slope distance."""


def read_topography(path: Path, monitor: Monitor) -> Topography:
    table = read_table_or_columns(path, ("x", "z"), (("x", "z"), ("x", "y", "z")), monitor)
    y = table.numbers("y") if "y" in table else None
    return Topography(path, table.numbers("x"), y, table.numbers("z"), table.is_slope_distance("x"))
