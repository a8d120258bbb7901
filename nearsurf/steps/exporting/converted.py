"""The formats of Δτ picks, references and raypath statics."""

from nearsurf.formats.tables.dtau import write_dtau, write_raypath_statics
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.steps.exporting.request import ExportRequest, csv_format


def _dtau_csv(request: ExportRequest) -> None:
    write_dtau(request.out, request.project.load(request.entry, DelayPicks), request.notes)


def _references_csv(request: ExportRequest) -> None:
    write_layered_model(request.out, request.project.load(request.entry, LayeredModel), request.notes)


def _statics_csv(request: ExportRequest) -> None:
    write_raypath_statics(request.out, request.project.load(request.entry, RaypathStatics), request.notes)


FORMATS = {
    "references": [csv_format(_references_csv)],
    "dtau": [csv_format(_dtau_csv)],
    "raypath-statics": [csv_format(_statics_csv)],
}
