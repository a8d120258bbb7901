"""Opening a file of records in whichever format its content shows."""

from pathlib import Path
from typing import Literal, TypeAlias

from nearsurf.core.errors import InputError
from nearsurf.formats.files import content_size, open_input
from nearsurf.formats.record_file import RecordFile, SampleFormat
from nearsurf.formats.seg2.blocks import BYTE_ORDERS
from nearsurf.formats.seg2.reader import Seg2File
from nearsurf.formats.segd.blocks import looks_like_segd
from nearsurf.formats.segd.reader import SegdFile
from nearsurf.formats.segy.layout import layout_of
from nearsurf.formats.segy.reader import SegyFile

RecordFormat: TypeAlias = Literal["SEG-Y", "SEG-2", "SEG-D"]

_START_BYTES = 160


def open_records(
    path: Path, interval: float | None = None, sample_format: SampleFormat | None = None
) -> RecordFile:
    """A stated `interval`, in seconds, or `sample_format` overrides the headers."""
    records = _open_by_content(path, sample_format)
    records.interval, records.interval_is_stated = interval or records.interval, bool(interval)
    if not records.interval:
        records.close()
        raise InputError("The headers give no sample interval.", "State it, in seconds (--interval).", path)
    if not records.sample_count:
        records.close()
        raise InputError("The traces hold no samples.", "Copy the file again from the recorder.", path)
    return records


def record_format(path: Path) -> RecordFormat | None:
    """None for a file that holds no records. SU counts as SEG-Y."""
    with open_input(path) as stream:
        start = stream.read(_START_BYTES)
    if start[:2] in BYTE_ORDERS:
        return "SEG-2"
    layout = layout_of(path)
    if not looks_like_segd(start):
        return "SEG-Y" if layout else None
    # Neither SEG-D nor SU has a mark of its own, so each can pass for the other until its traces are followed.
    if layout and not layout.whole_traces(content_size(path))[1]:
        try:
            SegdFile(path, content_size(path)).close()
        except InputError:
            return "SEG-Y"
    return "SEG-D"


def _open_by_content(path: Path, sample_format: SampleFormat | None) -> RecordFile:
    found = record_format(path)
    if found == "SEG-2":
        return Seg2File(path, content_size(path))
    if found == "SEG-D":
        return SegdFile(path, content_size(path))
    if layout := layout_of(path):
        return SegyFile(path, layout, sample_format)
    raise InputError(
        "This is not a SEG-Y, SU, SEG-2 or SEG-D file, or it is cut off.",
        "Check that it is a complete record. A table belongs under picks, geometry, stations or topography.",
        path,
    )
