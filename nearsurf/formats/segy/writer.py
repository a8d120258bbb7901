"""Writing SEG-Y: revision 1, big-endian, IEEE samples, positions to a centimetre.

segyio writes new files. `text_header`, `binary_header` and `trace_bytes` are for copies of the user's records.
"""

import errno
import shutil
import struct
import tempfile
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import segyio
from segyio import BinField
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.formats.files import write_whole
from nearsurf.formats.names import printable
from nearsurf.formats.notes import in_ascii
from nearsurf.formats.segy.headers import WIDTHS, Headers
from nearsurf.formats.segy.layout import FILE_HEADER_BYTES, IEEE, TEXT_BYTES, TRACE_HEADER_BYTES
from nearsurf.survey.traces import TraceTable

_BINARY_BYTES = FILE_HEADER_BYTES - TEXT_BYTES
_METRES, _FIXED_LENGTH, _REVISION_1 = 1, 1, 0x0100
_MOST = 65535  # samples in a trace, and microseconds between them
_EBCDIC = "cp037"


def write_segy(
    path: Path,
    traces: TraceTable,
    samples: Samples,
    interval: float,
    text: Sequence[str] = (),
    more_fields: Mapping[int, Ints | Floats] | None = None,
) -> None:
    """`more_fields` holds further trace headers by their first byte."""
    headers = new_headers(traces)
    for field, values in (more_fields or {}).items():
        headers[field] = values
    write_headed(path, headers, samples, interval, text)


def new_headers(traces: TraceTable) -> Headers:
    headers = Headers.blank(len(traces))
    headers[Field.TRACE_SEQUENCE_LINE] = np.arange(len(traces)) + 1
    headers.set_identity(traces)
    headers.set_positions(traces, np.copysign(traces.map_distance, traces.receiver_x - traces.source_x))
    headers.set_delay(traces.first_sample_time)
    return headers


def write_headed(
    path: Path, headers: Headers, samples: Samples, interval: float, text: Sequence[str]
) -> None:
    stated = storable_interval(interval)
    samples = resampled(samples, interval, stated)
    with new_segy(path, len(samples), samples.shape[1], stated, text) as file:
        file.append(headers, samples)


class NewSegy:
    """A file that `new_segy` has begun."""

    def __init__(self, file: segyio.SegyFile, microseconds: int) -> None:
        self._file, self.written = file, 0
        self._sampling = {
            Field.TRACE_SAMPLE_COUNT: len(file.samples),
            Field.TRACE_SAMPLE_INTERVAL: microseconds,
        }

    def append(self, headers: Headers, samples: Samples) -> None:
        columns = {field: values.tolist() for field in WIDTHS if (values := headers[field]).any()}
        for row, trace in enumerate(samples):
            # The samples go first: segyio reads a header before it writes it, and so needs the file to reach there.
            self._file.trace[self.written] = np.array(trace, np.float32)
            self._file.header[self.written] = {
                field: each[row] for field, each in columns.items()
            } | self._sampling
            self.written += 1


@contextmanager
def new_segy(
    path: Path, trace_count: int, sample_count: int, interval: float, text: Sequence[str]
) -> Iterator[NewSegy]:
    """For traces that are appended as they are made. `interval` is in seconds, and must be storable."""
    microseconds, specification = _microseconds(sample_count, interval), segyio.spec()
    specification.format, specification.tracecount = IEEE, trace_count
    specification.samples = np.arange(sample_count)
    words = {BinField.Interval: microseconds, BinField.IntervalOriginal: microseconds, BinField.Traces: 0}
    words |= {BinField.AuxTraces: 0, BinField.MeasurementSystem: _METRES, BinField.TraceFlag: _FIXED_LENGTH}
    with write_whole(path) as scratch, _named_in_unicode(scratch) as named:
        with segyio.create(named, specification) as file:
            file.text[0] = _text_cards(text).encode("ascii", "replace")
            file.bin.update(words | {BinField.SEGYRevision: 1})
            new = NewSegy(file, microseconds)
            yield new
        # segyio is silent where the disk fills up as the file is closed.
        if named.stat().st_size != FILE_HEADER_BYTES + new.written * (TRACE_HEADER_BYTES + 4 * sample_count):
            raise OSError(errno.ENOSPC, "its end is missing")


