"""A survey's traces as one SEG-Y file, with statics or picks in their headers, or with statics applied.

The headers are copied as blocks of bytes, so that a million of them take seconds; segyio sets one field at a time.
"""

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
from nearsurf.formats.notes import OUTDATED, Notes
from nearsurf.formats.segy import writer
from nearsurf.formats.segy.headers import COORDINATES, ELEVATIONS, TIMES, Headers
from nearsurf.formats.segy.origins import Origin, warn_if_corrected
from nearsurf.formats.segy.time_words import PICK_WORD, STATIC_WORDS, TimeWord, warn_of_time_scalar
from nearsurf.statics.by_trace import apply_statics, on_survey, trace_statics
from nearsurf.statics.solution import Statics
from nearsurf.survey.components import Component, components_of_codes
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import NO_FILE

_SAME_PLACE = 0.006  # positions are written to a hundredth
_SAME_TIME = 1e-3  # ms
_TENTH = 0.1  # ms: as fine as any static is known
_OF_EARLIER_RESULTS = ("Wave: ", "Verdict: ", OUTDATED)
_OF_EARLIER_STATICS = ("Statics in bytes 99", "Milliseconds, scaled", "Corrected time = ")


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
    sign: int = 1
    """-1 where the headers' statics are to be subtracted from recorded times."""
    whole_ms: bool = False
    static_words: tuple[TimeWord, TimeWord] = STATIC_WORDS
    """For the source's and the receiver's."""
    picks: Floats | None = None
    """Seconds by trace, or NaN."""
    pick_word: TimeWord = PICK_WORD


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
            job.add_times(headers, traces)
            job.add_datums(headers, traces)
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
        self._words = self._times_by_word()
        # One choice for the file, since some programs take the first trace's scalar for all.
        scaled = [times for word, times in self._words.items() if word.is_scaled]
        self._needs_tenths = not (export.whole_ms or export.apply) and any(
            np.abs(times - times.round()).max() > _TENTH / 2 for times in scaled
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

    def _times_by_word(self) -> dict[TimeWord, Floats]:
        """Milliseconds by trace."""
        export, times = self._export, {}
        if statics := self._by_trace:
            ends = zip(export.static_words, (statics.source, statics.receiver), strict=True)
            times = {word: 1e3 * export.sign * seconds for word, seconds in ends}
        if export.picks is not None:
            times[export.pick_word] = 1e3 * np.nan_to_num(export.picks)
        return {word: each.round() if export.whole_ms else each for word, each in times.items()}

    def text(self, notes: Notes) -> list[str]:
        export, lines = self._export, []
        # Records that were exported before describe the result that they had then.
        stale: tuple[str, ...] = _OF_EARLIER_RESULTS if notes.wave else ()
        if statics := self._statics:
            state = "APPLIED, and added to byte 103" if export.apply else "NOT APPLIED"
            if export.static_words == STATIC_WORDS:
                stale += _OF_EARLIER_STATICS
                lines += [
                    f"Statics in bytes 99 (source) and 101 (group): {state}.",
                    "Milliseconds, scaled by byte 215.",
                ]
            else:
                source, receiver = export.static_words
                lines += [f"Source static in {source}.", f"Group static in {receiver}.", f"Statics: {state}."]
            lines.append(statics.datum_note)
        if export.included is not None:
            lines.append(
                "Raypath-dependent receiver statics are APPLIED; byte 103 holds their vertical part."
            )
        if lines:
            lines.append(f"Corrected time = recorded time {'+' if export.sign > 0 else '-'} static.")
        if export.picks is not None:
            lines.append(f"First breaks in {export.pick_word}. They count from the shot; 0 is no pick.")
        return [*notes.around(*lines), *(line for line in self._leading.text if not line.startswith(stale))]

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

    def add_times(self, headers: Headers, traces: Ints) -> None:
        export, scaled = self._export, {}
        step = np.minimum(headers.time_step, _TENTH if self._needs_tenths else 1)
        step = np.ones(len(traces)) if export.whole_ms else step
        for word, times in self._words.items():
            if word not in STATIC_WORDS and headers[word.byte].any():
                self._monitor.warn(f"The values that the records had at byte {word.byte} were replaced.")
            if word.is_scaled:
                scaled[word.byte] = step * np.round(times[traces] / step)
            else:
                word.write(headers, times[traces])
        if export.apply or export.included is not None:
            applied = 1e3 * (
                self._total[traces] + (0 if export.included is None else export.included[traces])
            )
            before = headers.scaled(TIMES, Field.TotalStaticApplied)
            scaled[Field.TotalStaticApplied] = before + export.sign * step * np.round(applied / step)
        if self._needs_tenths and (headers.time_step > _TENTH).any():
            headers.set_scaled(TIMES, scaled, exact=True)
        elif not (export.whole_ms and headers.set_whole_times(scaled)):
            headers.set_times(scaled)
        if (headers.time_step < 1).any():
            remedy = (
                "write whole milliseconds (--whole-ms)" if export.picks is None else "use byte 233 or 237"
            )
            advice = f"For those, {remedy}."
            unavoidable = "The records' own delay, or another of their times, is not in whole milliseconds."
            whole = Headers(headers.raw.copy()).set_whole_times(
                {field: each.round() for field, each in scaled.items()}
            )
            warn_of_time_scalar(self._monitor, advice if whole else unavoidable)

    def add_datums(self, headers: Headers, traces: Ints) -> None:
        survey = self._survey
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
