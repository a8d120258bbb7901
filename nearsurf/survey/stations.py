"""The distinct places at which sources were fired or receivers stood."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.storage import OPTIONAL
from nearsurf.survey.groups import label_rows
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.line import Line

_DECIMALS = 3  # positions that agree to a millimetre are one station


@dataclass(frozen=True, eq=False)
class Stations:
    """Places on the map, in metres. `z` is the elevation of the surface."""

    x: Floats
    """Rising distance along a 2D line; NaN for stations that have not been put on one."""
    easting: Floats
    northing: Floats
    z: Floats
    depth: Floats
    """Below the surface; zero for receivers."""
    labels: StationLabels | None = field(default=None, metadata=OPTIONAL)
    """The crew's, of the first trace at each station that has one."""

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Ints | Bools) -> Self:
        labels = self.labels.take(rows) if self.labels else None
        return type(self)(
            self.x[rows], self.easting[rows], self.northing[rows], self.z[rows], self.depth[rows], labels
        )

    def nearest(self, x: float) -> int:
        return int(np.abs(self.x - x).argmin())

    def in_words(self, rows: Ints, areal: bool) -> str:
        """Where some of them stand: on the map, or along the line."""
        if areal:
            return "; ".join(f"{self.easting[row]:.0f} E, {self.northing[row]:.0f} N" for row in rows)
        return f"x = {', '.join(f'{x:.6g}' for x in self.x[rows])} m"

    @property
    def on_map(self) -> Floats:
        """A row of easting and northing for each."""
        return np.column_stack([self.easting, self.northing])

    @property
    def spacing(self) -> float:
        """The usual distance between neighbours along the line, or 0 where all stand in one place."""
        steps = np.diff(np.unique(self.x.round(_DECIMALS)))
        return float(np.median(steps)) if steps.size else 0.0


def find_stations(
    easting: Floats, northing: Floats, z: Floats, depth: Floats, labels: StationLabels | None
) -> tuple[Stations, Ints]:
    """The stations among the traces' positions, from west to east, and the index of each trace's station."""
    station, first = label_rows(*(column.round(_DECIMALS) for column in (easting, northing, depth)))
    if labels:
        named, labelled = first.copy(), np.flatnonzero(labels.known)[::-1]
        named[station[labelled]] = labelled
        labels = labels.take(named)
    x = np.full(len(first), np.nan)
    return Stations(x, easting[first], northing[first], z[first], depth[first], labels), station


def along_line(stations: Stations, station: Ints, line: Line) -> tuple[Stations, Ints]:
    """The same with their distances along a line, and in that order."""
    x = line.project(stations.easting, stations.northing)[0]
    order = np.argsort(x, kind="stable")
    return replace(stations, x=x).take(order), np.argsort(order)[station]
