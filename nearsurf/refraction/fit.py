"""What a model predicts for the traces of a survey, and whether that fits the picks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.survey.arrivals import Arrivals

# A median residual above either share means that the model explains little of the times.
_OF_MEDIAN_TIME, _OF_SPREAD = 0.1, 0.5
_BAD = 3.0  # times the limit


@dataclass(frozen=True, eq=False)
class ModelledTimes:
    time: Floats
    """By trace; NaN where there is none."""

    @classmethod
    def of(cls, arrivals: Arrivals, times: Floats) -> Self:
        by_trace = np.full(len(arrivals.survey), np.nan)
        by_trace[arrivals.trace] = times
        return cls(by_trace)

    def padded(self, count: int) -> Floats:
        """The times for a survey that has grown to `count` traces."""
        if count == len(self.time):
            return self.time
        return np.pad(self.time, (0, count - len(self.time)), constant_values=np.nan)


def check_fit(arrivals: Arrivals, modelled: Floats, monitor: Monitor) -> None:
    """`modelled` has a time for each arrival."""
    residual = 1e3 * np.abs(arrivals.time - modelled)
    misfit = float(np.median(residual))
    limit = 1e3 * float(min(_OF_MEDIAN_TIME * np.median(arrivals.time), _OF_SPREAD * np.std(arrivals.time)))
    failure = at_worst_shot(
        arrivals,
        residual,
        f"The model fits the picks poorly (median residual {misfit:.1f} ms).",
        "Check the source and receiver positions, time zero and the picks.",
    )
    monitor.judge(Check.at_most("Median residual", misfit, limit, failure, "ms", _BAD * limit))


def at_worst_shot(arrivals: Arrivals, residual: Floats, finding: str, mend: str) -> Failure:
    """Leads to the largest residual of the shot that has the largest on average."""
    size, shot = np.nan_to_num(np.abs(residual)), arrivals.survey.shot[arrivals.trace]
    worst = int((np.bincount(shot, size) / np.bincount(shot).clip(1)).argmax())
    trace = int(arrivals.trace[np.where(shot == worst, size, -1).argmax()])
    x = float(arrivals.survey.source_chainage[trace])
    return Failure(finding, mend, f"most in shot {worst + 1}, at x = {x:.6g} m", Location(x, trace))
