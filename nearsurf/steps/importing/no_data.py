"""Numbers that stand for "not measured", such as -9999, among elevations and times."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import nearest_index
from nearsurf.formats.tables.stations import StationTable
from nearsurf.formats.units import FOOT
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.naming import ROLES, first_few, name_station
from nearsurf.survey.groups import label_rows
from nearsurf.survey.picks import Origin

# Of either sign. Headers scale 9999 to 999.9 or 99.99, and well logs use 999.25.
_MARKS = np.array([99.99, 999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 32768])
_HIGHEST = 9000.0  # m: no land is farther from sea level
# A mark, or a zero, is a true elevation if the ground beside it comes within this height or this slope of it.
_STEP, _SLOPE = 3.0, 0.5
_MOST_ZEROS = 1 / 3  # of the points; more are a plain, or a datum of the crew's own
_LATE = 1.5  # times the picks at that offset: a true time that happens to equal a mark is less
_PICKS_COMPARED = 9
_POINTS_AROUND = 4  # one to each side


def missing_elevations(place: Floats, z: Floats) -> Bools:
    """Which elevations stand for no value. `place` has distances along a line, or rows of easting and northing."""
    absurd, zero = ~(np.abs(z) < _HIGHEST), z == 0
    suspect = _is_mark(z, (1.0, FOOT)) | (zero & (zero.mean() <= _MOST_ZEROS))
    known, missing = ~absurd & ~suspect, absurd.copy()
    if known.any() and suspect.any():
        points = place.reshape(len(z), -1)
        run, nearest = KDTree(points[known]).query(points[suspect])
        # Either will do, since the first misleads at a break of slope and the second between sparse points.
        ground = z[known][nearest], _between(place[known], z[known], place[suspect])
        missing[suspect] |= np.abs(z[suspect] - ground).min(0) > np.maximum(_STEP, _SLOPE * run)
    return missing


def _between(known: Floats, z: Floats, wanted: Floats) -> Floats:
    """Elevations at the wanted places: linear along a line, and by inverse distance on a map."""
    if known.ndim == 1:
        order = np.argsort(known)
        return np.interp(wanted, known[order], z[order])
    distance, nearest = KDTree(known).query(wanted, list(range(1, min(_POINTS_AROUND, len(z)) + 1)))
    return np.average(z[nearest], axis=1, weights=np.maximum(distance, 1e-6) ** -2)


def fill_station_table(table: StationTable, monitor: Monitor) -> StationTable:
    """Before it is used, since shots between two stations would take half of a mark."""
    if "z" not in table.axes:
        return table
    x, z = table.axes["x"], table.axes["z"]
    along = np.append(0, np.hypot(np.diff(x), np.diff(table.axes.get("y", 0 * x))).cumsum())
    missing = missing_elevations(along, z)
    if not missing.any():
        return table
    if missing.all():
        raise InputError("No elevation in the table is a real one.", "Fill in that column.", table.path)
    names = [f"{z[row]:g} at station {table.number[row]:.10g}" for row in np.flatnonzero(missing)]
    warn_of_gaps(table.path.name, names, len(names), monitor)
    filled = np.where(missing, np.interp(along, along[~missing], z[~missing]), z)
    return replace(table, axes=table.axes | {"z": filled})


def fill_elevations(draft: Draft, monitor: Monitor) -> None:
    """Those of the traces, wherever they came from."""
    z = np.concatenate([draft.traces.receiver_z, draft.traces.source_z])
    if not z.any() or not ((z == 0) | ~(np.abs(z) < _HIGHEST) | _is_mark(z, (1.0, FOOT))).any():
        return
    survey, count = draft.survey(), len(draft.traces)
    x = np.concatenate([survey.receiver_chainage, survey.source_chainage])
    if survey.is_areal:
        x = np.vstack([survey.receivers.on_map[survey.receiver], survey.sources.on_map[survey.source]])
    # Where all sources or all receivers lack elevations, there is no lone gap to fill.
    rows = np.flatnonzero(np.repeat(z.reshape(2, -1).any(1), count))
    point, first = label_rows(*np.atleast_2d(x[rows].T), z[rows])
    first = rows[first]
    missing = missing_elevations(x[first], z[first])
    if not missing.any():
        return
    names = [
        f"{z[at]:g} for {name_station(draft, ROLES[at // count], at % count)}" for at in first[missing][:3]
    ]
    gaps, known = rows[missing[point]], first[~missing]
    if known.size:
        warn_of_gaps("The geometry", names, int(missing.sum()), monitor)
        z[gaps] = _between(x[known], z[known], x[gaps])
    else:
        monitor.warn(
            f"No elevation is a real one ({names[0]}), so all were set to zero. Import the topography."
        )
        z[gaps] = 0
    draft.traces = replace(draft.traces, receiver_z=z[:count], source_z=z[count:])


def warn_of_gaps(holder: str, names: list[str], count: int, monitor: Monitor) -> None:
    monitor.warn(
        f"{holder} has {count} elevation{'s' * (count > 1)} that can only mean no value: {first_few(names, count)}. "
        "The ground there was interpolated from its neighbours."
    )


def void_marked_times(draft: Draft, monitor: Monitor) -> None:
    """Readers set zero and negative times aside. These are the marks that pass for late picks."""
    if not (picks := draft.picks):
        return
    marked, offset = _is_mark(picks.time, (1.0, 1e-3)), draft.traces.map_distance[: len(picks)]
    others = np.flatnonzero(picks.picked & ~marked)
    if not marked.any() or not others.size:
        return
    others = others[np.argsort(offset[others])]
    usual = median_filter(picks.time[others], _PICKS_COMPARED, mode="nearest")
    rows = np.flatnonzero(marked & (picks.time > _LATE * np.interp(offset, offset[others], usual)))
    if rows.size:
        names = [
            f"{picks.time[row]:g} s from the shot at {draft.traces.source_x[row]:.10g} m to "
            f"{name_station(draft, 'receiver', row)}"
            for row in rows[:3]
        ]
        monitor.warn(
            f"{rows.size} of the times can only mean no pick, and were left out: {first_few(names, rows.size)}."
        )
        draft.picks = picks.updated(rows, np.nan, np.nan, Origin.NONE)


def _is_mark(values: Floats, units: tuple[float, ...]) -> Bools:
    """In any of these units, to the precision of a four-byte float."""
    marks, size = np.sort(np.outer(units, _MARKS).ravel()), np.abs(values)
    return np.isclose(size, marks[nearest_index(marks, size)], rtol=1e-6, atol=0)
