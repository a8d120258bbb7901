"""The pick table: the geometry table with a first-arrival time in each row."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables import geometry
from nearsurf.formats.tables.table import Table
from nearsurf.formats.units import implausible, is_plausible
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.traces import TraceTable

HEADINGS = ((*geometry.REQUIRED, "time"), ("shot", "channel", "time"), ("record", "channel", "time"))
"""Any of these makes a table one of picks."""
_EARLIEST = -0.5  # s
_BESIDE_SHOT = 1.0  # m
_ORIGINS = {"automatic": Origin.AUTOMATIC, "manual": Origin.MANUAL}


@dataclass(frozen=True, eq=False)
class PickRows:
    geometry: geometry.GeometryRows
    picks: Picks


def pick_rows(table: Table, monitor: Monitor, unit: float | None = None) -> PickRows:
    """Of a table that gives positions."""
    rows = geometry.geometry_rows(table, monitor)
    return PickRows(rows, picks_of(table, rows.as_traces(), monitor, unit))


def picks_of(table: Table, traces: TraceTable, monitor: Monitor, unit: float | None = None) -> Picks:
    """`traces` holds each row's positions. `unit`, in seconds, is for times whose heading names none."""
    time = table.numbers("time_s", gaps=True)
    if np.isnan(time).all():
        raise InputError("The table holds no times.", "Check that the picks were saved.", table.path)
    offset = traces.map_distance
    scale = _time_scale(table, offset, time, unit, monitor)
    # Picking programs write -1, -999 or 0 for "no pick". Ours names each pick's origin, and means its times.
    void = time * scale <= _EARLIEST
    if "origin" not in table:
        void |= (time <= 0) & (offset > _BESIDE_SHOT)
    if void.any():
        monitor.warn(f"{void.sum()} times in {table.path.name} are zero or negative, and are no picks.")
        time[void] = np.nan
    uncertainty = np.full(len(table), np.nan)
    if "uncertainty" in table:
        factor = 1.0 if table.unit("uncertainty") else (table.unit("time") or scale)
        uncertainty = factor * table.numbers("uncertainty", gaps=True)
        uncertainty[uncertainty <= 0] = np.nan
    origin = np.full(len(table), Origin.IMPORTED, np.int8)
    if "origin" in table:
        origin[:] = [_ORIGINS.get(word.lower(), Origin.IMPORTED) for word in table.text("origin")]
    origin[np.isnan(time) & (origin != Origin.MANUAL)] = Origin.NONE
    return Picks(scale * time, uncertainty, origin)


def _time_scale(table: Table, offset: Floats, time: Floats, unit: float | None, monitor: Monitor) -> float:
    """Checks a stated unit against the velocities that it implies, and finds one that is not stated."""
    stated = 1.0 if table.unit("time") else unit
    usable = (offset > 0) & (time > 0)
    if not usable.any():
        return stated or 1.0
    velocity = float(np.median(offset[usable] / time[usable]))
    if stated is None:
        for scale, name in ((1.0, "seconds"), (1e-3, "milliseconds")):
            if is_plausible(velocity / scale):
                monitor.warn(
                    f"{table.path.name} names no unit of time; {name} were taken, which give velocities "
                    f"near {velocity / scale:.0f} m/s."
                )
                return scale
    elif is_plausible(velocity := velocity / stated):
        return stated
    mend = "Give positions in metres, and head the times time_s or time_ms as they are."
    raise implausible(velocity, mend, table.path)
