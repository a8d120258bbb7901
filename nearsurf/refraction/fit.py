"""What a model predicts for the traces of a survey."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.survey.arrivals import Arrivals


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
