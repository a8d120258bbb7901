"""Adding files of records to an import."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats import limits
from nearsurf.formats.header_map import HeaderWord, read_header_map
from nearsurf.formats.record_file import Reading, RecordFile
from nearsurf.formats.records import open_records
from nearsurf.project.input_files import LinkedRecords, relative_path
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.matching import UNMATCHED, match_by_position
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.survey.traces import LABEL_COLUMNS, NO_FILE, POSITION_COLUMNS, TraceTable

COMPONENTS = {"vertical": 12, "cross-line": 13, "in-line": 14, "transverse": 16, "radial": 17}
_ROTATED_VERTICAL = 15
_FAR = 50_000  # m
_PLACING = ("record", "channel", *POSITION_COLUMNS, "source_depth")


def add_records(draft: Draft, settings: ImportSettings, monitor: Monitor) -> None:
    """Files that the project has already are read again where the headers are to be taken in another way."""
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
                table = records.headers(monitor, reading)
                tables.append(replace(table, file=np.full(len(table), index, np.int32)))
                if records.time_zero_doubt and not reading.maps_time_zero:
                    draft.time_zero_doubts[index] = records.time_zero_doubt
            elif remapped or settings.stations:
                _place_again(draft, index, records.headers(monitor, reading), reading)
            zone = records.zone
        monitor.progress("Reading headers", done, len(paths))
    draft.traces = TraceTable.join([draft.traces, *tables])
    draft.files = replace(draft.files, records=tuple(linked), utm_zone=zone)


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
    draft.traces = draft.traces.updated(
        rows, {name: getattr(table, name)[draft.traces.number[rows]] for name in names}
    )


def traces_of(draft: Draft, paths: Sequence[Path]) -> Ints:
    """The rows of these files, in the order named; of all the project's files where none is named."""
    known = draft.record_paths
    named = dict.fromkeys(known.index(relative_path(path, draft.folder)) for path in paths)
    order = list(named or range(len(known)))
    rank = np.full(len(known) + 1, -1)  # NO_FILE indexes the last
    rank[order] = np.arange(len(order))
    rows = np.flatnonzero(rank[draft.traces.file] >= 0)
    return rows[np.argsort(rank[draft.traces.file[rows]], kind="stable")]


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


def choose_component(draft: Draft, wanted: str | None, monitor: Monitor) -> None:
    """Of the new traces."""
    held = draft.held
    kind = np.where(draft.traces.kind == _ROTATED_VERTICAL, COMPONENTS["vertical"], draft.traces.kind)
    present = [name for name, code in COMPONENTS.items() if (kind[~held] == code).any()]
    if wanted is None and len(present) > 1:
        monitor.warn(
            f"The records hold several components ({', '.join(present)}), and all were kept. "
            "For first breaks, take the vertical one alone (--keep-component)."
        )
    elif wanted and wanted in present:
        draft.keep(held | (kind == COMPONENTS[wanted]))
    elif wanted and not held.all():
        raise InputError(
            f"No trace is marked as the {wanted} component.",
            f"Choose {' or '.join(present)}."
            if present
            else "Keep all traces, or map the header that gives their kind.",
        )


def join_records_to_picks(draft: Draft) -> None:
    """Records that arrive after their picks fill the picks' rows, and take the positions given with them."""
    if draft.before is None:
        return
    waiting = np.flatnonzero(draft.before.traces.file == NO_FILE)
    new = np.flatnonzero(draft.placed & ~draft.held)
    if not waiting.size or not new.size:
        return
    found = match_by_position(draft.traces.take(new), draft.before, waiting, on_map=True)
    new, found = new[found != UNMATCHED], found[found != UNMATCHED]
    names = [
        field.name for field in fields(TraceTable) if field.name not in (*POSITION_COLUMNS, *LABEL_COLUMNS)
    ]
    filled = draft.traces.updated(found, {name: getattr(draft.traces, name)[new] for name in names})
    draft.traces = filled.take(np.delete(np.arange(len(filled)), new))
