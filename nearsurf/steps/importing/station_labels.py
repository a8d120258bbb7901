"""Keeping the crew's names for its stations, and only those that name one place."""

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.geometry import GeometryRows
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.matching import UNMATCHED
from nearsurf.survey.groups import label_rows
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.map_survey import MapSurvey
from nearsurf.survey.traces import LABEL_COLUMNS, TraceTable

_SAME_PLACE = 0.5  # of the spacing: positions measured anew at each blow scatter by less


def name_stations(draft: Draft, column: str, rows: Ints, labels: StationLabels) -> None:
    """A blank label erases none, nor does a bare point number erase the line that goes with it."""
    old = _labels(draft.traces, column).take(rows)
    news = labels.known & ((labels.point != old.point) | (labels.line != "") | (labels.code != ""))
    if news.any():
        draft.traces = draft.traces.updated(rows[news], {column: labels.take(news)})


def name_unnamed_stations(draft: Draft, table: GeometryRows, found: Ints) -> None:
    """Picks only add names. To change the geometry otherwise would outdate the results that rest on it."""
    for column, labels in table.labels.items():
        place = _place(draft.traces, column)
        named = np.bincount(place, _labels(draft.traces, column).known) > 0
        new = (found != UNMATCHED) & ~named[place[found]]
        name_stations(draft, column, found[new], labels.take(new))


def settle_labels(draft: Draft, monitor: Monitor) -> None:
    """Once all positions are final: the headers' numbers come last, and hold only where they fit."""
    for column in LABEL_COLUMNS:
        _drop_outdated(draft, column, monitor)
        _take_from_headers(draft, column, monitor)


def _drop_outdated(draft: Draft, column: str, monitor: Monitor) -> None:
    """New positions can show that the project's numbers were those of channels, and not of stations."""
    labels, role = getattr(draft.traces, column), column.partition("_")[0]
    if labels is None or not (scattered := _scattered(draft.traces, role, labels)).any():
        return
    before = draft.before.traces if draft.before else TraceTable.of(0)
    old, held = _labels(before, column), len(before)
    outdated = scattered[:held] & (labels.point[:held] == old.point)
    outdated &= (_on_map(draft.traces, role)[:held] != _on_map(before, role))[outdated].any()
    if outdated.any():
        monitor.warn(f"The {role} station numbers do not fit the new positions, and were dropped.")
        rows = np.flatnonzero(labels.point[:held] == old.point)
        draft.traces = draft.traces.updated(rows, {column: StationLabels.none(len(rows))})
    elif not np.array_equal(labels.point, old.point, equal_nan=True):
        monitor.warn(
            f"{role.capitalize()} station {labels.point[scattered][0]:.10g} stands in more than one place. "
            "Check the station numbers, and give each its line."
        )


def _take_from_headers(draft: Draft, column: str, monitor: Monitor) -> None:
    """Recorders write a default, or count channels and blows, unless the crew types the numbers in."""
    traces, role = draft.traces, column.partition("_")[0]
    by_file = {file: each[column] for file, each in draft.header_labels.items() if column in each}
    if not by_file:
        return
    labels, place = _labels(traces, column), _place(traces, column)
    start = np.zeros(len(draft.files.records), np.int64)
    start[list(by_file)] = np.cumsum([0, *map(len, by_file.values())])[:-1]
    rows = np.flatnonzero(
        np.isin(traces.file, list(by_file)) & (np.bincount(place, labels.known) == 0)[place]
    )
    stated = StationLabels.join(list(by_file.values())).take(start[traces.file[rows]] + traces.number[rows])
    rows, stated = rows[stated.known], stated.take(stated.known)
    if not rows.size:
        return
    labels = labels.updated(rows, stated)
    one_name_each = len(label_rows(place[rows], _names(stated))[1]) == len(np.unique(place[rows]))
    if one_name_each and not _scattered(traces, role, labels)[rows].any():
        draft.traces = traces.updated(rows, {column: stated})
    elif np.ptp(stated.point) and not np.array_equal(stated.point, traces.channel[rows]):
        monitor.warn(
            f"The {role} station numbers in the headers do not fit the positions, and were not kept."
        )


def _scattered(traces: TraceTable, role: str, labels: StationLabels) -> Bools:
    """The traces whose label stands in more than one place."""
    name, place = _names(labels), _on_map(traces, role)
    apart = np.abs(place - place[label_rows(name)[1]][name]) * labels.known
    if not apart.any():
        return apart > 0
    return (np.bincount(name, apart > _SAME_PLACE * MapSurvey(traces).spacing) > 0)[name]


def _names(labels: StationLabels) -> Ints:
    line = np.unique(labels.line, return_inverse=True)[1]
    return label_rows(labels.known.astype(int), line, np.nan_to_num(labels.point), labels.index)[0]


def _on_map(traces: TraceTable, role: str) -> Floats:
    return getattr(traces, f"{role}_x") + 1j * getattr(traces, f"{role}_y")


def _place(traces: TraceTable, column: str) -> Ints:
    place = _on_map(traces, column.partition("_")[0]).round(3)
    return label_rows(place.real, place.imag)[0]


def _labels(traces: TraceTable, column: str) -> StationLabels:
    return getattr(traces, column) or StationLabels.none(len(traces))
