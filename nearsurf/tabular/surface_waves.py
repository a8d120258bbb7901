"""The table of dispersion curves: a row for each pick."""

from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.tabular.table import Columns


def dispersion_columns(curves: DispersionCurves) -> Columns:
    return {
        "x": curves.x,
        "mode": curves.mode,
        "frequency_hz": curves.frequency,
        "velocity": curves.velocity,
        "uncertainty": curves.uncertainty,
    }
