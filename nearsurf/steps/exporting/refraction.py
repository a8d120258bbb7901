"""The formats of geometry, picks, models and statics."""

from functools import partial

from nearsurf.formats import grids, pick_files
from nearsurf.formats.dxf import write_dxf
from nearsurf.formats.rayinvr_model import write_rayinvr_model
from nearsurf.formats.segy.sections import write_depth_segy
from nearsurf.formats.sps import writer as sps
from nearsurf.formats.sps.records import Revision
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.formats.tables.statics import write_statics, write_station_columns
from nearsurf.formats.tables.trace_rows import write_geometry, write_picks
from nearsurf.models.convert import to_grid, to_layers
from nearsurf.models.grid import GridModel
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import load_input_files, load_picks, load_survey
from nearsurf.project.entries import Kind
from nearsurf.statics.grid_base import default_contour
from nearsurf.statics.solution import Statics
from nearsurf.steps.exporting.request import SEGY, ExportRequest, Format, csv_format
from nearsurf.steps.exporting.traces import write_picked_traces
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey

_SPS = (".sps", ".rps")


def _geometry_csv(request: ExportRequest) -> None:
    names = load_input_files(request.project).record_names
    write_geometry(request.out, load_survey(request.project).traces, names, request.notes)


def _picks(request: ExportRequest) -> tuple[Survey, Picks]:
    return load_survey(request.project), load_picks(request.project, request.entry)


def _picks_csv(request: ExportRequest) -> None:
    names, (survey, picks) = load_input_files(request.project).record_names, _picks(request)
    write_picks(request.out, survey.traces, names, picks, request.notes)


def _picks_sgt(request: ExportRequest) -> None:
    pick_files.write_sgt(request.out, *_picks(request), request.notes)


def _picks_vs(request: ExportRequest) -> None:
    pick_files.write_vs(request.out, *_picks(request))


def _picks_rayinvr(request: ExportRequest) -> None:
    pick_files.write_rayinvr_picks(request.out, *_picks(request), request.monitor)


def _grid(request: ExportRequest) -> GridModel:
    model = load_model(request.project, request.entry)
    return model if isinstance(model, GridModel) else to_grid(model)


def _model_csv(request: ExportRequest) -> None:
    model = load_model(request.project, request.entry)
    if isinstance(model, GridModel):
        grids.write_grid_table(request.out, model, request.notes)
    else:
        write_layered_model(request.out, model, request.notes)


def _model_grid_csv(request: ExportRequest) -> None:
    grids.write_grid_table(request.out, _grid(request), request.notes)


def _model_surfer(request: ExportRequest) -> None:
    grids.write_surfer(request.out, _grid(request))


def _model_vtk(request: ExportRequest) -> None:
    grids.write_vtk(request.out, _grid(request), request.notes)


def _model_segy(request: ExportRequest) -> None:
    line = load_survey(request.project).line if request.project.newest(Kind.GEOMETRY) else None
    write_depth_segy(request.out, _grid(request), line, request.notes)


def _model_rayinvr(request: ExportRequest) -> None:
    model = load_model(request.project, request.entry)
    if isinstance(model, GridModel):
        contour = default_contour(model)
        model = to_layers(model, [contour])
        request.monitor.warn(
            f"Rayinvr takes layers, so the grid became one layer, down to its {contour:g} m/s contour."
        )
    write_rayinvr_model(request.out, model)


def _model_dxf(request: ExportRequest) -> None:
    write_dxf(request.out, load_model(request.project, request.entry), request.notes)


def _model_dxf_on_map(request: ExportRequest) -> None:
    line = load_survey(request.project).line
    write_dxf(request.out, load_model(request.project, request.entry), request.notes, line)


def _statics(request: ExportRequest) -> tuple[Statics, Survey | None]:
    """With the survey as it is now, whose labels may be newer than the statics."""
    project = request.project
    survey = load_survey(project) if project.newest(Kind.GEOMETRY) else None
    return project.load(request.entry, Statics), survey


def _statics_csv(request: ExportRequest) -> None:
    statics, survey = _statics(request)
    write_statics(request.out, statics, request.notes, survey)


def _statics_columns(request: ExportRequest) -> None:
    statics, survey = _statics(request)
    write_station_columns(request.out, statics, request.notes, request.sign, survey)


def _statics_sps(request: ExportRequest, revision: Revision) -> None:
    statics, survey = _statics(request)
    sps.write_sps(request.out, statics, request.notes, revision, survey, request.monitor)


FORMATS = {
    "geometry": [csv_format(_geometry_csv)],
    "picks": [
        csv_format(_picks_csv),
        Format("sgt", "pyGIMLi", (".sgt",), _picks_sgt),
        Format("vs", "SeisImager", (".vs",), _picks_vs, has_notes=False),
        Format("rayinvr", "Rayinvr tx.in", (".in",), _picks_rayinvr, has_notes=False),
        Format(
            "segy", "SEG-Y trace headers", SEGY, write_picked_traces, ("header_bytes",), needs_records=True
        ),
    ],
    "model": [
        csv_format(_model_csv),
        Format("grid-csv", "CSV table of grid nodes", (".csv",), _model_grid_csv),
        Format("surfer", "Surfer grid", (".grd",), _model_surfer, has_notes=False),
        Format("segy", "SEG-Y in depth", SEGY, _model_segy),
        Format("vtk", "VTK", (".vtk",), _model_vtk),
        Format("rayinvr", "Rayinvr v.in", (".in",), _model_rayinvr, has_notes=False),
        Format("dxf", "DXF section", (".dxf",), _model_dxf),
        Format("dxf-map", "DXF in 3D on the map", (".dxf",), _model_dxf_on_map),
    ],
    "statics": [
        csv_format(_statics_csv),
        Format("sps", "SPS 2.1", _SPS, partial(_statics_sps, revision="2.1"), files=sps.sps_paths),
        Format("sps0", "SPS revision 0", _SPS, partial(_statics_sps, revision="0"), files=sps.sps_paths),
        Format("columns", "Station columns", (".txt", ".dat"), _statics_columns, options=("sign",)),
    ],
}
