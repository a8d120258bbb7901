"""First-arrival times, one for each trace of a survey."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints


class Origin(IntEnum):
    """Who made a pick. The numbers are stored in projects."""

    NONE = 0
    AUTOMATIC = 1
    MANUAL = 2
    IMPORTED = 3


@dataclass(frozen=True, eq=False)
class Picks:
    """Seconds after the shot, NaN where a trace has no pick.

    A trace with no time and a MANUAL origin is one whose pick the user erased; the picker leaves it so.
    """

    time: Floats
    uncertainty: Floats
    """One standard deviation in seconds; NaN where it is not known."""
    origin: Ints

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, np.int8))

    def __len__(self) -> int:
        return len(self.time)

    @property
    def picked(self) -> Bools:
        return np.isfinite(self.time)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(self.time[rows], self.uncertainty[rows], self.origin[rows])

    def updated(
        self, traces: Ints | Bools, time: Floats | float, uncertainty: Floats | float, origin: Ints | Origin
    ) -> Self:
        """A copy in which the given traces have these picks."""
        copy = type(self)(self.time.copy(), self.uncertainty.copy(), self.origin.copy())
        copy.time[traces], copy.uncertainty[traces], copy.origin[traces] = time, uncertainty, origin
        return copy

    def overlaid(self, other: Self, traces: Ints | Bools) -> Self:
        """A copy in which the given traces have the picks of `other`."""
        return self.updated(traces, other.time[traces], other.uncertainty[traces], other.origin[traces])

    def padded(self, count: int) -> Self:
        """These picks for a survey that has grown to `count` traces."""
        if count == len(self):
            return self
        return self.none(count).overlaid(self, np.arange(len(self)))
