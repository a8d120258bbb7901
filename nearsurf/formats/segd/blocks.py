"""How SEG-D of revisions 0 to 2.1 is laid out, in blocks of 32 bytes. Bytes count from 1, as in the standard.

A record has general headers, a descriptor for each channel set, the maker's own headers, and then each trace behind
a header of 20 bytes and its extensions. A file may hold several records, behind a label.
"""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from nearsurf.core.errors import InputError
from nearsurf.formats import limits
from nearsurf.formats.segd import samples

BLOCK = 32
_TRACE_HEADER = 20
_LABEL, _LABEL_BYTES = re.compile(rb"[ \d]{4}SD\d\.\d"), 128
# File number, format code, constants, year, further blocks, day, hour, minute and second, in decimal digits.
_GENERAL_HEADER = re.compile(
    r"(\d{4}|ffff)[089]0(15|22|24|36|38|42|44|48|58|80).{12}\d\d.[0-3]\d\d[0-2]\d([0-6]\d){2}"
)
_SEISMIC = 1
_SERCEL = 13
_CONVERT = "Convert it to SEG-Y with the recorder's software."


@dataclass(frozen=True)
class Block:
    data: bytes

    def unsigned(self, first: int, last: int = 0) -> int:
        return int.from_bytes(self.data[first - 1 : last or first])

    def signed(self, first: int, last: int) -> int:
        return int.from_bytes(self.data[first - 1 : last], signed=True)

    def fixed_point(self, first: int) -> float:
        """Three bytes of a whole number and two of a fraction. Station numbers have two decimals."""
        return round(self.signed(first, first + 4) / 65536, 2)

    def decimal(self, first: int, last: int = 0, otherwise: int = 0) -> int:
        """Two digits to a byte. A number that does not fit is written as FF, and stands elsewhere in binary."""
        digits = self.data[first - 1 : last or first].hex()
        return int(digits) if digits.isdecimal() else otherwise

    def real(self, first: int, kind: str) -> float:
        """Zero beyond the end."""
        return float(
            struct.unpack(">" + kind, self.data[first - 1 :].ljust(8, b"\0")[: struct.calcsize(kind)])[0]
        )


@dataclass(frozen=True)
class ChannelSet:
    channels: int
    type: int
    interval: float
    start_time: float
    end_time: float
    descaling: float

    @property
    def is_seismic(self) -> bool:
        return self.type == _SEISMIC


@dataclass(frozen=True)
class Record:
    number: int
    code: int
    polarity: int
    """Its code: 1 for none of the phase shifts that the standard lists, 5 for 180 degrees."""
    source: Block
    """The third general header; empty where there is none."""
    sercel: Block | None
    """The extended header of that maker, whose layout is known."""


@dataclass(frozen=True)
class Trace:
    record: Record
    channel_set: ChannelSet
    channel: int
    """Counts on through the seismic channel sets of a record; 0 for auxiliary traces."""
    edit: int
    extensions: Block
    start: int
    sample_count: int


class _CutOffError(InputError):
    pass


def looks_like_segd(start: bytes) -> bool:
    """From the first 160 bytes. Those of an SU file can pass by chance."""
    header = start[_LABEL_BYTES if _LABEL.match(start) else 0 :][:BLOCK]
    return len(header) == BLOCK and bool(_GENERAL_HEADER.match(header.hex())) and header[27] > 0


