"""The formats of RRSD and migrated images."""

import numpy as np
from segyio import TraceField as Field

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.formats.segy.sections import METRES_AS_SECONDS
from nearsurf.formats.segy.time_words import warn_of_fractional_delay
from nearsurf.formats.segy.writer import write_segy
from nearsurf.formats.tables.rrsd import write_rrsd
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Kind
from nearsurf.steps.exporting.request import SEGY, ExportRequest, Format, csv_format
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.rrsd.measurement import Rrsd
from nearsurf.waveform.rrsd.objective import model_rrsd
from nearsurf.waveform.rtm.migration import Migration


def _rrsd(request: ExportRequest) -> None:
    project, notes, modelled = request.project, request.notes.before(), None
    survey, rrsd = load_survey(project), project.load(request.entry, Rrsd)
    if model := project.newest(Kind.MODEL, wave=request.entry.wave):
        modelled = model_rrsd(load_model(project, model), survey, rrsd)
        notes.append(f"modelled_ms is from the model {model.name}.")
    write_rrsd(request.out, rrsd, survey, modelled, notes)


def _stack(request: ExportRequest) -> None:
    image = request.project.load(request.entry, Migration)
    _write_in_depth(request, image.x, np.zeros(len(image.x), int), image.stack.T, "Migrated stack.")


def _gathers(request: ExportRequest) -> None:
    gathers = request.project.load(request.entry, Migration).gathers
    if not len(gathers.x):
        raise InputError("The image has no gathers: the spreads are too short.", "Export its stack.")
    about = "Common-image gathers. The shot's number along the line is in byte 9."
    _write_in_depth(request, gathers.x, gathers.shot + 1, gathers.samples, about)


def _write_in_depth(request: ExportRequest, x: Floats, shot: Ints, samples: Samples, about: str) -> None:
    z = request.project.load(request.entry, Migration).z
    start, step = -z[0] * METRES_AS_SECONDS, float(z[0] - z[1])
    traces = TraceTable.of(len(x), record=shot, source_x=x, receiver_x=x, first_sample_time=start)
    text = request.notes.around(
        about,
        f"The first sample is at elevation {z[0]:g} m; samples are {step:g} m apart.",
        "The interval is in millimetres. Distance along the line is in bytes 73 and 81.",
    )
    places = {Field.CDP: np.unique(x, return_inverse=True)[1] + 1}
    write_segy(request.out, traces, samples, step * METRES_AS_SECONDS, text, places)
    warn_of_fractional_delay(start, request.monitor)


def _deviations(request: ExportRequest) -> None:
    gathers = request.project.load(request.entry, Migration).gathers
    note = "deviation_m is how much deeper a shot puts the reflector than the mean of the shots at x."
    columns = {
        "x": fixed(gathers.x, 3),
        "shot": fixed(gathers.shot + 1, 0),
        "deviation_m": fixed(gathers.deviation, 3),
    }
    write_table(request.out, request.notes.before(note), columns)


FORMATS = {
    "rrsd": [csv_format(_rrsd)],
    "image": [
        Format("segy", "Stack as depth SEG-Y", SEGY, _stack),
        Format("gathers", "Image gathers as depth SEG-Y", SEGY, _gathers),
        Format("csv", "Depth deviations as a CSV table", (".csv",), _deviations),
    ],
}
