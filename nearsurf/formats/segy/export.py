"""A survey's traces as one SEG-Y file, with statics in their headers or applied."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole
from nearsurf.formats.notes import Notes
from nearsurf.formats.segy import writer
from nearsurf.formats.segy.headers import COORDINATES, ELEVATIONS, TIMES, Headers
from nearsurf.formats.segy.origins import Origin, warn_if_corrected
from nearsurf.statics.by_trace import apply_statics, on_survey, trace_statics
from nearsurf.statics.solution import Statics
from nearsurf.survey.components import Component, components_of_codes
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import NO_FILE

_SAME_PLACE = 0.006  # positions are written to a hundredth
_SAME_TIME = 1e-3  # ms


@dataclass(frozen=True, eq=False)
class TraceExport:
    survey: Survey
    files: Sequence[Path]
    """Those that the survey's `file` column counts."""
    read: ReadGather
    statics: Statics | None
    apply: bool = False
    included: Floats | None = None
    """Seconds by trace that `read` has applied, as for raypath statics. It is then asked for whole receivers."""


def export_traces(path: Path, export: TraceExport, notes: Notes | str, monitor: Monitor) -> int:
    """In the order of the survey, a gather at a time. Returns how many traces were written."""
    survey = export.survey
    recorded = survey.traces.file != NO_FILE
    if not recorded.any():
        raise InputError("There are picks but no records to export.", "Import SEG-Y or SEG-2 files.")
    job = _Job(export, monitor)
    groups = survey.shots if export.included is None else survey.receiver_gathers
    gathers = [kept for traces in groups if (kept := traces[recorded[traces]]).size]
    place, applied_before = np.cumsum(recorded) - 1, np.zeros(len(survey))
    start = writer.text_header(job.text(Notes.of(notes))) + writer.binary_header(
        job.count, job.interval, job.binary
    )
    with write_whole(path) as scratch, scratch.open("wb") as stream:
        stream.write(start)
        for done, traces in enumerate(gathers, 1):
            headers = job.headers(traces, place[traces])
            applied_before[traces] = headers[Field.TotalStaticApplied]
            job.add_statics(headers, traces)
            rows = writer.trace_bytes(headers, job.samples(traces), job.interval)
            for at, row in zip(place[traces].tolist(), rows, strict=True):
                stream.seek(len(start) + at * len(row))
                stream.write(row.data)
            monitor.progress("Writing traces", done, len(gathers))
    if export.statics or export.included is not None:
        warn_if_corrected(applied_before, monitor)
    return int(recorded.sum())


