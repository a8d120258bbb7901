"""The distinct places at which sources were fired or receivers stood."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.groups import label_rows
from nearsurf.survey.line import Line

_DECIMALS = 3  # positions that agree to a millimetre are one station


@dataclass(frozen=True, eq=False)
class Stations:
    """Stations in rising order of `x`, the distance along the line. `z` is the elevation of the surface."""

    x: Floats
    easting: Floats
    northing: Floats
    z: Floats
    depth: Floats
    """Below the surface; zero for receivers."""

    def __len__(self) -> int:
        return len(self.x)

    def nearest(self, x: float) -> int:
        return int(np.abs(self.x - x).argmin())

    @property
    def spacing(self) -> float:
        """The usual distance between neighbours, or 0 where all stand in one place."""
        steps = np.diff(np.unique(self.x.round(_DECIMALS)))
        return float(np.median(steps)) if steps.size else 0.0


def find_stations(
    line: Line, easting: Floats, northing: Floats, z: Floats, depth: Floats
) -> tuple[Stations, Ints]:
    """The stations among the traces' positions, and the index of each trace's station."""
    labels, first = label_rows(*(column.round(_DECIMALS) for column in (easting, northing, depth)))
    x = line.project(easting[first], northing[first])[0]
    order = np.argsort(x, kind="stable")
    first = first[order]
    stations = Stations(x[order], easting[first], northing[first], z[first], depth[first])
    return stations, np.argsort(order)[labels]
