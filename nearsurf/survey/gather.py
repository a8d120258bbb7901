"""Samples of a few traces, and the way in which methods ask for them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from nearsurf.core.arrays import Floats, Ints, Samples


@dataclass(frozen=True, eq=False)
class Gather:
    """Sample `j` of row `i` lies `first_sample_time[i] + j * interval` seconds after the shot."""

    traces: Ints
    """Each row's index in the survey."""
    samples: Samples
    interval: float
    first_sample_time: Floats

    @property
    def end_time(self) -> float:
        return float(self.first_sample_time.max()) + (self.samples.shape[1] - 1) * self.interval


ReadGather: TypeAlias = Callable[[Ints], Gather]
"""Reads the given traces of a survey, from any thread. Flips are applied; killed and dead traces are zero."""
