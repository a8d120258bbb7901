"""Adding files of records to an import."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats import limits
from nearsurf.formats.header_map import HeaderWord, read_header_map
from nearsurf.formats.record_file import Reading, RecordFile
from nearsurf.formats.records import open_records
from nearsurf.project.input_files import LinkedRecords, relative_path
from nearsurf.steps.importing.components import warn_of_unsuited
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.matching import UNMATCHED, match_by_position
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.station_labels import name_stations
from nearsurf.survey.components import Component, by_preference
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.traces import LABEL_COLUMNS, NO_FILE, POSITION_COLUMNS, TraceTable

_FAR = 50_000  # m
_PLACING = ("record", "channel", *POSITION_COLUMNS, "source_depth")


def add_records(draft: Draft, settings: ImportSettings, monitor: Monitor) -> None:
    """Files that the project has already are read again where the headers are to be taken in another way.

    They are also read again where channels are chosen, for the traces that an earlier import left out.
    """
    reading, paths = _reading(settings), settings.files
    remapped = reading != Reading()
    if remapped and not paths:
        paths = tuple(draft.folder / name for name in draft.record_paths)
    tables, linked, zone = [], list(draft.files.records), draft.files.utm_zone
    known, count = {name: index for index, name in enumerate(draft.record_paths)}, len(draft.traces)
    for done, path in enumerate(paths, 1):
        index = known.setdefault(relative_path(path, draft.folder), len(linked))
        held = linked[index] if index < len(linked) else None
        with _open(path, held, draft.folder, settings) as records:
            linked[index : index + 1] = [LinkedRecords.of(records, draft.folder)]
            records.zone = zone
            if not held:
                limits.TRACES.check(count := count + records.trace_count, path)
            if not held or remapped or settings.stations or settings.channels:
                table = _headers(draft, index, records, reading, monitor)
                if held and (remapped or settings.stations):
                    _place_again(draft, index, table, reading)
                if not held or (settings.channels and settings.files):
                    tables.append(_not_yet_held(draft, index, table) if held else table)
                    if len(tables[-1]) and records.time_zero_doubt and not reading.maps_time_zero:
                        draft.time_zero_doubts[index] = records.time_zero_doubt
            zone = records.zone
        monitor.progress("Reading headers", done, len(paths))
    draft.traces = TraceTable.join([draft.traces, *tables])
    draft.files = replace(draft.files, records=tuple(linked), utm_zone=zone)


def _headers(draft: Draft, file: int, records: RecordFile, reading: Reading, monitor: Monitor) -> TraceTable:
    """With only those station numbers that the user has mapped."""
    table = records.headers(monitor, reading)
    unmapped = [name for name in LABEL_COLUMNS if not reading.maps_labels(name)]
    draft.header_labels[file] = {name: labels for name in unmapped if (labels := getattr(table, name))}
    blank: dict[str, Any] = dict.fromkeys(unmapped)
    return replace(table, file=np.full(len(table), file, np.int32), **blank)


def _not_yet_held(draft: Draft, file: int, table: TraceTable) -> TraceTable:
    """They share the time zero of the file's other traces, where that was stated."""
    own = draft.traces.take(draft.traces.file == file)
    restated = np.unique(own.first_sample_time - table.first_sample_time[own.number])
    if len(restated) == 1:
        table = replace(table, first_sample_time=table.first_sample_time + restated[0])
    return table.take(~np.isin(table.number, own.number))


def _open(path: Path, held: LinkedRecords | None, folder: Path, settings: ImportSettings) -> RecordFile:
    """What was stated for a file at an earlier import holds until something else is."""
    if held is None:
        return open_records(path, settings.interval, settings.sample_format)
    held.check(folder)
    return open_records(
        path, settings.interval or held.interval, settings.sample_format or held.sample_format
    )


def _reading(settings: ImportSettings) -> Reading:
    saved = read_header_map(settings.header_map) if settings.header_map else ()
    return Reading((*saved, *map(HeaderWord.parse, settings.header)), settings.header_unit)


