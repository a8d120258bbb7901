"""The formats of stacking velocities and stacks."""

import numpy as np

from nearsurf.formats.segy.sections import write_stack
from nearsurf.formats.segy.time_words import warn_of_fractional_delay
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.project.contents import (
    load_survey,
)
from nearsurf.project.entries import Kind
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import Stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.exporting.request import SEGY, ExportRequest, Format, csv_format
from nearsurf.steps.statics.solutions import result_behind


def _stack(request: ExportRequest) -> None:
    project, entry = request.project, request.entry
    notes = [f"Statics APPLIED: {entry.provenance.summary['statics']}."]
    if panels := project.part(result_behind(project, entry, Kind.RAYPATH_STATICS), RaypathStatics):
        notes.append(f"Datum {panels.datum:g} m. Replacement velocity {panels.replacement_velocity:g} m/s.")
    elif statics := project.part(result_behind(project, entry, Kind.STATICS), Statics):
        notes.append(statics.on_flat_datum().datum_note)
    stack = project.load(entry, Stack)
    line = load_survey(project).line if stack.on_map is None else None
    write_stack(request.out, stack, line, notes, request.notes)
    warn_of_fractional_delay(stack.first_sample_time, request.monitor)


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
}
