"""What every kind of file of seismic records offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Literal, Self, TypeAlias

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.formats import geographic
from nearsurf.formats.header_map import LABEL_FIELDS, HeaderWord
from nearsurf.formats.units import FOOT
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.traces import LABEL_COLUMNS, MAP_COLUMNS, TraceTable

HeaderUnit: TypeAlias = Literal["metres", "feet", "degrees", "arc-seconds"]
SampleFormat: TypeAlias = Literal["ibm", "ieee"]

_FARTHEST = 1e10  # m


@dataclass(frozen=True)
class Reading:
    """What the user knows better than the headers."""

    words: tuple[HeaderWord, ...] = ()
    unit: HeaderUnit | None = None

    @property
    def maps_time_zero(self) -> bool:
        return any(word.field == "first_sample_time" for word in self.words)

    def maps_labels(self, column: str) -> bool:
        """Whether the user has said where the station numbers for that column of a TraceTable are."""
        return any(word.field == column.replace("labels", "station") for word in self.words)


@dataclass(frozen=True)
class Units:
    """Those of a file's positions."""

    length: float
    """Metres in one unit."""
    angle: float | None = None
    """Degrees in one unit of x and y, where those are longitude and latitude."""


STATED_UNITS = {
    "metres": Units(1),
    "feet": Units(FOOT),
    "degrees": Units(1, 1),
    "arc-seconds": Units(1, 1 / 3600),
}


class RecordFile(ABC):
    """A file of traces, opened read-only. Not safe to share between threads without a lock."""

    format: ClassVar[str]
    path: Path
    trace_count: int
    sample_count: int
    interval: float
    """Seconds; zero where the file does not say."""
    interval_is_stated = False
    """By the user, in place of the headers'."""
    sample_format: SampleFormat | None = None
    """Of four-byte floats in SEG-Y, whose label cannot be trusted."""
    zone = 0
    """The UTM zone for longitude and latitude. Unless it is set beforehand, `headers` chooses it."""
    time_zero_doubt: str | None = None
    """A warning for whoever takes the first sample's time from the headers and states none instead."""

    def headers(self, monitor: Monitor, reading: Reading | None = None) -> TraceTable:
        """Geometry and timing in metres and seconds, with NaN for positions that the file does not give."""
        columns, units = self._columns(reading or Reading(), monitor)
        for name in ("record", "channel", "kind"):
            columns[name] = np.nan_to_num(columns[name]).clip(-(2**31), 2**31 - 1)
        for name in ("source_z", "source_depth", "receiver_z", "first_sample_time"):
            columns[name] = np.where(np.abs(columns[name]) < _FARTHEST, columns[name], 0)
            columns[name] *= 1 if name == "first_sample_time" else units.length
        for name in MAP_COLUMNS:
            values = np.where(np.abs(columns[name]) < _FARTHEST, columns[name], np.nan)
            columns[name] = values * (units.angle or units.length)
        if units.angle:
            self._project(columns, monitor)
        if "offset" in columns:
            columns["source_x"] = np.nan_to_num(columns["source_x"])
            columns["receiver_x"] = columns["source_x"] + units.length * columns.pop("offset")
            columns["receiver_y"] = columns["source_y"]
        for role in ("source", "receiver"):
            columns[f"{role}_x"][~np.isfinite(columns[f"{role}_x"] + columns[f"{role}_y"])] = np.nan
            columns[f"{role}_y"] = np.nan_to_num(columns[f"{role}_y"])
        labels = {name: each for name in LABEL_COLUMNS if (each := _labels(columns, name.partition("_")[0]))}
        numbers = {name: column for name, column in columns.items() if name not in LABEL_FIELDS}
        return TraceTable.of(self.trace_count, **numbers).updated(np.arange(self.trace_count), labels)

    @abstractmethod
    def _columns(self, reading: Reading, monitor: Monitor) -> tuple[dict[str, Floats], Units]:
        """By the fields of a header mapping, with positions in the file's own units."""

    @abstractmethod
    def first_header(self) -> dict[str, float]:
        """The first trace's numbers by their place, to help the user find a field."""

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

    def _project(self, columns: dict[str, Floats], monitor: Monitor) -> None:
        for role in ("receiver", "source"):
            x, y = columns[f"{role}_x"], columns[f"{role}_y"]
            known = (np.abs(x) <= 360) & (np.abs(y) < 85) & ((x != 0) | (y != 0))
            if known.any():
                self.zone = self.zone or geographic.utm_zone(np.median(x[known]), np.median(y[known]))
                x[known], y[known] = geographic.to_utm(x[known], y[known], self.zone)
            x[~known] = np.nan
        monitor.warn(
            f"The headers give longitude and latitude, which were projected to UTM zone {abs(self.zone)}"
            f"{'S' if self.zone < 0 else 'N'}."
            if self.zone
            else "The headers claim longitude and latitude, but hold none. State their unit (--header-unit)."
        )


def _labels(columns: dict[str, Floats], role: str) -> StationLabels | None:
    """A header that nobody has filled in holds zeros."""
    point = columns.get(f"{role}_station", np.zeros(0))
    point = np.where(np.abs(point) < _FARTHEST, point, np.nan)
    if not np.nan_to_num(point).any():
        return None
    lines, line = np.unique(np.nan_to_num(columns.get(f"{role}_line", 0 * point)), return_inverse=True)
    names = np.array([f"{number:.10g}" if number else "" for number in lines])
    return replace(StationLabels.of_points(point), line=names[line])
