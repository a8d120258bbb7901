"""Where each trace of a SEG-Y or SU file starts. Records of several lengths may share a file."""

import struct
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.formats import limits
from nearsurf.formats.containers import content
from nearsurf.formats.files import open_input
from nearsurf.formats.segy.layout import SAMPLE_BYTES, Layout

_COUNT_AT = 114
_TRACES_PROBED = 9


@dataclass(frozen=True, eq=False)
class TraceIndex:
    layout: Layout
    trace_count: int
    cut_off: bool
    """Whether part of one more trace follows."""
    lengths: Ints | None = None
    """The samples of each trace; None where all have the layout's."""
    offsets: Ints | None = None

    @property
    def longest(self) -> int:
        return self.layout.sample_count if self.lengths is None else int(self.lengths.max())

    def starts(self, numbers: Ints) -> Ints:
        if self.offsets is None:
            return self.layout.header_bytes + numbers.astype(np.int64) * self.layout.trace_bytes
        return self.offsets[numbers]

    def sample_bytes(self, numbers: Ints) -> Ints:
        counts = np.full(len(numbers), self.longest) if self.lengths is None else self.lengths[numbers]
        return counts * SAMPLE_BYTES[self.layout.code]


def index_of(path: Path, layout: Layout) -> TraceIndex:
    status = content(path).stat()
    return _index(path, layout, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=32)
def _index(path: Path, layout: Layout, size: int, _changed: int) -> TraceIndex:
    """Traces are taken to be alike where headers from end to end bear that out; else each header is followed."""
    count, left_over = layout.whole_traces(size)
    alike = TraceIndex(layout, count, bool(left_over))
    with open_input(path) as stream:
        probed = alike.starts(np.linspace(0, count - 1, _TRACES_PROBED if count > 0 else 0).astype(np.int64))
        stated = [_stated(stream, layout, start)[0] for start in probed.tolist()]
        if len(set(stated)) == 1 and (not left_over or stated[0] != layout.sample_count):
            return alike
        walked = _walk(path, stream, layout, size - layout.trailer_bytes)
    if walked and not (walked.cut_off and not left_over):
        return walked
    # Headers that misstate their length do no harm where the file's size agrees with one length for all.
    if not left_over or len(set(stated)) <= 1:
        return alike
    raise InputError(
        "The traces are not where their headers' sample counts put them: the file is damaged.",
        "Copy it again from where it was made.",
        path,
    )


def _walk(path: Path, stream: BinaryIO, layout: Layout, end: int) -> TraceIndex | None:
    """None where a step lands on something that is no header, as shown by its sample interval."""
    offsets, lengths, at = [], [], layout.header_bytes
    interval = _stated(stream, layout, at)[1]
    while at + layout.trace_header_bytes <= end:
        count, its_interval = _stated(stream, layout, at)
        following = at + layout.trace_header_bytes + count * SAMPLE_BYTES[layout.code]
        if not count or its_interval != interval:
            return None
        if following > end:
            break
        offsets.append(at)
        lengths.append(count)
        limits.TRACES.check(len(offsets), path)
        at = following
    return (
        TraceIndex(layout, len(offsets), at < end, np.array(lengths), np.array(offsets)) if offsets else None
    )


def _stated(stream: BinaryIO, layout: Layout, start: int) -> tuple[int, ...]:
    """A header's sample count and interval."""
    stream.seek(start + _COUNT_AT)
    return struct.unpack(layout.order + "2H", stream.read(4).ljust(4, b"\0"))
