"""SEG-2, the format of engineering seismographs: one record to a file, with headers as free text."""

import math
import re
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.record_file import FOOT, RecordFile
from nearsurf.survey.traces import TraceTable

BYTE_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_ID = 0x4422
_FIXED_BYTES = 32
_PACKED = 3
_SAMPLE_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_METRES_PER_UNIT = {"MET": 1.0, "FEE": FOOT, "FOO": FOOT, "INC": 0.0254, "CEN": 0.01}
_KINDS = {"DEAD": 2, "TEST_DATA": 3, "UPHOLE": 5}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class _Trace:
    start: int
    sample_count: int
    code: int
    keywords: dict[str, str]

    @property
    def byte_count(self) -> int:
        if self.code == _PACKED:
            return 10 * math.ceil(self.sample_count / 4)
        return self.sample_count * np.dtype(_SAMPLE_TYPES[self.code]).itemsize

    def numbers(self, keyword: str) -> list[float]:
        text = self.keywords.get(keyword, "")
        # Recorders that run under some locales write decimal commas.
        found = map(float, _NUMBER.findall(text if "." in text else text.replace(",", ".")))
        return [number for number in found if math.isfinite(number)]

    def number(self, keyword: str, default: float) -> float:
        return next(iter(self.numbers(keyword)), default)


