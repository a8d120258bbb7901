"""SEG-Y and Seismic Unix files, read through segyio."""

import struct
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import segyio
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.record_file import FOOT, RecordFile
from nearsurf.survey.traces import TraceTable

FILE_HEADER_BYTES = 3600
_TEXT_HEADER_BYTES = 3200
_TRACE_HEADER_BYTES = 240
_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}
_ORDERS: dict[Literal["big", "little"], str] = {"big": ">", "little": "<"}
_FEET = 2
_GEOGRAPHIC = (2, 3, 4)
_HEADERS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Layout:
    """How the traces lie in a file."""

    endian: Literal["big", "little"]
    header_bytes: int
    trace_bytes: int

    @property
    def is_su(self) -> bool:
        return self.header_bytes == 0


def find_layout(start: bytes, size: int) -> Layout | None:
    """The layout that a file's first bytes and its size point to; None where it is neither SEG-Y nor SU."""
    segy = [layout for endian in _ORDERS if (layout := _segy_layout(start, endian))]
    su = [layout for endian in _ORDERS if (layout := _su_layout(start, endian))]
    whole = [layout for layout in segy + su if (size - layout.header_bytes) % layout.trace_bytes == 0]
    # Any bytes pass for an SU header, so a file counts as SU only where the traces fill it exactly.
    return next(iter(whole + segy), None)


def _segy_layout(start: bytes, endian: Literal["big", "little"]) -> Layout | None:
    if len(start) < FILE_HEADER_BYTES:
        return None
    samples, _, code = struct.unpack_from(_ORDERS[endian] + "3H", start, 3220)
    (extended,) = struct.unpack_from(_ORDERS[endian] + "h", start, 3504)
    if code not in _SAMPLE_BYTES or not samples:
        return None
    header_bytes = FILE_HEADER_BYTES + max(extended, 0) * _TEXT_HEADER_BYTES
    return Layout(endian, header_bytes, _TRACE_HEADER_BYTES + samples * _SAMPLE_BYTES[code])


def _su_layout(start: bytes, endian: Literal["big", "little"]) -> Layout | None:
    if len(start) < _TRACE_HEADER_BYTES or b"\0" not in start[:_TRACE_HEADER_BYTES]:
        return None
    (samples,) = struct.unpack_from(_ORDERS[endian] + "H", start, 114)
    return Layout(endian, 0, _TRACE_HEADER_BYTES + 4 * samples) if samples else None


class SegyFile(RecordFile):
    format = "SEG-Y"

    def __init__(self, path: Path, layout: Layout, size: int) -> None:
        _check_whole(path, layout, size)
        self.path = path
        self._layout = layout
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                opener = segyio.su.open if layout.is_su else segyio.open
                self._file = opener(str(path), "r", ignore_geometry=True, endian=layout.endian)
        except (RuntimeError, OSError, ValueError) as error:
            raise InputError(
                f"The file's headers contradict each other ({error}).",
                "Write it again as SEG-Y with traces of one length.",
                path,
            ) from error
        self.trace_count = self._file.tracecount
        self.sample_count = len(self._file.samples)
        in_binary_header = 0 if layout.is_su else self._file.bin[segyio.BinField.Interval]
        self.interval = (self._file.header[0][Field.TRACE_SAMPLE_INTERVAL] or in_binary_header) % 65536 / 1e6

    def headers(self, monitor: Monitor) -> TraceTable:
        in_feet = not self._layout.is_su and self._file.bin[segyio.BinField.MeasurementSystem] == _FEET
        if in_feet:
            monitor.warn("The SEG-Y headers are in feet; positions were converted to metres.")
        tables = []
        for first in range(0, self.trace_count, _HEADERS_AT_ONCE):
            monitor.check()
            rows = np.arange(first, min(first + _HEADERS_AT_ONCE, self.trace_count))
            tables.append(self._header_block(rows, FOOT if in_feet else 1.0, monitor))
        table = TraceTable.join(tables)
        if not any(map(np.any, (table.source_x, table.source_y, table.receiver_x, table.receiver_y))):
            table.source_x[:] = table.receiver_x[:] = np.nan
        return table

    def _header_block(self, rows: Ints, unit: float, monitor: Monitor) -> TraceTable:
        def field(name: int) -> Ints:
            return self._file.attributes(name)[rows[0] : rows[-1] + 1]

        horizontal, vertical = field(Field.SourceGroupScalar), field(Field.ElevationScalar)
        # SU keeps fields of its own where SEG-Y has the time scalar.
        timing = np.ones(len(rows), int) if self._layout.is_su else field(Field.ScalarTraceHeader)
        geographic = np.isin(field(Field.CoordinateUnits), _GEOGRAPHIC)
        if geographic.any():
            monitor.warn(f"{self.path.name} gives longitude and latitude, which cannot serve as positions.")
        map_unit = np.where(geographic, np.nan, unit)
        return TraceTable.of(
            len(rows),
            number=rows,
            record=field(Field.FieldRecord),
            channel=field(Field.TraceNumber),
            kind=field(Field.TraceIdentificationCode),
            source_x=map_unit * _scaled(field(Field.SourceX), horizontal),
            source_y=map_unit * _scaled(field(Field.SourceY), horizontal),
            source_z=unit * _scaled(field(Field.SourceSurfaceElevation), vertical),
            source_depth=unit * _scaled(field(Field.SourceDepth), vertical),
            receiver_x=map_unit * _scaled(field(Field.GroupX), horizontal),
            receiver_y=map_unit * _scaled(field(Field.GroupY), horizontal),
            receiver_z=unit * _scaled(field(Field.ReceiverGroupElevation), vertical),
            first_sample_time=_scaled(field(Field.DelayRecordingTime), timing) / 1e3,
        )

    def read_stored(self, numbers: Ints) -> Samples:
        samples = np.empty((len(numbers), self.sample_count), np.float32)
        for run in np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(numbers) != 1) + 1):
            if run.size:
                samples[run] = self._file.trace.raw[int(numbers[run[0]]) : int(numbers[run[-1]]) + 1]
        return samples

    def close(self) -> None:
        self._file.close()


def _scaled(values: Ints, scalar: Ints) -> Floats:
    """SEG-Y's rule: a positive scalar multiplies, a negative one divides, and zero stands for one."""
    return values.astype(float) * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def _check_whole(path: Path, layout: Layout, size: int) -> None:
    whole, left_over = divmod(size - layout.header_bytes, layout.trace_bytes)
    if whole < 1:
        raise InputError("The file is cut off before its first trace ends.", "Copy it again in full.", path)
    if left_over:
        raise InputError(
            f"The file is cut off in trace {whole + 1}, or its traces differ in length.",
            "Copy it again in full, or write it again with traces of one length.",
            path,
        )
