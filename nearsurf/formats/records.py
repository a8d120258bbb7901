"""Opening a file of records in whichever format its content shows."""

from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats.files import open_input
from nearsurf.formats.record_file import RecordFile, SampleFormat
from nearsurf.formats.seg2.blocks import BYTE_ORDERS
from nearsurf.formats.seg2.reader import Seg2File
from nearsurf.formats.segy.layout import layout_of
from nearsurf.formats.segy.reader import SegyFile


def open_records(
    path: Path, interval: float | None = None, sample_format: SampleFormat | None = None
) -> RecordFile:
    """Open SEG-2, SEG-Y or SU. A stated `interval`, in seconds, or `sample_format` overrides the headers."""
    records = _open_by_content(path, sample_format)
    records.interval = interval or records.interval
    if not records.interval:
        records.close()
        raise InputError("The headers give no sample interval.", "State it, in seconds (--interval).", path)
    if not records.sample_count:
        records.close()
        raise InputError("The traces hold no samples.", "Copy the file again from the recorder.", path)
    return records


def _open_by_content(path: Path, sample_format: SampleFormat | None) -> RecordFile:
    with open_input(path) as stream:
        start, size = stream.read(2), path.stat().st_size
    if order := BYTE_ORDERS.get(start):
        return Seg2File(path, order, size)
    if layout := layout_of(path):
        return SegyFile(path, layout, size, sample_format)
    raise InputError(
        "This is not a SEG-Y, SU or SEG-2 file, or it is cut off.",
        "Check that it is a complete record. A table belongs under picks, geometry or topography.",
        path,
    )