class Seg2File(RecordFile):
    format = "SEG-2"

    def __init__(self, path: Path, order: str, size: int) -> None:
        self.path = path
        self._order = order
        self._size = size
        self._stream = path.open("rb")
        try:
            self._keywords, self._traces = self._parse()
            self.interval = self._common_interval()
        except BaseException:
            self.close()
            raise
        self.trace_count = len(self._traces)
        self.sample_count = max(trace.sample_count for trace in self._traces)

    def headers(self, monitor: Monitor) -> TraceTable:
        source, receiver = self._locations("SOURCE_LOCATION"), self._locations("RECEIVER_LOCATION")
        if _look_geographic(receiver):
            monitor.warn(f"{self.path.name} gives longitude and latitude, which cannot serve as positions.")
            receiver[:, 0] = np.nan
        unit = self._metres_per_unit(monitor) if np.isfinite(receiver).all() else 1.0
        return TraceTable.of(
            self.trace_count,
            record=self._counts("SHOT_SEQUENCE_NUMBER", np.zeros(self.trace_count, int)),
            channel=self._counts("CHANNEL_NUMBER", np.arange(self.trace_count) + 1),
            kind=np.array([_KINDS.get(t.keywords.get("TRACE_TYPE", "").upper(), 1) for t in self._traces]),
            first_sample_time=self._first_sample_times(monitor),
            **{f"source_{axis}": unit * source[:, i] for i, axis in enumerate("xyz")},
            **{f"receiver_{axis}": unit * receiver[:, i] for i, axis in enumerate("xyz")},
        )

    def read_stored(self, numbers: Ints) -> Samples:
        samples = np.zeros((len(numbers), self.sample_count), np.float32)
        for row, number in zip(samples, numbers, strict=True):
            trace = self._traces[number]
            data = self._bytes(trace.start, trace.byte_count)
            with np.errstate(over="ignore", invalid="ignore"):
                row[: trace.sample_count] = (
                    _unpack_20_bit(data, self._order)[: trace.sample_count]
                    if trace.code == _PACKED
                    else np.frombuffer(data, self._order + _SAMPLE_TYPES[trace.code])
                )
        return samples

    def read(self, numbers: Ints) -> Samples:
        gains = [self._traces[number].number("DESCALING_FACTOR", 1) or 1 for number in numbers]
        with np.errstate(over="ignore", invalid="ignore"):
            return self.read_stored(numbers) * np.array(gains, np.float32)[:, None]

    def close(self) -> None:
        self._stream.close()

    def _parse(self) -> tuple[dict[str, str], list[_Trace]]:
        pointer_bytes, count = struct.unpack_from(self._order + "2H", self._bytes(0, _FIXED_BYTES), 4)
        if not count:
            raise self._damaged("it holds no traces")
        pointers = struct.unpack(f"{self._order}{count}I", self._bytes(_FIXED_BYTES, 4 * count))
        text_start = _FIXED_BYTES + pointer_bytes
        keywords = self._keyword_block(self._bytes(text_start, max(min(pointers) - text_start, 0)))
        return keywords, [self._parse_trace(pointer, i + 1) for i, pointer in enumerate(pointers)]

    def _parse_trace(self, start: int, number: int) -> _Trace:
        fixed = self._bytes(start, _FIXED_BYTES)
        mark, header_bytes, _, sample_count, code = struct.unpack_from(self._order + "2H2IB", fixed)
        if mark != _TRACE_ID or header_bytes < _FIXED_BYTES:
            raise self._damaged(f"trace {number} is not where the file's index puts it")
        if code != _PACKED and code not in _SAMPLE_TYPES:
            raise self._damaged(f"trace {number} has the unknown sample code {code}")
        keywords = self._keyword_block(self._bytes(start + _FIXED_BYTES, header_bytes - _FIXED_BYTES))
        trace = _Trace(start + header_bytes, sample_count, code, keywords)
        self._check_within(trace.start + trace.byte_count)
        return trace

    def _keyword_block(self, block: bytes) -> dict[str, str]:
        keywords: dict[str, str] = {}
        at = 0
        while at + 2 <= len(block) and (length := struct.unpack_from(self._order + "H", block, at)[0]) > 2:
            words = block[at + 2 : at + length].split(b"\0")[0].decode("latin-1").split(maxsplit=1)
            if len(words) == 2:
                keywords.setdefault(words[0].upper(), words[1].strip())
            at += length
        return keywords

    def _common_interval(self) -> float:
        intervals = {max(trace.number("SAMPLE_INTERVAL", 0), 0) for trace in self._traces} - {0}
        if len(intervals) > 1:
            raise InputError(
                "Its traces have different sample intervals.", "Resample them to one interval.", self.path
            )
        return next(iter(intervals), 0.0)

    def _counts(self, keyword: str, defaults: Ints) -> Ints:
        found = [
            trace.number(keyword, default) for trace, default in zip(self._traces, defaults, strict=True)
        ]
        return np.clip(found, 0, np.iinfo(np.int32).max).astype(np.int32)

    def _locations(self, keyword: str) -> Floats:
        """A row of x, y and z for each trace; the standard lets a recorder give the first one or two only."""
        given = [trace.numbers(keyword) or [math.nan] for trace in self._traces]
        return np.array([[*numbers, 0.0, 0.0][:3] for numbers in given])

    def _metres_per_unit(self, monitor: Monitor) -> float:
        stated = self._keywords.get("UNITS", "")
        unit = _METRES_PER_UNIT.get(stated[:3].upper())
        if unit is None:
            monitor.warn("The SEG-2 headers name no unit of length; positions were taken to be metres.")
        elif unit != 1:
            monitor.warn(f"The SEG-2 headers are in {stated.lower()}; positions were converted to metres.")
        return unit or 1.0

    def _first_sample_times(self, monitor: Monitor) -> Floats:
        delay = np.array([trace.number("DELAY", 0) for trace in self._traces])
        if delay.max() <= 0:
            return delay
        # Against the standard, these recorders write the length of the pre-trigger as a positive delay.
        pre_trigger = "SUMMIT" in self._keywords.get("INSTRUMENT", "").upper()
        meaning = "pre-trigger, as Summit recorders write it" if pre_trigger else "a late start of recording"
        monitor.warn(
            f"The SEG-2 DELAY of {delay.max():g} s was read as {meaning}. "
            "If that is wrong, import again and state the first sample time."
        )
        return -np.abs(delay) if pre_trigger else delay

    def _bytes(self, start: int, count: int) -> bytes:
        self._check_within(start + count)
        self._stream.seek(start)
        return self._stream.read(count)

    def _check_within(self, end: int) -> None:
        if end > self._size:
            raise InputError(
                f"The file is cut off: its headers ask for {end:,} bytes and it has {self._size:,}.",
                "Copy it again in full from the recorder.",
                self.path,
            )

    def _damaged(self, how: str) -> InputError:
        return InputError(f"The SEG-2 file is damaged: {how}.", "Copy it again from the recorder.", self.path)


def _look_geographic(locations: Floats) -> bool:
    """In range for degrees, with a whole spread inside what would be ten centimetres."""
    x, y = locations[:, 0], locations[:, 1]
    return bool(
        np.all((np.abs(x) <= 180) & (np.abs(y) <= 180) & (y != 0)) and 0 < np.ptp(x) + np.ptp(y) < 0.1
    )


def _unpack_20_bit(data: bytes, order: str) -> Floats:
    """Five words hold four samples: four 4-bit exponents, then four mantissas in one's complement."""
    words = np.frombuffer(data, order + "i2").reshape(-1, 5).astype(np.int64)
    exponents = (words[:, :1] >> np.array([0, 4, 8, 12])) & 0xF
    mantissas = words[:, 1:] + (words[:, 1:] < 0)
    return (mantissas * 2.0**exponents).ravel()