class _Job:
    """What all gathers of one export share."""

    def __init__(self, export: TraceExport, monitor: Monitor) -> None:
        self._export, self._survey, self._monitor = export, export.survey, monitor
        self._statics = export.statics and on_survey(export.statics, export.survey)
        self._by_trace = self._statics and trace_statics(self._statics, export.survey)
        self._total = (
            self._by_trace.total if self._by_trace and export.apply else np.zeros(len(export.survey))
        )
        files, first = np.unique(export.survey.traces.file, return_index=True)
        self._origins = {int(index): Origin.of(export.files[index]) for index in files[files != NO_FILE]}
        self._leading = next(iter(self._origins.values()))
        self.binary = self._leading.binary
        one_of_each = export.read(first[files != NO_FILE])
        self.interval = writer.storable_interval(one_of_each.interval)
        self.count = writer.resampled_count(one_of_each.samples.shape[1], one_of_each.interval, self.interval)
        if not math.isclose(self.interval, one_of_each.interval, rel_tol=1e-6):
            monitor.warn(
                f"SEG-Y states whole microseconds, so the traces were resampled from {1e6 * one_of_each.interval:g} "
                f"to {1e6 * self.interval:g}."
            )

    def text(self, notes: Notes) -> list[str]:
        lines: list[str] = []
        if statics := self._statics:
            state = "APPLIED, and added to byte 103" if self._export.apply else "NOT APPLIED"
            lines += [
                f"Statics in bytes 99 (source) and 101 (group): {state}.",
                "Milliseconds, scaled by byte 215. Corrected time = recorded time + static.",
                statics.datum_note,
            ]
        if self._export.included is not None:
            lines.append(
                "Raypath-dependent receiver statics are APPLIED; byte 103 holds their vertical part."
            )
        theirs = self._leading.text
        if notes.wave:
            # Records that were exported before state the wave and verdict of the statics that they had then.
            theirs = tuple(line for line in theirs if not line.startswith(("Wave: ", "Verdict: ")))
        return [*notes.around(*lines), *theirs]

    def samples(self, traces: Ints) -> Samples:
        gather = self._export.read(traces)
        if self._export.apply:
            gather = apply_statics(gather, self._total)
        samples = writer.resampled(gather.samples, gather.interval, self.interval)[:, : self.count]
        return np.pad(samples, ((0, 0), (0, self.count - samples.shape[1])))

    def headers(self, traces: Ints, place: Ints) -> Headers:
        joined, file = Headers.blank(len(traces)), self._survey.traces.file[traces]
        for index in np.unique(file).tolist():
            rows = file == index
            joined.raw[rows] = self._headers_from(self._origins[index], traces[rows], place[rows]).raw
        return joined

    def add_statics(self, headers: Headers, traces: Ints) -> None:
        survey, included = self._survey, self._export.included
        applied = self._total[traces] + (0 if included is None else included[traces])
        times = {Field.TotalStaticApplied: headers.scaled(TIMES, Field.TotalStaticApplied) + 1e3 * applied}
        if self._by_trace:
            times[Field.SourceStaticCorrection] = 1e3 * self._by_trace.source[traces]
            times[Field.GroupStaticCorrection] = 1e3 * self._by_trace.receiver[traces]
        if self._by_trace or included is not None:
            headers.set_scaled(TIMES, times)
        if (statics := self._statics) and math.isfinite(statics.datum):
            datums = {
                Field.SourceDatumElevation: statics.datum_at(statics.sources)[survey.source[traces]],
                Field.ReceiverDatumElevation: statics.datum_at(statics.receivers)[survey.receiver[traces]],
            }
            headers.set_scaled(ELEVATIONS, {field: z / self._leading.unit for field, z in datums.items()})

    def _headers_from(self, origin: Origin, traces: Ints, place: Ints) -> Headers:
        """The file's own, but with the survey's positions and time zero where those have been mended."""
        table, unit = self._survey.traces.take(traces), self._leading.unit
        headers = origin.headers(table.number)
        if origin.layout is None:
            headers[Field.TRACE_SEQUENCE_LINE] = place + 1
            headers.set_identity(table)
            headers[Field.FieldRecord] = np.where(table.record > 0, table.record, table.file + 1)
        # The user may have named components that the headers do not.
        code, component = headers[Field.TraceIdentificationCode], components_of_codes(table.kind)
        renamed = (component != Component.UNLABELLED) & (component != components_of_codes(code))
        headers[Field.TraceIdentificationCode] = np.where(renamed, component, code)
        placed = Headers(headers.raw.copy())
        placed.set_positions(table, self._survey.offset[traces], unit)
        moved = origin.layout is None or not _same_positions(headers, placed)
        headers = placed if moved else headers
        delay = headers.scaled(TIMES, Field.DelayRecordingTime)
        retimed = not np.allclose(delay, 1e3 * table.first_sample_time, 0, _SAME_TIME)
        if retimed:
            headers.set_delay(table.first_sample_time)
        if origin.layout and (moved or retimed):
            self._monitor.warn(
                "Where positions or time zero differ from the headers', the project's were written."
            )
        return headers


def _same_positions(first: Headers, second: Headers) -> bool:
    return all(
        np.allclose(first.scaled(family, field), second.scaled(family, field), 0, _SAME_PLACE)
        for family in (ELEVATIONS, COORDINATES)
        for field in family.fields
    )
