"""The formats of stacking velocities, stacks and corrected traces."""

from dataclasses import replace

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.formats.segy.export import TraceExport, export_traces
from nearsurf.formats.segy.sections import write_stack
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.project.choosing import is_of_wave, none_of_wave, refuse_other_wave, usual_statics_wave
from nearsurf.project.contents import (
    geometry_entry,
    load_survey,
    load_trace_edits,
    record_paths,
)
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import Stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.converted.statics import corrected_reader
from nearsurf.steps.exporting.request import SEGY, ExportRequest, Format, csv_format
from nearsurf.steps.statics.solutions import Part, find_solution, result_behind, solution_entries
from nearsurf.survey.components import records


def statics_for_traces(project: Project, name: str | None, wave: Wave | None, apply: bool) -> Entry:
    """The geometry stands for no statics. Headers take the newest solution of the wave that they can hold."""
    if name is None:
        entries, wanted = solution_entries(project), wave or usual_statics_wave(project)
        fitting = [entry for entry in entries if is_of_wave(entry, wanted)]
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
    with TraceReader(project) as read:
        export = TraceExport(load_survey(project), record_paths(project), read, statics, request.apply)
        if request.entry.kind == Kind.RAYPATH_STATICS:
            export = _with_raypath_statics(request, export)
        elif statics is None:
            monitor.warn("No statics were written: the headers keep those that they had.")
        elif request.entry.wave:
            _warn_of_other_components(request, request.entry.wave, export)
        export_traces(request.out, export, request.notes, monitor)
    edits = load_trace_edits(project)
    if edits.killed.any() or edits.flipped.any():
        monitor.warn(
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


def _stack(request: ExportRequest) -> None:
    project, entry = request.project, request.entry
    notes = [f"Statics APPLIED: {entry.provenance.summary['statics']}."]
    if panels := project.part(result_behind(project, entry, Kind.RAYPATH_STATICS), RaypathStatics):
        notes.append(f"Datum {panels.datum:g} m. Replacement velocity {panels.replacement_velocity:g} m/s.")
    elif statics := project.part(result_behind(project, entry, Kind.STATICS), Statics):
        notes.append(statics.on_flat_datum().datum_note)
    write_stack(request.out, project.load(entry, Stack), load_survey(project).line, notes, request.notes)


def _velocities(request: ExportRequest) -> None:
    field = request.project.load(request.entry, VelocityField)
    picks = [(f.x, *pick) for f in field.functions for pick in zip(f.time, f.velocity, strict=True)]
    x, time, velocity = np.reshape(picks, (-1, 3)).T
    notes = request.notes.before(
        "Metres, seconds and m/s. Zero-offset times count from the smoothed surface, not from the flat datum.",
        *([f"Converted waves, with Vp/Vs {field.vp_vs:g}."] if field.vp_vs > 1 else []),
    )
    write_table(
        request.out, notes, {"x": fixed(x, 3), "time_s": fixed(time, 5), "velocity": fixed(velocity, 1)}
    )


FORMATS = {
    "velocities": [csv_format(_velocities)],
    "stack": [Format("segy", "SEG-Y", SEGY, _stack)],
    "traces": [Format("segy", "SEG-Y", SEGY, _traces, option="apply")],
}
