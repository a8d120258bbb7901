"""The pick table: the geometry table with a first-arrival time in each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables import geometry
from nearsurf.formats.tables.reader import Table, read_table
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.traces import TraceTable

_PLAUSIBLE_VELOCITY = (30.0, 15_000.0)  # m/s; narrower than the factor between seconds and milliseconds
_EARLIEST = -0.5  # s
_BESIDE_SHOT = 1.0  # m
_ORIGINS = {"automatic": Origin.AUTOMATIC, "manual": Origin.MANUAL}


@dataclass(frozen=True, eq=False)
class PickRows:
    geometry: geometry.GeometryRows
    picks: Picks


def read_picks(path: Path, monitor: Monitor) -> PickRows:
    table = read_table(path, (*geometry.REQUIRED, "time_s"))
    rows = geometry.geometry_rows(table)
    return PickRows(rows, picks_of(table, rows.as_traces(), monitor))


def picks_of(table: Table, traces: TraceTable, monitor: Monitor, unit: float | None = None) -> Picks:
    """`traces` holds each row's positions. `unit`, in seconds, is for times whose heading names none."""
    time = table.numbers("time_s", gaps=True)
    if np.isnan(time).all():
        raise InputError("The table holds no times.", "Check that the picks were saved.", table.path)
    offset = np.hypot(traces.receiver_x - traces.source_x, traces.receiver_y - traces.source_y)
    scale = _time_scale(table, offset, time, unit, monitor)
    # Picking programs write -1, -999 or 0 for "no pick".
    if (
        void := (time * scale <= _EARLIEST)
        | ((time <= 0) & (offset > _BESIDE_SHOT) & ("origin" not in table))
    ).any():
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
    slowest, fastest = _PLAUSIBLE_VELOCITY
    if stated is None:
        for scale, name in ((1.0, "seconds"), (1e-3, "milliseconds")):
            if slowest <= velocity / scale <= fastest:
                monitor.warn(
                    f"{table.path.name} names no unit of time; {name} were taken, which give velocities "
                    f"near {velocity / scale:.0f} m/s."
                )
                return scale
    elif slowest <= (velocity := velocity / stated) <= fastest:
        return stated
    raise InputError(
        f"The times and positions imply velocities near {velocity:.3g} m/s, which no ground has.",
        "Give positions in metres, and head the times time_s or time_ms as they are.",
        table.path,
    )


def write_picks(path: Path, traces: TraceTable, file_names: Sequence[str], picks: Picks, origin: str) -> None:
    """A row for each pick, and one with no time for each that the user has erased."""
    rows = picks.picked | (picks.origin == Origin.MANUAL)
    columns = geometry.geometry_columns(traces.take(rows), file_names) | {
        "time_s": fixed(picks.time[rows], 7),
        "uncertainty_s": fixed(picks.uncertainty[rows], 7),
        "origin": [Origin(code).name.lower() for code in picks.origin[rows].tolist()],
    }
    write_table(path, [origin, geometry.UNITS_NOTE, "Times count from the shot."], columns)
