"""The tables of converted waves, with a row for each receiver and slowness: Δτ picks and raypath statics."""

import numpy as np

from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.tabular.table import Columns


def dtau_columns(picks: DelayPicks) -> Columns:
    rows = picks.rows()
    return {
        "receiver_x": rows.receiver_x,
        "reference_x": rows.reference_x,
        "p": rows.p,
        "dtau_s": rows.dtau,
        "quality": rows.quality,
    }


def raypath_statics_columns(statics: RaypathStatics) -> Columns:
    return {
        "x": np.repeat(statics.x, len(statics.p)),
        "p": np.tile(statics.p, len(statics.x)),
        "static_ms": 1e3 * statics.total.ravel(),
        "elevation_ms": 1e3 * statics.elevation.ravel(),
        "weathering_ms": 1e3 * statics.weathering.ravel(),
        "filled": statics.filled.ravel(),
    }
