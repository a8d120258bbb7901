"""Positions that are not yet horizontal metres: station numbers, and distances taped along the ground."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import nearest_index
from nearsurf.formats.tables.stations import StationTable
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.station_labels import name_stations
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.survey import Survey

_DECIMALS = 6


def apply_stations(draft: Draft, table: StationTable, named: Ints, monitor: Monitor) -> None:
    """The x of these traces is a station number. Half stations and off-end shots lie in line with the table."""
    if len(table.number) < 2:
        raise InputError("The table has one station only.", "Give two at least.", table.path)
    if "z" not in table.axes:
        monitor.warn(f"{table.path.name} has no elevations; those of the headers were kept.")
    first, last = table.number[[0, -1]]
    values: dict[str, Floats | float] = {"source_y": 0.0, "receiver_y": 0.0}
    for role in ("receiver", "source"):
        number = getattr(draft.traces, f"{role}_x")[named]
        beyond = np.maximum(first - number, number - last)
        if (role == "receiver" and (beyond > 0).all()) or (beyond > last - first).any():
            raise InputError(
                f"The table has stations {first:.10g} to {last:.10g}, and the {role}s stand at "
                f"{np.nanmin(number):.10g} to {np.nanmax(number):.10g}.",
                "Map source_x and receiver_x to the headers that hold station numbers, or lay the spread out in them.",
                table.path,
            )
        if count := len(np.unique(number[beyond > 0])):
            monitor.warn(
                f"{count} {role}s lie beyond {table.path.name}; the line was continued straight and level."
            )
        name_stations(draft, f"{role}_labels", named, _labels_at(table, number, role))
        for axis, column in table.axes.items():
            at = number.clip(first, last) if axis == "z" else number
            values[f"{role}_{axis}"] = make_interp_spline(table.number, column, 1)(at).round(_DECIMALS)
    draft.traces = draft.traces.updated(named, values)


def _labels_at(table: StationTable, number: Floats, role: str) -> StationLabels:
    """The table lists receivers' pegs: a shot, or a half station, takes only the line of the nearest."""
    nearest = table.labels.take(nearest_index(table.number, number))
    listed = (nearest.point == number) & (role == "receiver")
    index, code = np.where(listed, nearest.index, 1).astype(np.int16), np.where(listed, nearest.code, "")
    return StationLabels(nearest.line, number.round(_DECIMALS), index, code)


def horizontal(taped: Floats, z: Floats, path: Path | None = None) -> Floats:
    """From rising slope distances. The first point keeps its place."""
    along, rise = np.diff(taped), np.abs(np.diff(z))
    for at in np.flatnonzero(rise > along)[:1]:
        raise InputError(
            f"The ground changes by {rise[at]:g} m in the {along[at]:g} m after {taped[at]:g} m, which no tape allows.",
            "Check that elevation, and that the distances were measured along the slope.",
            path,
        )
    return taped[0] + np.append(0, np.sqrt(along**2 - rise**2).cumsum())


def reduce_to_horizontal(draft: Draft, monitor: Monitor) -> None:
    taped, z = _surface(draft)
    if not np.ptp(z):
        raise InputError(
            "Slope distances need elevations, and the line has none.", "Import the topography with them."
        )
    x = horizontal(taped, z)
    monitor.warn(
        f"Slope distances were made horizontal, which shortens the line by {taped[-1] - x[-1]:.2f} m."
    )
    _move(draft, taped, x.round(_DECIMALS))
    draft.files = replace(draft.files, taped=True)


def restore_taped(draft: Draft) -> None:
    """So that more taped positions can meet those that an earlier import reduced."""
    x, z = _surface(draft)
    _move(draft, x, (x[0] + np.append(0, np.hypot(np.diff(x), np.diff(z)).cumsum())).round(_DECIMALS - 2))
    draft.before = draft.survey()


def _surface(draft: Draft) -> tuple[Floats, Floats]:
    if np.ptp(np.append(draft.traces.source_y, draft.traces.receiver_y)):
        raise InputError(
            "Positions on a map cannot be slope distances.", "Give the distances as horizontal (--distances)."
        )
    return Survey(draft.traces).surface


def _move(draft: Draft, old: Floats, new: Floats) -> None:
    traces = draft.traces
    draft.traces = replace(
        traces,
        source_x=np.interp(traces.source_x, old, new),
        receiver_x=np.interp(traces.receiver_x, old, new),
    )
