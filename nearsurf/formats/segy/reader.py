"""SEG-Y of revisions 0 to 2, and Seismic Unix files. Bytes count from 1."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from segyio import BinField
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats import limits
from nearsurf.formats.geographic import from_packed_degrees
from nearsurf.formats.header_map import NOWHERE, WORD_BYTES, HeaderWord, wrong_format
from nearsurf.formats.record_file import STATED_UNITS, Reading, RecordFile, SampleFormat, Units
from nearsurf.formats.segy import samples as segy_samples
from nearsurf.formats.segy.headers import COORDINATES, ELEVATIONS, TIMES, under_scalar
from nearsurf.formats.segy.layout import IBM, IEEE, TRACE_HEADER_BYTES, Layout
from nearsurf.formats.units import FOOT
from nearsurf.survey.traces import MAP_COLUMNS

STANDARD_BYTES = {
    "record": 9, "channel": 13, "kind": 29, "source_x": 73, "source_y": 77, "source_z": 45, "source_depth": 49,
    "receiver_x": 81, "receiver_y": 85, "receiver_z": 41, "first_sample_time": 109, "source_station": 17,
}  # fmt: skip
_LONG_WORDS = {
    *range(1, 29, 4), *range(37, 69, 4), *range(73, 89, 4), *range(181, 201, 4), 205, 219, 225, 233, 237,
}  # fmt: skip
_SCALARS = {byte: family.scalar for family in (ELEVATIONS, COORDINATES, TIMES) for byte in family.fields}
_SCALARS[Field.ShotPoint] = Field.ShotPointScalar
_SU_OWN_BYTES = 181
_FEET = 2
_DEGREES_PER_UNIT = {2: 1 / 3600, 3: 1.0, 4: 1.0}
_PACKED_DEGREES = 4
_HEADERS_AT_ONCE = 20_000
_TRACES_JUDGED, _SAMPLES_JUDGED = 16, 4000


class SegyFile(RecordFile):
    format = "SEG-Y"

    def __init__(
        self, path: Path, layout: Layout, size: int, sample_format: SampleFormat | None = None
    ) -> None:
        self.path, self._layout, self.sample_count = path, layout, layout.sample_count
        self.trace_count, self._left_over = layout.whole_traces(size)
        if self.trace_count < 1:
            raise InputError(
                "The file is cut off before its first trace ends.", "Copy it again in full.", path
            )
        limits.SAMPLES.check(self.sample_count, path)
        limits.TRACES.check(self.trace_count, path)
        self._doubts: list[str] = []
        self._stream = path.open("rb", buffering=0)
        try:
            self._check_end()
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
        raw = self._rows(numbers, layout.trace_header_bytes, layout.trace_bytes - layout.trace_header_bytes)
        return segy_samples.decode(raw, code, layout.order)

    def close(self) -> None:
        self._stream.close()

    def _columns(self, reading: Reading, monitor: Monitor) -> tuple[dict[str, Floats], Units]:
        words = {field: HeaderWord(field, str(byte)) for field, byte in STANDARD_BYTES.items()}
        words |= {word.field: word for word in reading.words}
        columns: dict[str, Floats] = {field: np.empty(self.trace_count) for field in words}
        code = 0
        for first in range(0, self.trace_count, _HEADERS_AT_ONCE):
            monitor.check()
            rows = np.arange(first, min(first + _HEADERS_AT_ONCE, self.trace_count))
            raw = self._headers(rows)
            for field, word in words.items():
                columns[field][rows] = self._mapped(raw, word)
            code = code or int(np.median(self._word(raw, Field.CoordinateUnits)))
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
        self._stream.seek(BinField.MeasurementSystem - 1)
        if self._layout.is_su or int.from_bytes(self._stream.read(2), self._layout.endian) != _FEET:
            return 1.0
        monitor.warn("The SEG-Y headers are in feet; positions were converted to metres.")
        return FOOT

    def _mapped(self, raw: NDArray[np.uint8], word: HeaderWord) -> Floats:
        if word.place == NOWHERE:
            return np.zeros(len(raw))
        if not word.place.isdecimal():
            raise wrong_format(word, "a byte of the SEG-Y trace header", self.path)
        values, scalar_byte = self._word(raw, int(word.place), word.type), _SCALARS.get(int(word.place))
        # SU keeps fields of its own where SEG-Y has the later scalars.
        if word.scale or not scalar_byte or (self._layout.is_su and scalar_byte >= _SU_OWN_BYTES):
            return values * (word.scale or 1)
        return under_scalar(values, self._word(raw, scalar_byte))

    def _word(self, raw: NDArray[np.uint8], byte: int, kind: str = "") -> Floats:
        kind = kind or ("int32" if byte in _LONG_WORDS else "int16")
        stored = np.dtype("uint32" if kind == "ibm" else kind).newbyteorder(self._layout.order)
        values = raw[:, byte - 1 : byte - 1 + WORD_BYTES[kind]].copy().view(stored)[:, 0]
        with np.errstate(invalid="ignore"):
            return segy_samples.from_ibm(values) if kind == "ibm" else values.astype(float)

    def _headers(self, numbers: Ints) -> NDArray[np.uint8]:
        return self._rows(numbers, 0, TRACE_HEADER_BYTES)

    def _rows(self, numbers: Ints, skip: int, width: int) -> NDArray[np.uint8]:
        """Some bytes of each of some traces. Unlike a memory map, this survives a file that shrinks."""
        raw = np.empty((len(numbers), width), np.uint8)
        start, step = self._layout.header_bytes, self._layout.trace_bytes
        for row, number in zip(raw, numbers.tolist(), strict=True):
            self._stream.seek(start + number * step + skip)
            if self._stream.readinto(row.data) != width:
                raise InputError(
                    f"The file ends before trace {number + 1}.", "Put the whole file back.", self.path
                )
        return raw

    def _check_end(self) -> None:
        """Bytes are left over where a file is cut off, but also where its traces differ in length."""
        if not self._left_over:
            return
        counts = self._word(
            self._headers(np.array([0, self.trace_count - 1])), Field.TRACE_SAMPLE_COUNT, "uint16"
        )
        if counts[0] != counts[1]:
            raise InputError(
                "The traces differ in length, or the file is damaged.",
                "Write it again with traces of one length.",
                self.path,
            )
        self._doubts.append(
            f"{self.path.name} is cut off in trace {self.trace_count + 1}; the whole ones before it were kept."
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
        raw = self._rows(some, self._layout.trace_header_bytes, 4 * min(self.sample_count, _SAMPLES_JUDGED))
        if not segy_samples.looks_like_ieee(raw.view(self._layout.order + "u4")):
            return "ibm"
        self._doubts.append(
            "The samples are labelled as IBM floats but have the bit patterns of IEEE floats, and were read as "
            "those. If that is wrong, state the sample format (--sample-format)."
        )
        return "ieee"
