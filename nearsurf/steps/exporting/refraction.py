"""The formats of geometry, picks, models and statics."""

from nearsurf.formats.tables.geometry import write_geometry
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.formats.tables.picks import write_picks
from nearsurf.formats.tables.statics import write_statics
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import (
    load_input_files,
    load_picks,
    load_survey,
)
from nearsurf.statics.solution import Statics
from nearsurf.steps.exporting.request import Format, Request


def _geometry_csv(request: Request) -> None:
    names = load_input_files(request.project).record_names
    write_geometry(request.out, load_survey(request.project).traces, names, request.origin)


def _picks_csv(request: Request) -> None:
    project = request.project
    names, picks = load_input_files(project).record_names, load_picks(project, request.entry)
    write_picks(request.out, load_survey(project).traces, names, picks, request.origin)


def _model_csv(request: Request) -> None:
    write_layered_model(request.out, request.project.load(request.entry, LayeredModel), request.origin)


def _statics_csv(request: Request) -> None:
    write_statics(request.out, request.project.load(request.entry, Statics), request.origin)


FORMATS = {
    "geometry": [Format("csv", "CSV table", (".csv",), _geometry_csv)],
    "picks": [Format("csv", "CSV table", (".csv",), _picks_csv)],
    "model": [Format("csv", "CSV table", (".csv",), _model_csv)],
    "statics": [Format("csv", "CSV table", (".csv",), _statics_csv)],
}
