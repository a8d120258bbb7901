"""What every kind of file of seismic records offers."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar, Self

from nearsurf.core.arrays import Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.survey.traces import TraceTable

FOOT = 0.3048


class RecordFile(ABC):
    """A file of traces, opened read-only. Not safe to share between threads without a lock."""

    format: ClassVar[str]
    path: Path
    trace_count: int
    sample_count: int
    interval: float
    """Seconds; zero where the file does not say."""

    @abstractmethod
    def headers(self, monitor: Monitor) -> TraceTable:
        """Geometry and timing in metres and seconds, with NaN for positions that the file does not give."""

    @abstractmethod
    def read_stored(self, numbers: Ints) -> Samples:
        """The samples of the given traces, counted from 0, as the file stores them."""

    def read(self, numbers: Ints) -> Samples:
        """The same with the recorder's gains undone, so that traces can be compared."""
        return self.read_stored(numbers)

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
