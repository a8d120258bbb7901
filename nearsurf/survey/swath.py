"""Telling a 3D survey, whose receiver lines lie side by side, from a line that is merely crooked."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.survey.groups import label_rows
from nearsurf.survey.traces import TraceTable

_FEWEST_RECEIVERS = 4  # on a line
_LEAST_OVERLAP = 1.6  # how many lines a cut across the survey meets, on average
# Gaps that part two lines, in receiver spacings. The narrower is for square grids, and must meet a stricter
# test, since the stations on a bend are that far apart too.
_GAPS = ((1.2, 0.8), (0.6, 0.98))


@dataclass(frozen=True, eq=False)
class Swath:
    across: Floats
    """Each line's place, measured at right angles to the lines."""
    receiver_line: Ints
    """By trace, from 0."""
    source_across: Floats

    @classmethod
    def of(cls, traces: TraceTable) -> Self | None:
        """None for a 2D line. Lines count from south to north, or from west to east where they run north-south."""
        receiver, source = traces.receiver_x + 1j * traces.receiver_y, traces.source_x + 1j * traces.source_y
        steps = np.diff(receiver)
        if not np.ptp(traces.receiver_y) or not (steps := steps[steps != 0]).size:
            return None
        spacing = float(np.median(np.abs(steps)))
        steps = steps[np.abs(steps) < 1.5 * spacing]
        # Squaring makes opposite directions one.
        bearing = (np.angle((steps**2).sum()) / 2 + 0.75 * np.pi) % np.pi - 0.75 * np.pi
        station, first = label_rows(traces.receiver_x, traces.receiver_y)
        places, source = (
            np.exp(-1j * bearing) * (points - receiver[0]) for points in (receiver[first], source)
        )
        for gap, share in _GAPS:
            line = _clusters(places.imag, gap * spacing)
            if _side_by_side(line, np.round(places.real / spacing), share):
                return cls(np.bincount(line, places.imag) / np.bincount(line), line[station], source.imag)
        return None

    @property
    def separation(self) -> float:
        return float(np.median(np.diff(self.across)))

    def traces_of(self, line: int) -> Bools:
        """Those of its receivers, from the shots that are no farther from it than from the next line."""
        near = np.abs(self.source_across - self.across[line]) <= 0.505 * self.separation
        return (self.receiver_line == line) & near


def _clusters(values: Floats, gap: float) -> Ints:
    ordered = np.sort(values)
    return np.searchsorted(ordered[1:][np.diff(ordered) > gap], values, "right")


def _side_by_side(line: Ints, cell: Floats, share: float) -> bool:
    on_lines = np.bincount(line)[line] >= _FEWEST_RECEIVERS
    occupied = len(label_rows(line[on_lines], cell[on_lines])[1])
    return bool(on_lines.mean() >= share and occupied >= _LEAST_OVERLAP * len(np.unique(cell)))
