"""Writing new SEG-Y files: revision 1, big-endian, IEEE samples, positions to a centimetre."""

import struct
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from segyio import BinField
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.formats.files import write_whole
from nearsurf.formats.notes import in_ascii
from nearsurf.formats.segy.headers import Headers
from nearsurf.formats.segy.layout import FILE_HEADER_BYTES, IEEE, TEXT_BYTES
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
    start = text_header(text) + binary_header(samples.shape[1], stated)
    with write_whole(path) as scratch, scratch.open("wb") as stream:
        stream.write(start)
        stream.write(trace_bytes(headers, samples, stated).data)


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
    lines = [line for sentence in text for line in textwrap.wrap(in_ascii(sentence), 76)][:38]
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    return "".join(f"C{row:2d} {line:76}" for row, line in enumerate(lines, 1)).encode(_EBCDIC, "replace")


def text_lines(header: bytes) -> list[str]:
    """The lines that say something, from EBCDIC or ASCII, without their numbers."""
    text = header.decode(_EBCDIC if header.count(b"\x40") > header.count(b" ") else "latin-1")
    text = "".join(character if character.isprintable() else " " for character in text)
    lines = [text[at : at + 80] for at in range(0, len(text), 80)]
    lines = [(line[3:] if line[:3].strip("C 0123456789") == "" else line).strip() for line in lines]
    return [
        line for line in lines if line and not line.startswith(("SEG Y REV", "END TEXTUAL", "END EBCDIC"))
    ]


def binary_header(count: int, interval: float, original: bytes | None = None) -> bytes:
    """`original` is a big-endian one whose account of the recording is to be kept."""
    microseconds = round(1e6 * interval)
    if max(count, microseconds) > _MOST:
        raise InputError(
            f"SEG-Y cannot hold {count} samples that lie {microseconds} microseconds apart.",
            f"Cut or resample the traces so that neither exceeds {_MOST}.",
        )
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
