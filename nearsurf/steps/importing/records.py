"""Adding files of records to an import."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.project.input_files import LinkedRecords, relative_path
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.matching import UNMATCHED, match_by_position
from nearsurf.survey.traces import NO_FILE, POSITION_COLUMNS, TraceTable

_AUXILIARY_KINDS = (4, 5, 6, 7, 8, 9, 10, 18, 19, 20, 21, 22)  # time breaks, upholes, sweeps and the like


def add_records(draft: Draft, paths: Sequence[Path], interval: float | None, monitor: Monitor) -> None:
    tables, linked, known = [draft.traces], list(draft.files.records), draft.record_paths
    for done, path in enumerate(paths):
        monitor.progress("Reading headers", done, len(paths))
        name = relative_path(path, draft.folder)
        with open_records(path, interval) as records:
            link = LinkedRecords(name, path.stat().st_size, records.sample_count, records.interval)
            if name in known:
                linked[known.index(name)] = _same_file(linked[known.index(name)], link, path)
                continue
            table = records.headers(monitor)
        tables.append(replace(table, file=np.full(len(table), len(linked), np.int32)))
        linked.append(link)
        known.append(name)
    if paths:
        monitor.progress("Reading headers", len(paths), len(paths))
    draft.traces, draft.files = TraceTable.join(tables), replace(draft.files, records=tuple(linked))


def traces_of(draft: Draft, paths: Sequence[Path]) -> Ints:
    """The rows of these files, in the order named; of all the project's files where none is named."""
    known = draft.record_paths
    named = dict.fromkeys(known.index(relative_path(path, draft.folder)) for path in paths) or range(
        len(known)
    )
    rank = np.full(len(known) + 1, -1)  # NO_FILE indexes the last
    rank[list(named)] = np.arange(len(named))
    rows = np.flatnonzero(rank[draft.traces.file] >= 0)
    return rows[np.argsort(rank[draft.traces.file[rows]], kind="stable")]


def drop_auxiliary_traces(draft: Draft, monitor: Monitor) -> None:
    auxiliary = np.isin(draft.traces.kind, _AUXILIARY_KINDS)
    if auxiliary.any():
        monitor.warn(f"{auxiliary.sum()} auxiliary traces, such as time breaks and upholes, were left out.")
        draft.traces = draft.traces.take(~auxiliary)


def join_records_to_picks(draft: Draft) -> None:
    """Records that arrive after their picks fill the picks' rows, and take the positions given with them."""
    if draft.before is None:
        return
    waiting = np.flatnonzero(draft.before.traces.file == NO_FILE)
    new = np.flatnonzero(draft.placed & (np.arange(len(draft.traces)) >= draft.held_before))
    if not waiting.size or not new.size:
        return
    found = match_by_position(draft.traces.take(new), draft.before, waiting, on_map=True)
    new, found = new[found != UNMATCHED], found[found != UNMATCHED]
    names = [field.name for field in fields(TraceTable) if field.name not in POSITION_COLUMNS]
    filled = draft.traces.updated(found, {name: getattr(draft.traces, name)[new] for name in names})
    draft.traces = filled.take(np.delete(np.arange(len(filled)), new))


def _same_file(held: LinkedRecords, offered: LinkedRecords, path: Path) -> LinkedRecords:
    if (held.size, held.sample_count) != (offered.size, offered.sample_count):
        raise InputError(
            "This file is in the project already, but has changed since.",
            "Import it into a new project.",
            path,
        )
    return offered
