"""The pick table: the geometry table with a first-arrival time in each row."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables import geometry
from nearsurf.formats.tables.reading import ColumnsError, TableReading
from nearsurf.formats.tables.table import Table
from nearsurf.formats.units import implausible, is_plausible
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.traces import TraceTable

HEADINGS = tuple(
    (*names, "time") for names in (*geometry.HEADINGS, ("shot", "channel"), ("record", "channel"))
)
"""Any of these makes a table one of picks."""
_EARLIEST = -0.5  # s
_BESIDE_SHOT = 1.0  # m
_ORIGINS = {"automatic": Origin.AUTOMATIC, "manual": Origin.MANUAL}


@dataclass(frozen=True, eq=False)
class PickRows:
    geometry: geometry.GeometryRows
    picks: Picks


def pick_rows(table: Table, monitor: Monitor, reading: TableReading | None = None) -> PickRows:
    """Of a table that gives positions."""
    rows = geometry.geometry_rows(table, monitor, reading)
    return PickRows(rows, picks_of(table, rows.as_traces(), monitor))


def picks_of(table: Table, traces: TraceTable, monitor: Monitor) -> Picks:
    """`traces` holds each row's positions."""
    time = table.numbers("time_s", gaps=True)
    if np.isnan(time).all():
        raise InputError("The table holds no times.", "Check that the picks were saved.", table.path)
    offset = traces.map_distance
    scale = _time_scale(table, offset, time, monitor)
    # Picking programs write -1, -999 or 0 for "no pick". Ours names each pick's origin, and means its times.
    void = time * scale <= _EARLIEST
    if "origin" not in table:
        void |= (time <= 0) & (offset > _BESIDE_SHOT)
    if "valid" in table:
        void |= np.isin(np.char.lower(table.text("valid")), ("0", "0.0", "no", "false"))
    if void.any():
        monitor.warn(
            f"{void.sum()} times in {table.path.name} are zero or negative, or marked invalid, and are no picks."
        )
        time[void] = np.nan
    uncertainty = np.full(len(table), np.nan)
    if "uncertainty" in table:
        if (unit := table.heading("uncertainty").unit) and unit.quantity != "time":
            raise ColumnsError(
                f'"{table.title("uncertainty")}" is no time.', "Give it in s or ms.", table.path
            )
        factor = 1.0 if table.unit("uncertainty") else (table.unit("time") or scale)
        uncertainty = factor * table.numbers("uncertainty", gaps=True)
        uncertainty[uncertainty <= 0] = np.nan
    origin = np.full(len(table), Origin.IMPORTED, np.int8)
    if "origin" in table:
        origin[:] = [_ORIGINS.get(word.lower(), Origin.IMPORTED) for word in table.text("origin")]
    origin[np.isnan(time) & (origin != Origin.MANUAL)] = Origin.NONE
    return Picks(scale * time, uncertainty, origin)


def _time_scale(table: Table, offset: Floats, time: Floats, monitor: Monitor) -> float:
    """Checks a stated unit against the velocities that it implies, and finds one that is not stated."""
    stated = 1.0 if table.unit("time") else None
    if (own := table.heading("time").unit) and (other := table.units.get("time", own)) != own:
        monitor.warn(
            f'The heading "{table.title("time")}" of {table.path.name} was followed, and not {other.symbol}.'
        )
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
    mend = (
        "Head the times time_s or time_ms as they are; if positions are not metres, give their unit (--length-unit) "
        "or the table of their stations (--stations)."
    )
    raise implausible(velocity, mend, table.path)
