"""Turning station numbers into places: by a table of stations, a track, or the project's own stations."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import nearest_index
from nearsurf.formats.tables.geometry import GeometryRows
from nearsurf.formats.tables.stations import StationTable
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.matching import UNMATCHED, match_by_position
from nearsurf.steps.importing.positions import require_positions
from nearsurf.steps.importing.station_labels import name_stations
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.line import Line
from nearsurf.survey.traces import NO_FILE

_ROLES = ("receiver", "source")
_DECIMALS = 6


def apply_stations(
    draft: Draft, table: StationTable, named: Ints, start: float | None, monitor: Monitor
) -> None:
    """The x of these traces is a station number, or a distance along a track that begins at `start`."""
    if table.labels is None and _lie_on_track(draft, table, named):
        return
    numbers = {role: _numbers_of(draft, table, named, role, monitor) for role in _ROLES}
    if not all(np.isfinite(each).all() for each in numbers.values()) or np.array_equal(
        numbers["source"], numbers["receiver"]
    ):
        require_positions(draft)
    if "z" not in table.axes:
        monitor.warn(f"{table.path.name} has no elevations; those of the headers were kept.")
    columns, labels = _places(table, numbers, start, monitor)
    for name, each in labels.items():
        name_stations(draft, name, named, each)
    draft.traces = draft.traces.updated(named, columns)


def locate_rows(
    draft: Draft, table: StationTable | None, start: float | None, monitor: Monitor, rows: GeometryRows
) -> GeometryRows:
    """Picks give station numbers where their headings say so, or where only so they meet the project's traces."""
    if table is None:
        return _at_known_stations(draft, rows) if rows.numbered and len(draft.traces) else rows
    if len(draft.traces) and not rows.numbered:
        try:
            placed = _placed_rows(rows, table, start, Monitor())
        except InputError:
            return rows
        if _matches(draft, placed) <= _matches(draft, rows):
            return rows
    return _placed_rows(rows, table, start, monitor)


def _placed_rows(
    rows: GeometryRows, table: StationTable, start: float | None, monitor: Monitor
) -> GeometryRows:
    columns, labels = _places(table, {role: rows.columns[f"{role}_x"] for role in _ROLES}, start, monitor)
    return replace(rows, columns=rows.columns | columns, labels=rows.labels | labels, numbered=False)


def _matches(draft: Draft, rows: GeometryRows) -> int:
    every, on_map = np.arange(len(draft.traces)), "source_y" in rows.columns
    return int(np.sum(match_by_position(rows.as_traces(), draft.survey(), every, on_map) != UNMATCHED))


def _at_known_stations(draft: Draft, rows: GeometryRows) -> GeometryRows:
    columns: dict[str, Floats] = {}
    for role in _ROLES:
        labels, number = getattr(draft.traces, f"{role}_labels"), rows.columns[f"{role}_x"]
        known = np.flatnonzero(labels.known & draft.placed) if labels else np.zeros(0, int)
        if not known.size:
            return rows
        points, first = np.unique(labels.point[known], return_index=True)
        at = nearest_index(points, number)
        for unknown in number[points[at] != number][:1]:
            raise InputError(
                f"The project has no {role} station {unknown:.10g}.",
                "Give a table of the stations with it (--stations).",
                rows.path,
            )
        columns |= {
            f"{role}_{axis}": getattr(draft.traces, f"{role}_{axis}")[known[first[at]]] for axis in "xyz"
        }
    return replace(rows, columns=rows.columns | columns, numbered=False)


def _numbers_of(draft: Draft, table: StationTable, named: Ints, role: str, monitor: Monitor) -> Floats:
    """Their x, unless that is missing or already a place, and they have station numbers of their own."""
    traces, column = draft.traces.take(named), f"{role}_labels"
    x, labels = getattr(traces, f"{role}_x"), getattr(traces, column)
    if table.labels is None:
        return x
    is_place = (traces.file == NO_FILE).all() or not _is_within(table, x, role)
    if is_place and labels and labels.known.all() and _is_within(table, labels.point, role):
        return labels.point
    in_headers = np.full(len(named), np.nan)
    for file, by_column in draft.header_labels.items():
        if column in by_column:
            in_headers[traces.file == file] = by_column[column].point[traces.number[traces.file == file]]
    if np.isnan(x).all() and np.isfinite(in_headers).all():
        monitor.warn(f"The headers give no {role} positions; their station numbers were used.")
        return in_headers
    return x


