"""Finding the lines on which the stations of a 3D survey were laid out, from their positions alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.survey.stations import Stations

_FEWEST_ON_LINE = 4
_NEIGHBOURS = 4  # on a square grid, two along each direction
# In spacings: a neighbour on the same line is at most this far ahead, and this far aside.
_AHEAD, _ASIDE = 1.6, 0.4
_DIRECTIONS = 3  # a cross has two, and a star three


@dataclass(frozen=True, eq=False)
class StationLines:
    line: Ints
    """For each station, from 0: from south to north, or from west to east where lines run north-south."""
    along: Floats
    """Metres from the first station of its line."""
    bearing: Floats
    """For each line: radians anticlockwise from east."""

    @classmethod
    def of(cls, stations: Stations) -> Self:
        """Parallel lines are found a direction at a time. A skidded or stray station joins its nearest neighbour."""
        place = stations.easting + 1j * stations.northing
        place, line, bearings = place - place.mean(), np.full(len(stations), -1), list[float]()
        for _ in range(_DIRECTIONS):
            if len(left := np.flatnonzero(line < 0)) < _FEWEST_ON_LINE:
                break
            found, bearing = _parallel_lines(place[left])
            line[left] = np.where(found < 0, -1, found + len(bearings))
            bearings += [bearing] * (found.max() + 1)
        if not bearings:
            line[:], bearings = 0, [0.0]
        on_lines = np.flatnonzero(line >= 0)
        line = line[on_lines[KDTree(stations.on_map[on_lines]).query(stations.on_map)[1]]]
        along, first = (place * np.exp(-1j * np.array(bearings))[line]).real, np.full(len(bearings), np.inf)
        np.minimum.at(first, line, along)
        return cls(line, along - first[line], np.array(bearings))

    def __len__(self) -> int:
        return len(self.bearing)


def _parallel_lines(place: Floats) -> tuple[Ints, float]:
    """Each station's line, or -1, among those of the commonest direction; and that direction."""
    points = np.column_stack([place.real, place.imag])
    steps = place[KDTree(points).query(points, min(_NEIGHBOURS + 1, len(place)))[1][:, 1:]] - place[:, None]
    spacing = float(np.median(np.abs(steps[:, 0]))) or 1.0
    near = steps[np.abs(steps) < 1.25 * spacing]
    # The fourth power makes the four directions of a grid one; of its two axes, the one with more neighbours wins.
    axis = float(np.angle((near**4).sum())) / 4
    other = axis - np.copysign(np.pi / 2, axis) if axis < -1e-6 else axis + np.pi / 2
    counts = [_in_line(steps, each, spacing).sum() for each in (axis, other)]
    bearing = other if counts[1] > 1.1 * counts[0] else axis
    bearing += np.pi * (bearing < -np.pi / 4)
    across = (place * np.exp(-1j * bearing)).imag * (1 if bearing <= np.pi / 4 else -1)
    aligned = np.flatnonzero(_in_line(steps, bearing, spacing).any(1))
    aligned = aligned[np.argsort(across[aligned])]
    line, count = np.full(len(place), -1), 0
    for band in np.split(aligned, np.flatnonzero(np.diff(across[aligned]) > _ASIDE * spacing) + 1):
        if len(band) >= _FEWEST_ON_LINE:
            line[band], count = count, count + 1
    return line, float(bearing)


def _in_line(steps: Floats, bearing: float, spacing: float) -> Bools:
    turned = steps * np.exp(-1j * bearing) / spacing
    return (np.abs(turned.real) < _AHEAD) & (np.abs(turned.imag) < _ASIDE * np.abs(turned.real).clip(max=1))
