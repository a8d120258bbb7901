"""How the traces lie in a SEG-Y or SU file. Headers are often wrong, so each claim is held against the file."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.formats.files import content_size, open_input

FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 4: 4, 5: 4, 6: 8, 7: 3, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 15: 3, 16: 1}
IBM, IEEE = 1, 5
TEXT_BYTES = 3200
POWERS_OF_TEN = (1, 10, 100, 1000, 10_000)
_START_BYTES = 1 << 19  # holds the second header of the longest SU trace
_ORDERS: dict[Literal["big", "little"], Literal[">", "<"]] = {"big": ">", "little": "<"}
_END_OF_TEXT = ("EndText".encode("ascii"), "EndText".encode("cp037"))


@dataclass(frozen=True)
class Layout:
    endian: Literal["big", "little"]
    header_bytes: int
    """Before the first trace."""
    sample_count: int
    code: int
    trace_header_bytes: int = TRACE_HEADER_BYTES
    trailer_bytes: int = 0
    interval: float = 0.0
    """The binary header's, in microseconds."""
    revised: bool = False
    """Whether it is of revision 1 or later. Before that, and in SU, bytes 181 to 240 may hold anything."""

    @property
    def is_su(self) -> bool:
        return self.header_bytes == 0

    @property
    def order(self) -> Literal[">", "<"]:
        return _ORDERS[self.endian]

    def late_scalar(self, stated: Floats) -> Floats:
        """What a scalar among bytes 181 to 240 means: nothing, unless the revision has it and it is a power of ten."""
        return np.where(self.revised & np.isin(np.abs(stated), POWERS_OF_TEN), stated, 0)

    @property
    def trace_bytes(self) -> int:
        return self.trace_header_bytes + self.sample_count * SAMPLE_BYTES[self.code]

    def whole_traces(self, size: int) -> tuple[int, int]:
        """How many a file of this size holds, and the bytes that are left over."""
        return divmod(size - self.header_bytes - self.trailer_bytes, self.trace_bytes)


def layout_of(path: Path) -> Layout | None:
    with open_input(path) as stream:
        return _find_layout(stream.read(_START_BYTES), content_size(path))


def _find_layout(start: bytes, size: int) -> Layout | None:
    """The layout that a file's first bytes and its size point to; None where it is neither SEG-Y nor SU."""

    def fits(layout: Layout) -> bool:
        whole, left_over = layout.whole_traces(size)
        return whole > 0 and not left_over

    def agreeing(layout: Layout) -> int:
        """How many of the first two trace headers repeat the sample count."""
        places = (layout.header_bytes + trace * layout.trace_bytes + 114 for trace in (0, 1))
        return sum(_word(start, layout.order + "H", at) == layout.sample_count for at in places)

    segy = [layout for endian in _ORDERS for layout in _segy_layouts(start, endian)]
    # Any bytes pass for an SU header, so a file counts as SU only where a second header or its size confirms it.
    su = [
        layout
        for endian in _ORDERS
        if (layout := _su_layout(start, endian))
        and (
            fits(layout)
            or (agreeing(layout) == 2 and start[116:118] == start[layout.trace_bytes + 116 :][:2])
        )
    ]
    return max(
        segy + su,
        key=lambda layout: (agreeing(layout) == 2, fits(layout), not layout.is_su, agreeing(layout)),
        default=None,
    )


def _segy_layouts(start: bytes, endian: Literal["big", "little"]) -> Iterator[Layout]:
    """What the binary header says comes first; then what else is met where it is wrong."""

    def word(kind: str, byte: int) -> int:
        return _word(start, _ORDERS[endian] + kind, byte - 1)

    code, count, interval = word("H", 3225), word("H", 3221), float(word("H", 3217))
    if len(start) < FILE_HEADER_BYTES or code not in SAMPLE_BYTES:
        return
    # Revision 1 has its number in two bytes, which little-endian writers and careless ones turn round.
    revised = start[3500:3502] in (b"\1\0", b"\0\1", b"\2\0", b"\2\1", b"\0\2", b"\1\2")
    first = FILE_HEADER_BYTES + TEXT_BYTES * _extended_texts(start, word("h", 3505))
    # Before revision 2 these bytes were unassigned, and hold anything.
    if start[3500:3502] in (b"\2\0", b"\2\1", b"\0\2"):
        interval = fine if 0 < (fine := word("d", 3273)) < 1e6 else interval
        # Revision 2.1 halved the field that counts further trace headers.
        more = min(filter(None, (word("I", 3507), word("H", 3507))), default=0)
        if extended := word("I", 3269) or count:
            trailer = TEXT_BYTES * max(word("i", 3529), 0)
            yield Layout(
                endian,
                word("Q", 3521) or first,
                extended,
                code,
                TRACE_HEADER_BYTES * (1 + more),
                trailer,
                interval,
                revised,
            )
    for header_bytes in (first, FILE_HEADER_BYTES):
        for samples in filter(None, (count, word("H", header_bytes + 115))):
            yield Layout(endian, header_bytes, samples, code, interval=interval, revised=revised)


def _extended_texts(start: bytes, stated: int) -> int:
    """A count of -1 means: up to the one that says it is the last."""
    if stated != -1:
        return max(stated, 0)
    found = max(start.find(mark, FILE_HEADER_BYTES) for mark in _END_OF_TEXT)
    return 0 if found < 0 else (found - FILE_HEADER_BYTES) // TEXT_BYTES + 1


def _su_layout(start: bytes, endian: Literal["big", "little"]) -> Layout | None:
    if len(start) < TRACE_HEADER_BYTES or b"\0\0" not in start[:TRACE_HEADER_BYTES]:
        return None
    samples = _word(start, _ORDERS[endian] + "H", 114)
    return Layout(endian, 0, samples, IEEE) if samples else None


def _word(data: bytes, kind: str, at: int) -> int:
    """Zero beyond the end."""
    return struct.unpack_from(kind, data, at)[0] if at + struct.calcsize(kind) <= len(data) else 0