class Blocks:
    """The whole traces of a file."""

    def __init__(self, path: Path, stream: BinaryIO, size: int) -> None:
        self._path, self._stream, self._size = path, stream, size
        self._at = _LABEL_BYTES if _LABEL.match(stream.read(BLOCK)) else 0
        self.traces: list[Trace] = []
        self.cut_off = False
        try:
            self._read_record()
            while looks_like_segd(self._peek(self._at, BLOCK)):
                self._read_record()
        except _CutOffError:
            if not self.traces:
                raise
            self.cut_off = True
        self.unread_bytes = 0 if self.cut_off else size - self._at

    def data(self, trace: Trace) -> bytes:
        count = samples.byte_count(trace.record.code, trace.sample_count)
        if len(data := self._peek(trace.start, count)) < count:
            raise InputError("The file has lost its end.", "Put the whole file back.", self._path)
        return data

    def _read_record(self) -> None:
        first = self._take(BLOCK)
        further = self._take(BLOCK * (first.unsigned(12) >> 4))
        second, code = Block(further.data[:BLOCK]), first.decimal(3, 4)
        self._check_format(first, second.unsigned(11), code)
        sets = [self._take(BLOCK) for _ in range(first.decimal(29, otherwise=second.unsigned(4, 5)))]
        self._take(BLOCK * first.decimal(30))
        extended = self._take(BLOCK * first.decimal(31, otherwise=second.unsigned(6, 7)))
        self._take(BLOCK * first.decimal(32, otherwise=second.unsigned(8, 9)))
        record = Record(
            first.decimal(1, 2, otherwise=second.unsigned(1, 3)),
            code,
            first.unsigned(24) >> 4,
            Block(further.data[BLOCK : 2 * BLOCK]),
            extended if first.decimal(17) == _SERCEL and len(extended.data) >= 1024 else None,
        )
        counted = 0
        for descriptor in sets:
            channel_set = _channel_set(descriptor, first.unsigned(23))
            for place in range(1, channel_set.channels + 1):
                self._read_trace(record, channel_set, descriptor, (counted + place) * channel_set.is_seismic)
            counted += channel_set.channels * channel_set.is_seismic
        self._at = min(self._at + BLOCK * second.unsigned(13, 14), self._size)

    def _check_format(self, first: Block, revision: int, code: int) -> None:
        if revision > 2:
            what = f"SEG-D of revision {revision}; NearSurf reads revisions 0 to 2.1"
        elif code < 8000:
            what = f"multiplexed SEG-D (code {code:04d}); NearSurf reads only demultiplexed records"
        elif code not in samples.CODES:
            what = f"SEG-D with sample code {code}; NearSurf reads {', '.join(map(str, samples.CODES))}"
        elif first.decimal(28) != 1:
            what = "SEG-D with several scan types in a record; NearSurf reads those with one"
        elif not first.unsigned(23):
            what = "SEG-D with no base scan interval"
        else:
            return
        raise InputError(f"This is {what}.", _CONVERT, self._path)

    def _read_trace(self, record: Record, channel_set: ChannelSet, descriptor: Block, channel: int) -> None:
        header = self._take(_TRACE_HEADER)
        if header.data[2:4] != descriptor.data[:2]:
            raise InputError(
                f"The SEG-D file is damaged: trace {len(self.traces) + 1} is not where its headers put it.",
                "Copy it again from the recorder.",
                self._path,
            )
        extensions = self._take(BLOCK * header.unsigned(10))
        count = extensions.unsigned(8, 10) or self._count_from_times(record.code, channel_set, header)
        limits.SAMPLES.check(count, self._path)
        start = self._skip(samples.byte_count(record.code, count))
        self.traces.append(Trace(record, channel_set, channel, header.unsigned(12), extensions, start, count))
        limits.TRACES.check(len(self.traces), self._path)

    def _count_from_times(self, code: int, channel_set: ChannelSet, header: Block) -> int:
        """Makers differ on whether the end time has a sample, so the place of what follows decides."""
        if self.traces and self.traces[-1].channel_set is channel_set:
            return self.traces[-1].sample_count
        count = max(round((channel_set.end_time - channel_set.start_time) / channel_set.interval), 0)
        end = self._at + samples.byte_count(code, count)
        following = self._peek(end, BLOCK)
        ends_there = not following or following.startswith(header.data[:3]) or looks_like_segd(following)
        # Code 8015 packs four samples together, and its traces fill their last group.
        return count if ends_there and not (code == 8015 and count % 4 == 3) else count + 1

    def _take(self, count: int) -> Block:
        return Block(self._peek(self._skip(count), count))

    def _skip(self, count: int) -> int:
        if self._at + count > self._size:
            raise _CutOffError(
                "The SEG-D file is cut off before its first trace ends.",
                "Copy it again in full from the recorder.",
                self._path,
            )
        self._at += count
        return self._at - count

    def _peek(self, start: int, count: int) -> bytes:
        self._stream.seek(start)
        return self._stream.read(count)


def _channel_set(descriptor: Block, base_interval: int) -> ChannelSet:
    """`base_interval` is in sixteenths of a millisecond, and times are in steps of 2 ms."""
    # The power of two that descales has a sign, and its finest bits in the byte before.
    coarse = descriptor.unsigned(8)
    power = ((coarse & 0x7F) / 4 + descriptor.unsigned(7) / 1024) * (-1 if coarse & 0x80 else 1)
    return ChannelSet(
        descriptor.decimal(9, 10),
        descriptor.unsigned(11) >> 4,
        base_interval / 16e3 / 2 ** (descriptor.unsigned(12) >> 4),
        descriptor.unsigned(3, 4) / 500,
        descriptor.unsigned(5, 6) / 500,
        2**power,
    )
