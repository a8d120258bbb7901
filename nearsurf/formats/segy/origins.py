"""The files from which a survey's traces came, as far as their SEG-Y headers go."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import open_input
from nearsurf.formats.records import record_format
from nearsurf.formats.segy.headers import TIMES, Headers
from nearsurf.formats.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES, Layout, layout_of
from nearsurf.formats.segy.trace_index import index_of
from nearsurf.formats.segy.writer import text_lines
from nearsurf.formats.units import FOOT
from nearsurf.statics.by_trace import TraceStatics, station_medians
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import NO_FILE, TraceTable

_FEET = b"\0\2"
_STATED_SIGN = re.compile(r"Statics in bytes 99 .*?recorded time ([-+]) static")
_HEADERS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Origin:
    path: Path
    layout: Layout | None
    """None for SEG-2 and SEG-D."""
    text: tuple[str, ...] = ()
    binary: bytes | None = None
    """The standard fields of a SEG-Y file's binary header, big-endian."""

    @classmethod
    def of(cls, path: Path) -> Self:
        with open_input(path) as stream:
            start = stream.read(FILE_HEADER_BYTES)
        layout = layout_of(path) if record_format(path) == "SEG-Y" else None
        if layout is None or layout.is_su:
            return cls(path, layout)
        binary = b"".join(
            np.frombuffer(start, layout.order + kind, count, TEXT_BYTES + at).astype(">" + kind).tobytes()
            for kind, count, at in (("i4", 3, 0), ("i2", 24, 12))
        )
        return cls(path, layout, tuple(text_lines(start[:TEXT_BYTES])), binary)

    @property
    def unit(self) -> float:
        """Of length, in metres."""
        return FOOT if self.binary and self.binary[54:56] == _FEET else 1.0

    def headers(self, numbers: Ints) -> Headers:
        if (layout := self.layout) is None:
            return Headers.blank(len(numbers))
        with open_input(self.path) as stream:
            windows = sliding_window_view(np.memmap(stream, np.uint8, "r"), TRACE_HEADER_BYTES)
            raw = windows[index_of(self.path, layout).starts(numbers)]
        headers = Headers.stored(raw, layout.endian == "little", layout.is_su)
        headers[TIMES.scalar] = layout.late_scalar(headers[TIMES.scalar].astype(float))
        return headers


@dataclass(frozen=True, eq=False)
class HeaderTimes:
    """Seconds by trace; NaN for a trace that has no SEG-Y or SU header."""

    source_static: Floats
    receiver_static: Floats
    applied: Floats
    uphole: Floats
    stated_sign: int | None = None
    """That of the statics, where every file's text header gives the same one in NearSurf's words."""

    def statics(self, sign: int = 1) -> TraceStatics:
        """A `sign` of -1 is for statics that are subtracted from recorded times."""
        if not (np.nan_to_num(self.source_static).any() or np.nan_to_num(self.receiver_static).any()):
            raise InputError(
                "The trace headers hold no statics in bytes 99 to 102.",
                "Import them from SPS files or a table.",
            )
        return TraceStatics(sign * self.source_static, sign * self.receiver_static)

    def upholes(self, survey: Survey) -> Floats:
        """For each source; NaN where its headers hold none."""
        return station_medians(
            np.where(self.uphole > 0, self.uphole, np.nan), survey.source, len(survey.sources)
        )


def read_header_times(files: Sequence[Path], traces: TraceTable, monitor: Monitor) -> HeaderTimes:
    """`files` are those that the table's `file` column counts."""
    fields = (
        Field.SourceStaticCorrection,
        Field.GroupStaticCorrection,
        Field.TotalStaticApplied,
        Field.SourceUpholeTime,
    )
    times = np.full((len(fields), len(traces)), np.nan)
    signs = set()
    for index in np.setdiff1d(traces.file, NO_FILE):
        origin, members = Origin.of(files[index]), np.flatnonzero(traces.file == index)
        stated = _STATED_SIGN.search(" ".join(origin.text))
        signs.add(int(f"{stated[1]}1") if stated else None)
        for first in range(0, len(members) if origin.layout else 0, _HEADERS_AT_ONCE):
            monitor.check()
            rows = members[first : first + _HEADERS_AT_ONCE]
            headers = origin.headers(traces.number[rows])
            times[:, rows] = [headers.scaled(TIMES, field) / 1e3 for field in fields]
    return HeaderTimes(
        times[0], times[1], times[2], times[3], stated_sign=signs.pop() if len(signs) == 1 else None
    )


def warn_if_corrected(applied: Floats, monitor: Monitor) -> None:
    if count := np.count_nonzero(np.nan_to_num(applied)):
        monitor.warn(
            f"The headers of {count} traces say that statics have been applied already (byte 103). "
            "Make sure that the new ones do not correct them twice."
        )
