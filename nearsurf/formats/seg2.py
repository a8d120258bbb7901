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
from nearsurf.formats import limits
from nearsurf.formats.header_map import NOWHERE, HeaderWord, wrong_format
from nearsurf.formats.record_file import FOOT, STATED_UNITS, Reading, RecordFile, Units

BYTE_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_ID = 0x4422
_FIXED_BYTES = 32
_PACKED = 3
_SAMPLE_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_METRES_PER_UNIT = {"MET": 1.0, "FEE": FOOT, "FOO": FOOT, "INC": 0.0254, "CEN": 0.01}
_KINDS = {"DEAD": 2, "TEST_DATA": 3, "UPHOLE": 5}
_COMPONENTS = {"Z": 12, "Y": 13, "X": 14}
_MOST_PADDING = 16  # how many times its file a record may grow when short traces are padded to the longest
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
        # Recorders that run under some locales write decimal commas; others put commas between numbers.
        between = "." in text or re.search(r",\d+,", text)
        found = map(float, _NUMBER.findall(text if between else text.replace(",", ".")))
        return [number for number in found if math.isfinite(number)]

    def number(self, keyword: str, default: float) -> float:
        return next(iter(self.numbers(keyword)), default)

    @property
    def kind(self) -> int:
        component = _COMPONENTS.get(self.keywords.get("REGISTRATION_DIRECTION", "").upper(), 1)
        return _KINDS.get(self.keywords.get("TRACE_TYPE", "").upper(), component)


class _CutOffError(InputError):
    pass


class Seg2File(RecordFile):
    format = "SEG-2"

    def __init__(self, path: Path, order: str, size: int) -> None:
        self.path = path
        self._order = order
        self._size = size
        self._terminator = b"\0"
        self._listed = 0
        self._stream = path.open("rb")
        try:
            self._keywords, self._traces = self._parse()
            self.interval = self._common_interval()
            self.trace_count = len(self._traces)
            self.sample_count = max(trace.sample_count for trace in self._traces)
            limits.SAMPLES.check(self.sample_count, path)
            if self.trace_count * self.sample_count > _MOST_PADDING * size:
                raise self._damaged("its headers claim far more samples than it holds")
        except BaseException:
            self.close()
            raise

    def first_header(self) -> dict[str, float]:
        trace = self._traces[0]
        return {
            keyword + (f".{index}" if index > 1 else ""): number
            for keyword in trace.keywords
            for index, number in enumerate(trace.numbers(keyword)[:3], 1)
        }

    def _columns(self, reading: Reading, monitor: Monitor) -> tuple[dict[str, Floats], Units]:
        if self.trace_count < self._listed:
            monitor.warn(
                f"{self.path.name} is cut off; {self.trace_count} whole traces of {self._listed} were kept."
            )
        source, receiver = self._locations("SOURCE_LOCATION"), self._locations("RECEIVER_LOCATION")
        columns = {
            "record": np.array([trace.number("SHOT_SEQUENCE_NUMBER", 0) for trace in self._traces]),
            "channel": np.array([t.number("CHANNEL_NUMBER", at) for at, t in enumerate(self._traces, 1)]),
            "kind": np.array([trace.kind for trace in self._traces], float),
            "first_sample_time": self._first_sample_times(monitor),
            "source_depth": np.zeros(self.trace_count),
            **{f"source_{axis}": source[:, i] for i, axis in enumerate("xyz")},
            **{f"receiver_{axis}": receiver[:, i] for i, axis in enumerate("xyz")},
        } | {word.field: self._mapped(word) for word in reading.words}
        if reading.unit:
            return columns, STATED_UNITS[reading.unit]
        x, y = columns["receiver_x"], columns["receiver_y"]
        if _look_geographic(x, y):
            # A source that was typed in as a distance has no place on that map.
            far = np.hypot(columns["source_x"] - x[0], columns["source_y"] - y[0]) > 1
            columns["source_x"][far] = np.nan
            return columns, Units(1, angle=1)
        return columns, Units(self._metres_per_unit(monitor) if np.isfinite(x).all() else 1)

    def _mapped(self, word: HeaderWord) -> Floats:
        if word.place == NOWHERE:
            return np.zeros(self.trace_count)
        keyword, _, index = word.place.partition(".")
        found = [trace.numbers(keyword)[int(index or 1) - 1 :] for trace in self._traces]
        if not any(found):
            raise wrong_format(word, f"one of {', '.join(self.first_header())}", self.path)
        return (word.scale or 1) * np.array([numbers[0] if numbers else math.nan for numbers in found])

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
        fixed = self._bytes(0, _FIXED_BYTES)
        pointer_bytes, count = struct.unpack_from(self._order + "2H", fixed, 4)
        self._terminator = fixed[9:10]
        # Some recorders count all their channels, and leave the pointers of unused ones at zero.
        pointers = [
            *filter(None, struct.unpack(f"{self._order}{count}I", self._bytes(_FIXED_BYTES, 4 * count)))
        ]
        if not pointers:
            raise self._damaged("it holds no traces")
        if len(set(pointers)) < len(pointers):
            raise self._damaged("its index lists a trace twice")
        text_start, self._listed, traces = _FIXED_BYTES + pointer_bytes, len(pointers), []
        keywords = self._keyword_block(self._bytes(text_start, max(min(pointers) - text_start, 0)))
        try:
            for number, pointer in enumerate(pointers, 1):
                traces.append(self._parse_trace(pointer, number))
        except _CutOffError:
            if not traces:
                raise
        return keywords, traces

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
            words = (
                block[at + 2 : at + length]
                .split(b"\0")[0]
                .rstrip(self._terminator)
                .decode("latin-1")
                .split(maxsplit=1)
            )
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
        return next((interval for interval in intervals if 1e-9 < interval <= 1), 0.0)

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
            raise _CutOffError(
                f"The file is cut off: its headers ask for {end:,} bytes and it has {self._size:,}.",
                "Copy it again in full from the recorder.",
                self.path,
            )

    def _damaged(self, how: str) -> InputError:
        return InputError(f"The SEG-2 file is damaged: {how}.", "Copy it again from the recorder.", self.path)


def _look_geographic(x: Floats, y: Floats) -> bool:
    """In range for degrees, with a whole spread inside what would be ten centimetres."""
    return bool(
        np.all((np.abs(x) <= 180) & (np.abs(y) <= 180) & (y != 0)) and 0 < np.ptp(x) + np.ptp(y) < 0.1
    )


def _unpack_20_bit(data: bytes, order: str) -> Floats:
    """Five words hold four samples: four 4-bit exponents, then four mantissas in one's complement."""
    words = np.frombuffer(data, order + "i2").reshape(-1, 5).astype(np.int64)
    exponents = (words[:, :1] >> np.array([0, 4, 8, 12])) & 0xF
    mantissas = words[:, 1:] + (words[:, 1:] < 0)
    return (mantissas * 2.0**exponents).ravel()
