"""The records as SEG-Y, with their statics or their picks."""

from dataclasses import replace

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.formats.segy.export import TraceExport, export_traces
from nearsurf.formats.segy.time_words import PICK_WORD, STATIC_WORDS, TimeWord
from nearsurf.project.choosing import is_of_wave, none_of_wave, refuse_other_wave
from nearsurf.project.contents import (
    geometry_entry,
    load_picks,
    load_survey,
    load_trace_edits,
    record_paths,
)
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.statics.solution import Statics
from nearsurf.steps.converted.statics import corrected_reader
from nearsurf.steps.exporting.request import SEGY, ExportRequest, Format
from nearsurf.steps.statics.solutions import Part, find_solution, solution_entries
from nearsurf.survey.components import records
from nearsurf.survey.traces import NO_FILE


def statics_for_traces(project: Project, name: str | None, wave: Wave | None, apply: bool) -> Entry:
    """The geometry stands for no statics. Headers take the newest solution of the wave that they can hold."""
    if name is None:
        entries = solution_entries(project)
        fitting = [entry for entry in entries if is_of_wave(entry, wave)]
        for_headers = [] if apply else [entry for entry in fitting if entry.kind == Kind.STATICS]
        if fitting:
            return (for_headers or fitting)[-1]
        if wave:
            raise none_of_wave(project, Kind.STATICS, wave, entries)
    else:
        solution = find_solution(project, name)
        if solution.part not in (Part.WHOLE, Part.NONE):
            raise InputError(f'Traces take a whole solution, not its "{name}" part.', "Name one, or none.")
        if solution.entry and solution.part == Part.WHOLE:
            refuse_other_wave(project, solution.entry, wave)
            return solution.entry
    if apply:
        raise InputError(
            "There are no statics to apply.", "Compute statics first, and name them.", project.path
        )
    return geometry_entry(project)


def _traces(request: ExportRequest) -> None:
    project, monitor = request.project, request.monitor
    statics = project.part(request.entry, Statics)
    source, receiver = _words(request, STATIC_WORDS, "two, the source's and the receiver's, such as 233,237")
    with TraceReader(project) as read:
        export = TraceExport(load_survey(project), record_paths(project), read, statics, request.apply)
        export = replace(
            export, sign=request.sign, whole_ms=request.whole_ms, static_words=(source, receiver)
        )
        if request.entry.kind == Kind.RAYPATH_STATICS:
            export = _with_raypath_statics(request, export)
        elif statics is None:
            monitor.warn("No statics were written: the headers keep those that they had.")
        elif request.entry.wave:
            _warn_of_other_components(request, request.entry.wave, export)
        export_traces(request.out, export, request.notes, monitor)
    _warn_of_trace_edits(request)


def write_picked_traces(request: ExportRequest) -> None:
    project, (word,) = request.project, _words(request, (PICK_WORD,), "one, such as 233:float")
    time = load_picks(project, request.entry).time
    with TraceReader(project) as read:
        export = TraceExport(
            load_survey(project), record_paths(project), read, None, picks=time, pick_word=word
        )
        export_traces(request.out, export, request.notes, request.monitor)
    if lost := np.count_nonzero(np.isfinite(time) & (export.survey.traces.file == NO_FILE)):
        request.monitor.warn(f"{lost} picks belong to no recorded trace, and were left out.")
    _warn_of_trace_edits(request)


def _warn_of_trace_edits(request: ExportRequest) -> None:
    edits = load_trace_edits(request.project)
    if edits.killed.any() or edits.flipped.any():
        request.monitor.warn(
            f"{edits.killed.sum()} killed traces were written as zeros, and {edits.flipped.sum()} flipped ones "
            "with their new polarity."
        )


def _warn_of_other_components(request: ExportRequest, wave: Wave, export: TraceExport) -> None:
    if others := [each.word for each in export.survey.components if not records(each, wave)]:
        request.monitor.warn(
            f"These {wave.adjective} statics went to every trace, also to the {' and '.join(others)} ones, "
            "which record the other wave. Export those again with its statics (--wave)."
        )


def _with_raypath_statics(request: ExportRequest, export: TraceExport) -> TraceExport:
    if not request.apply:
        raise InputError(
            "Raypath statics vary within a trace, so no header can hold them.",
            "Apply them (--apply), or name a surface-consistent solution, or none.",
            request.out,
        )
    read = corrected_reader(request.project, request.entry, export.read, monitor=request.monitor)
    others = np.count_nonzero(~read.radial)
    request.monitor.warn(
        "The radial traces were written with one polarity on both sides of the shot"
        + (f", and the {others} traces of other components as zeros." if others else ".")
    )
    return replace(export, read=read, apply=False, included=read.included)


def _words(request: ExportRequest, usual: tuple[TimeWord, ...], example: str) -> tuple[TimeWord, ...]:
    if request.words and not len(request.words) == len({word.byte for word in request.words}) == len(usual):
        raise InputError(
            "The header bytes (--bytes) do not fit this export.", f"Give {example}.", request.out
        )
    return request.words or usual


FORMATS = {
    "traces": [
        Format(
            "segy", "SEG-Y", SEGY, _traces, ("apply", "sign", "whole_ms", "header_bytes"), needs_records=True
        )
    ]
}
