"""The formats of dispersion curves, and those of S-wave models that go with them."""

from nearsurf.formats.tables.writer import write_columns
from nearsurf.project.elastic_models import load_profiles, with_newest_p_model
from nearsurf.steps.exporting.request import ExportRequest, Format, csv_format
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.tabular.surface_waves import dispersion_columns, profile_columns, ratio_columns


def _curves_csv(request: ExportRequest) -> None:
    curves = request.project.load(request.entry, DispersionCurves)
    note = (
        f"Phase velocities of {'Love' if curves.is_love else 'Rayleigh'} waves in m/s, with their standard "
        "deviations. x is the middle of a window, in metres along the line. Mode 0 is the fundamental."
    )
    write_columns(request.out, request.notes.before(note), dispersion_columns(curves), {"mode": 0})


def _profiles_csv(request: ExportRequest) -> None:
    note = (
        "Metres and m/s. top and base are depths below the surface. vp_taken was an input of the inversion."
    )
    columns = profile_columns(*load_profiles(request.project, request.entry))
    write_columns(request.out, request.notes.before(note), columns, {})


def _ratio_csv(request: ExportRequest) -> None:
    models, p_model = with_newest_p_model(request.project, request.entry)
    outdated = " and out of date" * request.project.is_outdated(p_model)
    note = (
        f"Metres and m/s. z is elevation. Vp is that of {p_model.name} ({p_model.verdict or 'unchecked'}{outdated}). "
        "known is 0 where either velocity is unknown or the two disagree."
    )
    write_columns(request.out, request.notes.before(note), ratio_columns(models), {})


FORMATS = {"dispersion": [csv_format(_curves_csv)]}
MODEL_FORMATS = [
    Format("profiles", "CSV table of dispersion profiles", (".csv",), _profiles_csv),
    Format("vp-vs", "CSV table of Vp/Vs and Poisson's ratio", (".csv",), _ratio_csv),
]
