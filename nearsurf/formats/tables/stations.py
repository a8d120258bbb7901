"""The station table: where each numbered station stands."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.reader import read_table_or_columns
from nearsurf.formats.tables.station_labels import labels_of
from nearsurf.survey.labels import StationLabels


@dataclass(frozen=True, eq=False)
class StationTable:
    path: Path
    number: Floats
    """Rising."""
    axes: dict[str, Floats]
    """x, and y and z where the table gives them."""
    taped: bool
    """Whether the heading calls x a slope distance."""
    labels: StationLabels


def read_stations(path: Path, monitor: Monitor) -> StationTable:
    bare = (("station", "x", "z"), ("station", "x", "y", "z"))
    table = read_table_or_columns(path, ("station", "x"), bare, monitor)
    number = table.numbers("station")
    table.refuse_repeats(number, "station {:.10g} stands twice.", "Keep one row for each station.")
    order = np.argsort(number)
    axes = {axis: table.numbers(axis)[order] for axis in "xyz" if axis in table}
    labels = labels_of(table, "", monitor) or StationLabels.of_points(number)
    return StationTable(path, number[order], axes, table.is_slope_distance("x"), labels.take(order))