def _places(
    table: StationTable, numbers: dict[str, Floats], start: float | None, monitor: Monitor
) -> tuple[dict[str, Floats], dict[str, StationLabels]]:
    """Half stations and off-end shots lie in line with the table."""
    if len(table.number) < 2:
        raise InputError("The table has one station only.", "Give two at least.", table.path)
    if table.labels is None:
        table = _along_track(table, numbers, start, monitor)
    columns: dict[str, Floats] = {}
    labels = {}
    for role, number in numbers.items():
        own = (
            table.shots if role == "source" and table.shots and _are_listed(table, number, monitor) else table
        )
        columns[f"{role}_y"] = np.zeros(len(number))
        columns |= {
            f"{role}_{axis}": values for axis, values in _interpolated(own, number, role, monitor).items()
        }
        if own.labels:
            labels[f"{role}_labels"] = _labels_at(
                own.labels, own.number, number, role == "receiver" or own is not table
            )
    if "z" in table.axes and "source_z" not in columns:
        columns["source_z"] = _elevations_beside(table, columns["source_x"], columns["source_y"])
    return columns, labels


def _are_listed(table: StationTable, sources: Floats, monitor: Monitor) -> bool:
    assert table.shots
    listed = bool(np.isin(sources, table.shots.number).all())
    monitor.warn(
        f"The sources were placed at the {len(table.shots.number)} points of {table.path.name} that are named as shots."
        if listed
        else f"The sources' numbers are not those of the shots in {table.path.name}; they were taken for receiver "
        "stations."
    )
    return listed


def _interpolated(table: StationTable, number: Floats, role: str, monitor: Monitor) -> dict[str, Floats]:
    first, last = table.number[[0, -1]]
    if not _is_within(table, number, role):
        raise InputError(
            f"The table has stations {first:.10g} to {last:.10g}, and the {role}s stand at "
            f"{np.nanmin(number):.10g} to {np.nanmax(number):.10g}.",
            "Map source_x and receiver_x to the headers that hold station numbers, or lay the spread out in them.",
            table.path,
        )
    # A track's ends are known only as well as its length.
    slack = 0 if table.labels else 1e-2 * (last - first)
    if count := len(np.unique(number[(number < first - slack) | (number > last + slack)])):
        monitor.warn(
            f"{count} {role}s lie beyond {table.path.name}; the line was continued straight and level."
        )
    return {
        axis: make_interp_spline(table.number, column, min(len(column) - 1, 1))(
            number.clip(first, last) if axis == "z" else number
        ).round(_DECIMALS)
        for axis, column in table.axes.items()
    }


def _elevations_beside(table: StationTable, x: Floats, y: Floats) -> Floats:
    pegs = table.axes["x"], table.axes.get("y", 0 * table.number)
    line = Line.through(*pegs)
    along = line.project(*pegs)[0]
    return np.interp(line.project(x, y)[0], np.sort(along), table.axes["z"][np.argsort(along)])


def _is_within(table: StationTable, number: Floats, role: str) -> bool:
    """Some receivers stand on the table's stations, and nothing is further off its end than it is long."""
    first, last = table.number[[0, -1]]
    beyond = np.maximum(first - number, number - last)
    return bool((beyond <= last - first).all() and (role == "source" or (beyond <= 0).any()))


def _labels_at(labels: StationLabels, listed: Floats, number: Floats, are_its_own: bool) -> StationLabels:
    """A shot on a receiver's peg, or a half station, takes only the line of the nearest."""
    nearest = labels.take(nearest_index(listed, number))
    same = (nearest.point == number) & are_its_own
    index, code = np.where(same, nearest.index, 1).astype(np.int16), np.where(same, nearest.code, "")
    return StationLabels(nearest.line, number.round(_DECIMALS), index, code)


def _along_track(
    track: StationTable, numbers: dict[str, Floats], start: float | None, monitor: Monitor
) -> StationTable:
    """With a position on the line for each point."""
    receivers, every = np.unique(numbers["receiver"]), np.concatenate(list(numbers.values()))
    lacks = f"The points of {track.path.name} have no station numbers"
    if start is None and len(receivers) == len(track.number):
        monitor.warn(f"{lacks}; they were taken for the {len(receivers)} receivers, in order.")
        return replace(track, number=receivers)
    if start is None:
        start = 0.0 if 0 <= receivers[0] <= receivers[-1] <= track.number[-1] else float(every.min())
        monitor.warn(
            f"{lacks}. Positions were laid along its {track.number[-1]:.0f} m, with {start:.10g} m at its first "
            "point. If that is wrong, state it (--track-start)."
        )
    return replace(track, number=track.number + start)


def _lie_on_track(draft: Draft, track: StationTable, named: Ints) -> bool:
    """From an earlier import. Any other positions on a map are no distances along it."""
    x, y = draft.traces.receiver_x[named], draft.traces.receiver_y[named]
    if not np.isfinite(x).all():
        return False
    line = Line.through(track.axes["x"], track.axes["y"])
    along, aside = np.median(line.project(x, y), axis=1)
    if aside < draft.survey().spacing and line.x[0] <= along <= line.x[-1]:
        return True
    if not np.ptp(y):
        return False
    raise InputError(
        "These points have no station numbers, and the line has its places on a map already.",
        "Give them as the topography (--topography), or add a column of station numbers.",
        track.path,
    )
