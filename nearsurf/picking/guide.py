"""What is known of the picks before the traces are looked at: limits, manual picks and expected times."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.survey import Survey

_AT_ANCHOR, _PER_TRACE = 0.1, 0.15  # periods by which a pick may differ from what a manual pick implies


@dataclass(frozen=True, eq=False)
class Guide:
    """By trace. Times are those of the phase that is picked, and NaN where nothing is known."""

    x: Floats
    """The receiver's distance along the line."""
    offset: Floats
    earliest: Floats
    latest: Floats
    manual: Floats
    expected: Floats
    spread: Floats
    """How far the pick may well be from the expected time."""

    @classmethod
    def free(cls, survey: Survey, traces: Ints) -> Self:
        return cls(survey.receiver_x[traces], survey.offset[traces], *np.full((5, len(traces)), np.nan))

    def take(self, rows: Ints) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))

    def anchored(self, period: float) -> Self:
        """For one shot: bent to pass through the manual picks, and held close to them on the traces nearby."""
        anchors = np.flatnonzero(np.isfinite(self.manual - self.expected))
        if not anchors.size:
            return self
        rows = np.arange(len(self.x))
        expected = self.expected + np.interp(rows, anchors, (self.manual - self.expected)[anchors])
        room = period * (_AT_ANCHOR + _PER_TRACE * np.abs(rows[:, None] - anchors).min(1))
        earliest, latest = np.fmax(self.earliest, expected - room), np.fmin(self.latest, expected + room)
        return replace(self, earliest=earliest, latest=latest, expected=expected)