def _place_again(draft: Draft, file: int, table: TraceTable, reading: Reading) -> None:
    rows = np.flatnonzero(draft.traces.file == file)
    names = (*_PLACING, "first_sample_time") if reading.maps_time_zero else _PLACING
    again = table.take(draft.traces.number[rows])
    values = {name: getattr(again, name) for name in names}
    for name in filter(reading.maps_labels, LABEL_COLUMNS):
        values[name] = getattr(again, name) or StationLabels.none(len(rows))
    draft.traces = draft.traces.updated(rows, values)


def traces_of(draft: Draft, paths: Sequence[Path]) -> Ints:
    """The rows of these files, in the order named; of all the project's files where none is named."""
    known = draft.record_paths
    named = dict.fromkeys(known.index(relative_path(path, draft.folder)) for path in paths)
    order = list(named or range(len(known)))
    rank = np.full(len(known) + 1, -1)  # NO_FILE indexes the last
    rank[order] = np.arange(len(order))
    rows = np.flatnonzero(rank[draft.traces.file] >= 0)
    return rows[np.lexsort((draft.traces.number[rows], rank[draft.traces.file[rows]]))]


def seismic_traces(draft: Draft) -> Ints:
    """The rows of all the project's files, without auxiliary traces."""
    rows = traces_of(draft, ())
    return rows[~draft.traces.auxiliary[rows]]


def drop_auxiliary_traces(draft: Draft, monitor: Monitor) -> None:
    auxiliary = draft.traces.auxiliary
    if auxiliary.any():
        monitor.warn(f"{auxiliary.sum()} auxiliary traces, such as time breaks and upholes, were left out.")
        draft.keep(~auxiliary)


def drop_placeless_traces(draft: Draft, monitor: Monitor) -> None:
    """Recorders leave the coordinates of dead traces at zero, which on a map lies far from the line."""
    traces = draft.traces
    receiver, source = traces.receiver_x + 1j * traces.receiver_y, traces.source_x + 1j * traces.source_y
    blank = (receiver == 0) | (source == 0)
    distance = np.abs(receiver[draft.placed & ~blank])
    if 2 * distance.size < len(traces) or not distance.size:
        return
    on_a_far_map = distance.min() > max(_FAR, np.ptp(distance))
    placeless = (blank & on_a_far_map) | (traces.dead & (~draft.placed | ((receiver == 0) & (source == 0))))
    placeless[: draft.held_before] = False
    if placeless.any():
        monitor.warn(f"{placeless.sum()} traces have no positions, unlike the rest, and were left out.")
        draft.keep(~placeless)


def join_records_to_picks(draft: Draft, monitor: Monitor) -> None:
    """Records that arrive after their picks fill the picks' rows, and take the positions given with them."""
    if draft.before is None:
        return
    waiting = np.flatnonzero(draft.before.traces.file == NO_FILE)
    new = np.flatnonzero(draft.placed & ~draft.held)
    if not waiting.size or not new.size:
        return
    # Traces at one place pair up in order, so the component that suits the picks goes first.
    component = draft.traces.component
    if np.ptp(component[new]):
        rank = np.zeros(max(Component) + 1, int)
        rank[by_preference(draft.picked_wave or Wave.P, list(Component))] = np.arange(len(Component))
        new, waiting = (rows[np.argsort(rank[component[rows]], kind="stable")] for rows in (new, waiting))
    found = match_by_position(draft.traces.take(new), draft.before, waiting, on_map=True)
    new, found = new[found != UNMATCHED], found[found != UNMATCHED]
    names = [
        field.name for field in fields(TraceTable) if field.name not in (*POSITION_COLUMNS, *LABEL_COLUMNS)
    ]
    values = {name: getattr(draft.traces, name)[new] for name in names}
    labelled = component[found] != Component.UNLABELLED
    values["kind"] = np.where(
        labelled & (values["kind"] == Component.UNLABELLED), component[found], values["kind"]
    )
    if draft.picked_wave:
        warn_of_unsuited(component[new[~labelled]], draft.picked_wave, monitor)
    draft.traces = draft.traces.updated(found, values)
    for name in LABEL_COLUMNS:
        if labels := getattr(draft.traces, name):
            name_stations(draft, name, found, labels.take(new))
    draft.drop(new)
