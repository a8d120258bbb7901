"""The format of dispersion curves."""

from nearsurf.formats.tables.writer import write_columns
from nearsurf.steps.exporting.request import ExportRequest, csv_format
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.tabular.surface_waves import dispersion_columns


def _curves_csv(request: ExportRequest) -> None:
    curves = request.project.load(request.entry, DispersionCurves)
    note = (
        f"Phase velocities of {'Love' if curves.is_love else 'Rayleigh'} waves in m/s, with their standard "
        "deviations. x is the middle of a window, in metres along the line. Mode 0 is the fundamental."
    )
    write_columns(request.out, request.notes.before(note), dispersion_columns(curves), {"mode": 0})


FORMATS = {"dispersion": [csv_format(_curves_csv)]}
