"""How a SEG-2 file is laid out: a block of keywords and an index, then keywords and samples for each trace."""

import math
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.formats import limits

BYTE_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_ID = 0x4422
_FIXED_BYTES = 32
_PACKED = 3
_SAMPLE_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_MOST_PADDING = 16  # how many times its file a record may grow when short traces are padded to the longest
_MAY_STAND_ONCE = ("DATUM", "STACK", "POLARITY", "RECEIVER")  # for all traces, in the block of the file
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Trace:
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


class _CutOffError(InputError):
    pass


class Blocks:
    """The keywords of a file, and those of its traces that it holds in full."""

    def __init__(self, path: Path, stream: BinaryIO, order: str, size: int) -> None:
        self._path, self._stream, self._order, self._size = path, stream, order, size
        fixed = self._bytes(0, _FIXED_BYTES)
        pointer_bytes, count = struct.unpack_from(order + "2H", fixed, 4)
        self._terminator = fixed[9:10]
        pointers, text_start = self._pointers(count), _FIXED_BYTES + pointer_bytes
        self.listed = len(pointers)
        self.keywords = self._keyword_block(self._bytes(text_start, max(min(pointers) - text_start, 0)))
        self.traces = self._whole_traces(pointers)
        self.sample_count = max(trace.sample_count for trace in self.traces)
        limits.SAMPLES.check(self.sample_count, path)
        if len(self.traces) * self.sample_count > _MOST_PADDING * size:
            raise self._damaged("its headers claim far more samples than it holds")

    def samples(self, trace: Trace) -> Floats:
        data = self._bytes(trace.start, trace.byte_count)
        if trace.code == _PACKED:
            return _unpack_20_bit(data, self._order)[: trace.sample_count]
        return np.frombuffer(data, self._order + _SAMPLE_TYPES[trace.code])

    def _pointers(self, count: int) -> list[int]:
        index = struct.unpack(f"{self._order}{count}I", self._bytes(_FIXED_BYTES, 4 * count))
        # Some recorders count all their channels, and leave the pointers of unused ones at zero.
        pointers = [pointer for pointer in index if pointer]
        if not pointers:
            raise self._damaged("it holds no traces")
        if len(set(pointers)) < len(pointers):
            raise self._damaged("its index lists a trace twice")
        return pointers

    def _whole_traces(self, pointers: list[int]) -> list[Trace]:
        traces = []
        try:
            for number, pointer in enumerate(pointers, 1):
                traces.append(self._parse_trace(pointer, number))
        except _CutOffError:
            if not traces:
                raise
        return traces

    def _parse_trace(self, start: int, number: int) -> Trace:
        fixed = self._bytes(start, _FIXED_BYTES)
        mark, header_bytes, _, sample_count, code = struct.unpack_from(self._order + "2H2IB", fixed)
        if mark != _TRACE_ID or header_bytes < _FIXED_BYTES:
            raise self._damaged(f"trace {number} is not where the file's index puts it")
        if code != _PACKED and code not in _SAMPLE_TYPES:
            raise self._damaged(f"trace {number} has the unknown sample code {code}")
        keywords = self._keyword_block(self._bytes(start + _FIXED_BYTES, header_bytes - _FIXED_BYTES))
        for_all = {name: self.keywords[name] for name in _MAY_STAND_ONCE if name in self.keywords}
        trace = Trace(start + header_bytes, sample_count, code, for_all | keywords)
        self._check_within(trace.start + trace.byte_count)
        return trace

    def _keyword_block(self, block: bytes) -> dict[str, str]:
        keywords: dict[str, str] = {}
        at = 0
        while at + 2 <= len(block) and (length := struct.unpack_from(self._order + "H", block, at)[0]) > 2:
            text = block[at + 2 : at + length].split(b"\0")[0].rstrip(self._terminator)
            words = text.decode("latin-1").split(maxsplit=1)
            if len(words) == 2:
                keywords.setdefault(words[0].upper(), words[1].strip())
            at += length
        return keywords

    def _bytes(self, start: int, count: int) -> bytes:
        self._check_within(start + count)
        self._stream.seek(start)
        return self._stream.read(count)

    def _check_within(self, end: int) -> None:
        if end > self._size:
            raise _CutOffError(
                f"The file is cut off: its headers ask for {end:,} bytes and it has {self._size:,}.",
                "Copy it again in full from the recorder.",
                self._path,
            )

    def _damaged(self, how: str) -> InputError:
        return InputError(
            f"The SEG-2 file is damaged: {how}.", "Copy it again from the recorder.", self._path
        )


def _unpack_20_bit(data: bytes, order: str) -> Floats:
    """Five words hold four samples: four 4-bit exponents, then four mantissas in one's complement."""
    words = np.frombuffer(data, order + "i2").reshape(-1, 5).astype(np.int64)
    exponents = (words[:, :1] >> np.array([0, 4, 8, 12])) & 0xF
    mantissas = words[:, 1:] + (words[:, 1:] < 0)
    return (mantissas * 2.0**exponents).ravel()
