"""The picks that a traveltime method can use, with their geometry."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.survey.groups import label_rows
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey

_ZERO_OFFSET = 0.02  # of the station spacing


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Positive times between stations that stand apart, one for each pair of stations."""

    survey: Survey
    trace: Ints
    time: Floats
    uncertainty: Floats
    set_aside: dict[str, int] = field(default_factory=dict)
    """How many picks were left out, by reason."""

    @classmethod
    def of(cls, survey: Survey, picks: Picks) -> Self:
        trace = np.flatnonzero(picks.picked & survey.included)
        at_source = survey.distance[trace] < _ZERO_OFFSET * survey.spacing
        not_positive = ~at_source & (picks.time[trace] <= 0)
        trace = trace[~at_source & ~not_positive]
        kept = _median_of_each_pair(survey, trace, picks.time)
        set_aside = {
            "zero_offset": int(at_source.sum()),
            "not_positive": int(not_positive.sum()),
            "duplicate": len(trace) - len(kept),
        }
        if elsewhere := np.count_nonzero(picks.picked & ~survey.included):
            set_aside["other_component"] = int(elsewhere)
        return cls(survey, kept, picks.time[kept], picks.uncertainty[kept], set_aside)

    def __len__(self) -> int:
        return len(self.trace)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(self.survey, self.trace[rows], self.time[rows], self.uncertainty[rows])

    @cached_property
    def source(self) -> Ints:
        return self.survey.source[self.trace]

    @cached_property
    def receiver(self) -> Ints:
        return self.survey.receiver[self.trace]

    @cached_property
    def offset(self) -> Floats:
        return self.survey.offset[self.trace]


def _median_of_each_pair(survey: Survey, trace: Ints, time: Floats) -> Ints:
    """Of the traces that join the same two stations, the one with the middle time."""
    pair = label_rows(survey.source[trace], survey.receiver[trace])[0]
    counts = np.bincount(pair)
    middle = np.cumsum(counts) - counts + (counts - 1) // 2
    return np.sort(trace[np.lexsort((time[trace], pair))[middle]])
