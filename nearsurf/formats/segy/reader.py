"""SEG-Y of revisions 0 to 2, and Seismic Unix files. Bytes count from 1."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from segyio import BinField
from segyio import TraceField as Field

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats import limits
from nearsurf.formats.containers import content
from nearsurf.formats.geographic import from_packed_degrees
from nearsurf.formats.header_map import NOWHERE, WORD_BYTES, HeaderWord, wrong_format
from nearsurf.formats.record_file import STATED_UNITS, Reading, RecordFile, SampleFormat, Units
from nearsurf.formats.segy import samples as segy_samples
from nearsurf.formats.segy.headers import COORDINATES, ELEVATIONS, TIMES, under_scalar
from nearsurf.formats.segy.layout import (
    FILE_HEADER_BYTES,
    IBM,
    IEEE,
    POWERS_OF_TEN,
    SAMPLE_BYTES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    Layout,
)
from nearsurf.formats.segy.trace_index import index_of
from nearsurf.formats.segy.writer import text_lines
from nearsurf.formats.tables.stated_units import UnknownUnitError, units_stated_in
from nearsurf.formats.units import FEET, UNITS
from nearsurf.survey.traces import AUXILIARY_KINDS, DEAD_KINDS, MAP_COLUMNS

STANDARD_BYTES = {
    "record": 9, "channel": 13, "kind": 29, "source_x": 73, "source_y": 77, "source_z": 45, "source_depth": 49,
    "receiver_x": 81, "receiver_y": 85, "receiver_z": 41, "first_sample_time": 109, "source_station": 17,
}  # fmt: skip
_LONG_WORDS = {
    *range(1, 29, 4), *range(37, 69, 4), *range(73, 89, 4), *range(181, 201, 4), 205, 219, 225, 233, 237,
}  # fmt: skip
_SCALARS = {byte: family.scalar for family in (ELEVATIONS, COORDINATES, TIMES) for byte in family.fields}
_SCALARS[Field.ShotPoint] = Field.ShotPointScalar
_LATE_BYTES = 181
_UNITS_BY_CODE = {1: UNITS["m"], 2: UNITS["ft"]}
_DEGREES_PER_UNIT = {2: 1 / 3600, 3: 1.0, 4: 1.0}
_PACKED_DEGREES = 4
_HEADERS_AT_ONCE = 20_000
_TRACES_JUDGED, _SAMPLES_JUDGED = 16, 4000


class SegyFile(RecordFile):
    format = "SEG-Y"

    def __init__(self, path: Path, layout: Layout, sample_format: SampleFormat | None = None) -> None:
        self.path, self._layout, self._index = path, layout, index_of(path, layout)
        self.trace_count, self.sample_count = self._index.trace_count, self._index.longest
        if self.trace_count < 1:
            raise InputError(
                "The file is cut off before its first trace ends.", "Copy it again in full.", path
            )
        limits.SAMPLES.check(self.sample_count, path)
        limits.TRACES.check(self.trace_count, path)
        self._doubts: list[str] = []
        self._stream = content(path).open("rb", buffering=0)
        try:
            self._note_lengths()
            self.interval = self._interval()
            if layout.code in (IBM, IEEE):
                self.sample_format = sample_format or self._float_format()
        except BaseException:
            self.close()
            raise

    def first_header(self) -> dict[str, float]:
        raw = self._headers(np.zeros(1, int))
        places = (byte for byte in range(1, TRACE_HEADER_BYTES, 2) if byte - 2 not in _LONG_WORDS)
        return {str(byte): float(self._word(raw, byte)[0]) for byte in places}

    def read_stored(self, numbers: Ints) -> Samples:
        layout = self._layout
        code = {"ibm": IBM, "ieee": IEEE, None: layout.code}[self.sample_format]
        return segy_samples.decode(self._sample_rows(numbers, self.sample_count), code, layout.order)

    def close(self) -> None:
        self._stream.close()

    def _columns(self, reading: Reading, monitor: Monitor) -> tuple[dict[str, Floats], Units]:
        words = {field: HeaderWord(field, str(byte)) for field, byte in STANDARD_BYTES.items()}
        words |= {word.field: word for word in reading.words}
        columns: dict[str, Floats] = {field: np.empty(self.trace_count) for field in words}
        code, intervals = 0, set[float]()
        for first in range(0, self.trace_count, _HEADERS_AT_ONCE):
            monitor.check()
            rows = np.arange(first, min(first + _HEADERS_AT_ONCE, self.trace_count))
            raw = self._headers(rows)
            for field, word in words.items():
                columns[field][rows] = self._mapped(raw, word)
            code = code or int(np.median(self._word(raw, Field.CoordinateUnits)))
            intervals |= set(
                self._word(raw, Field.TRACE_SAMPLE_INTERVAL, "uint16")[_is_live(columns["kind"][rows])]
            )
            self._note_time_scalar(raw)
        self._check_intervals(intervals - {0})
        columns["first_sample_time"] /= 1e3
        # Converters fill the energy source point with the record's number.
        if not reading.maps_labels("source_labels") and np.array_equal(
            columns["source_station"], columns["record"]
        ):
            del columns["source_station"]
        for doubt in self._doubts:
            monitor.warn(doubt)
        if not any(columns[field].any() for field in MAP_COLUMNS):
            columns["source_x"][:] = columns["receiver_x"][:] = np.nan
            code = 0
        if reading.unit:
            return columns, STATED_UNITS[reading.unit]
        if code == _PACKED_DEGREES:
            columns |= {field: from_packed_degrees(columns[field]) for field in MAP_COLUMNS}
        return columns, Units(self._length_unit(monitor), _DEGREES_PER_UNIT.get(code))

    def _length_unit(self, monitor: Monitor) -> float:
        """The binary header's; where that is silent, feet if the text header says so."""
        if self._layout.is_su:
            return 1.0
        self._stream.seek(0)
        start = self._stream.read(FILE_HEADER_BYTES)
        system = _UNITS_BY_CODE.get(
            int.from_bytes(start[BinField.MeasurementSystem - 1 :][:2], self._layout.endian)
        )
        in_text = None
        with suppress(UnknownUnitError):
            in_text = units_stated_in(text_lines(start[:TEXT_BYTES])).get("horizontal")
        # Any other unit in the text describes the coordinate scalar.
        in_text = in_text if in_text in (UNITS["m"], *FEET) else None
        if system and in_text and (system in FEET) != (in_text in FEET):
            monitor.warn(
                f"The SEG-Y text header gives positions in {in_text.symbol}, and the binary header, which was "
                f"followed, in {system.symbol}. If that is wrong, state the unit (--header-unit)."
            )
        unit = system or in_text or UNITS["m"]
        if unit in FEET:
            monitor.warn("The SEG-Y headers are in feet; positions were converted to metres.")
        return unit.factor

    def _mapped(self, raw: NDArray[np.uint8], word: HeaderWord) -> Floats:
        if word.place == NOWHERE:
            return np.zeros(len(raw))
        if not word.place.isdecimal():
            raise wrong_format(word, "a byte of the SEG-Y trace header", self.path)
        values, scalar_byte = self._word(raw, int(word.place), word.type), _SCALARS.get(int(word.place))
        if word.scale or not scalar_byte:
            return values * (word.scale or 1)
        scalar = self._word(raw, scalar_byte)
        return under_scalar(values, scalar if scalar_byte < _LATE_BYTES else self._layout.late_scalar(scalar))

    def _note_time_scalar(self, raw: NDArray[np.uint8]) -> None:
        """Some programs write the scalar and leave the revision at 0."""
        stated = self._word(raw, TIMES.scalar)
        ignored = not self._layout.is_su and not self._layout.late_scalar(stated).any()
        meant = not np.ptp(stated) and abs(stated[0]) in POWERS_OF_TEN[1:]
        if ignored and meant and any(self._word(raw, byte).any() for byte in TIMES.fields):
            factor = under_scalar(np.ones(1), stated[:1])[0]
            self._doubts.append(
                f"Byte 215 holds {stated[0]:g}, but is no time scalar in SEG-Y of revision 0: delays and statics "
                f"were read as milliseconds. If it is meant as one, give --header first_sample_time=109:{factor:g}."
            )

    def _check_intervals(self, intervals: set[float]) -> None:
        if len(intervals) > 1 and not self.interval_is_stated:
            raise InputError(
                f"Its traces have sample intervals from {min(intervals) / 1e3:g} to {max(intervals) / 1e3:g} ms.",
                "Split the file by interval; or, if the headers are wrong, state the right one (--interval).",
                self.path,
            )

    def _word(self, raw: NDArray[np.uint8], byte: int, kind: str = "") -> Floats:
        kind = kind or ("int32" if byte in _LONG_WORDS else "int16")
        stored = np.dtype("uint32" if kind == "ibm" else kind).newbyteorder(self._layout.order)
        values = raw[:, byte - 1 : byte - 1 + WORD_BYTES[kind]].copy().view(stored)[:, 0]
        with np.errstate(invalid="ignore"):
            return segy_samples.from_ibm(values) if kind == "ibm" else values.astype(float)

    def _headers(self, numbers: Ints) -> NDArray[np.uint8]:
        return self._rows(numbers, 0, TRACE_HEADER_BYTES, np.full(len(numbers), TRACE_HEADER_BYTES))

    def _sample_rows(self, numbers: Ints, sample_count: int) -> NDArray[np.uint8]:
        width = sample_count * SAMPLE_BYTES[self._layout.code]
        held = self._index.sample_bytes(numbers).clip(max=width)
        return self._rows(numbers, self._layout.trace_header_bytes, width, held)

    def _rows(self, numbers: Ints, skip: int, width: int, held: Ints) -> NDArray[np.uint8]:
        """The `held` bytes of each trace, padded to `width`. Unlike a memory map, this survives a file that shrinks."""
        raw = np.zeros((len(numbers), width), np.uint8)
        starts = (self._index.starts(numbers) + skip).tolist()
        for row, number, start, count in zip(raw, numbers.tolist(), starts, held.tolist(), strict=True):
            self._stream.seek(start)
            if self._stream.readinto(row.data[:count]) != count:
                raise InputError(
                    f"The file ends before trace {number + 1}.", "Put the whole file back.", self.path
                )
        return raw

    def _note_lengths(self) -> None:
        if self._index.cut_off:
            self._doubts.append(
                f"{self.path.name} is cut off in trace {self.trace_count + 1}; the whole ones before it were kept."
            )
        if (lengths := self._index.lengths) is not None and np.ptp(lengths):
            self._doubts.append(
                f"The traces of {self.path.name} have {lengths.min()} to {lengths.max()} samples; the shorter "
                "ones were padded with zeros."
            )

    def _interval(self) -> float:
        in_trace = self._word(self._headers(np.zeros(1, int)), Field.TRACE_SAMPLE_INTERVAL, "uint16")[0]
        in_file = self._layout.interval
        if in_trace and in_file and abs(in_trace - in_file) >= 1:
            self._doubts.append(
                f"The trace headers give a sample interval of {in_trace / 1e3:g} ms, and the file header one of "
                f"{in_file / 1e3:g} ms. The first holds unless you state the interval."
            )
            return float(in_trace) / 1e6
        return float(in_file or in_trace) / 1e6

    def _float_format(self) -> SampleFormat:
        if self._layout.code == IEEE:
            return "ieee"
        some = np.unique(np.linspace(0, self.trace_count - 1, _TRACES_JUDGED).astype(int))
        raw = self._sample_rows(some, min(self.sample_count, _SAMPLES_JUDGED))
        if not segy_samples.looks_like_ieee(raw.view(self._layout.order + "u4")):
            return "ibm"
        self._doubts.append(
            "The samples are labelled as IBM floats but have the bit patterns of IEEE floats, and were read as "
            "those. If that is wrong, state the sample format (--sample-format)."
        )
        return "ieee"


def _is_live(kind: Floats) -> Bools:
    """Auxiliary and dead traces may state any interval."""
    return ~np.isin(kind, (*DEAD_KINDS, *AUXILIARY_KINDS))
