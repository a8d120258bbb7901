"""Writing new SEG-Y files: revision 1, big-endian, IEEE samples, positions to a centimetre."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import segyio
from segyio import TraceField as Field

from nearsurf.core.arrays import Ints, Samples
from nearsurf.formats.files import write_whole
from nearsurf.survey.traces import TraceTable

_IEEE = 5
_CENTIMETRES = -100


def write_segy(
    path: Path,
    traces: TraceTable,
    samples: Samples,
    interval: float,
    text: Sequence[str] = (),
    more_fields: Mapping[int, Ints] | None = None,
) -> None:
    """`more_fields` holds further trace headers by their first byte."""
    specification = segyio.spec()
    specification.format, specification.tracecount = _IEEE, len(traces)
    specification.samples = 1e3 * interval * np.arange(samples.shape[1])
    microseconds = round(1e6 * interval)
    fields = _geometry_fields(traces) | dict(more_fields or {})
    shared = {
        Field.ElevationScalar: _CENTIMETRES,
        Field.SourceGroupScalar: _CENTIMETRES,
        Field.CoordinateUnits: 1,
        Field.TRACE_SAMPLE_COUNT: samples.shape[1],
        Field.TRACE_SAMPLE_INTERVAL: microseconds,
    }
    with write_whole(path) as scratch, segyio.create(str(scratch), specification) as file:
        file.text[0] = segyio.create_text_header({row: line[:76] for row, line in enumerate(text, 1)})
        file.bin.update(hdt=microseconds, dto=microseconds, mfeet=1, rev=1)
        for index, values in enumerate(np.column_stack(list(fields.values())).tolist()):
            file.header[index] = shared | dict(zip(fields, values, strict=True))
            file.trace[index] = np.ascontiguousarray(samples[index], np.float32)


def _geometry_fields(traces: TraceTable) -> dict[int, Ints]:
    along_x, along_y = traces.receiver_x - traces.source_x, traces.receiver_y - traces.source_y
    values = {
        Field.TRACE_SEQUENCE_LINE: np.arange(len(traces)) + 1,
        Field.FieldRecord: traces.record,
        Field.TraceNumber: traces.channel,
        Field.TraceIdentificationCode: traces.kind,
        Field.offset: np.copysign(np.hypot(along_x, along_y), along_x),
        Field.ReceiverGroupElevation: 100 * traces.receiver_z,
        Field.SourceSurfaceElevation: 100 * traces.source_z,
        Field.SourceDepth: 100 * traces.source_depth,
        Field.SourceX: 100 * traces.source_x,
        Field.SourceY: 100 * traces.source_y,
        Field.GroupX: 100 * traces.receiver_x,
        Field.GroupY: 100 * traces.receiver_y,
        Field.DelayRecordingTime: 1e3 * traces.first_sample_time,
    }
    return {field: np.round(column).astype(np.int64) for field, column in values.items()}