@contextmanager
def _named_in_unicode(path: Path) -> Iterator[Path]:
    """segyio takes no name that is not UTF-8, so such a file is written elsewhere first."""
    if printable(str(path)) == str(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, "new.sgy")
        shutil.copyfile(Path(folder, "new.sgy"), path)


def storable_interval(interval: float) -> float:
    """The whole number of microseconds that SEG-Y can state; never coarser, so that nothing aliases."""
    return max(int(1e6 * interval + 1e-3), 1) / 1e6


def resampled_count(count: int, interval: float, wanted: float) -> int:
    return int((count - 1) * interval / wanted + 1e-3) + 1


def resampled(samples: Samples, interval: float, wanted: float) -> Samples:
    if abs(interval - wanted) < 1e-9:
        return samples
    from scipy.interpolate import make_interp_spline  # slow to import, and seldom needed

    count = samples.shape[1]
    spline = make_interp_spline(np.arange(count), samples, k=min(5, count - 1), axis=1)
    return spline(np.arange(resampled_count(count, interval, wanted)) * wanted / interval).astype(np.float32)


def text_header(text: Sequence[str]) -> bytes:
    return _text_cards(text).encode(_EBCDIC, "replace")


def _text_cards(text: Sequence[str]) -> str:
    lines = [line for sentence in text for line in textwrap.wrap(in_ascii(sentence), 76)][:38]
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    return "".join(f"C{row:2d} {line:76}" for row, line in enumerate(lines, 1))


def text_lines(header: bytes) -> list[str]:
    """The lines that say something, from EBCDIC or ASCII, without their numbers."""
    text = header.decode(_EBCDIC if header.count(b"\x40") > header.count(b" ") else "latin-1")
    text = "".join(character if character.isprintable() else " " for character in text)
    lines = [text[at : at + 80] for at in range(0, len(text), 80)]
    lines = [(line[3:] if line[:3].strip("C 0123456789") == "" else line).strip() for line in lines]
    return [
        line for line in lines if line and not line.startswith(("SEG Y REV", "END TEXTUAL", "END EBCDIC"))
    ]


def _microseconds(count: int, interval: float) -> int:
    microseconds = round(1e6 * interval)
    if max(count, microseconds) > _MOST:
        raise InputError(
            f"SEG-Y cannot hold {count} samples that lie {microseconds} microseconds apart.",
            f"Cut or resample the traces so that neither exceeds {_MOST}.",
        )
    return microseconds


def binary_header(count: int, interval: float, original: bytes | None = None) -> bytes:
    """`original` is a big-endian one whose account of the recording is to be kept."""
    microseconds = _microseconds(count, interval)
    header = bytearray((original or b"").ljust(_BINARY_BYTES, b"\0"))
    words = {
        BinField.Interval: microseconds,
        BinField.Samples: count,
        BinField.Format: IEEE,
        BinField.SEGYRevision: _REVISION_1,
        BinField.TraceFlag: _FIXED_LENGTH,
    }
    if original is None:
        words |= {BinField.IntervalOriginal: microseconds, BinField.MeasurementSystem: _METRES}
    for byte, value in words.items():
        struct.pack_into(">H", header, byte - TEXT_BYTES - 1, value)
    return bytes(header)


def trace_bytes(headers: Headers, samples: Samples, interval: float) -> Ints:
    """A row for each trace, as it lies in the file."""
    rows = np.hstack([headers.raw, np.ascontiguousarray(samples, ">f4").view(np.uint8)])
    at = Field.TRACE_SAMPLE_COUNT - 1
    rows[:, at : at + 4] = np.array([samples.shape[1], round(1e6 * interval)], ">u2").view(np.uint8)
    return rows
