"""Giving traces what a geometry table, or SPS files, say of them."""

import re
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.geometry import GeometryRows
from nearsurf.steps.importing.components import contradictions, label_components
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.layout import RecordLayout
from nearsurf.steps.importing.matching import UNMATCHED, match_by_channel, match_by_name, names_traces
from nearsurf.steps.importing.records import seismic_traces
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.sharing import find_siblings, share_places
from nearsurf.steps.importing.station_labels import name_stations
from nearsurf.survey.traces import NO_FILE, TraceTable


def apply_geometry(
    draft: Draft, rows: GeometryRows, named: Ints, unwanted: Ints, settings: ImportSettings, monitor: Monitor
) -> Ints:
    """Place the `named` traces, and give the new ones that are to be left out for want of a row.

    With no records the table makes its own traces. It need not list the `unwanted` ones.
    """
    if not len(draft.traces):
        draft.traces = rows.as_traces()
        return named
    wanted = named[~np.isin(named, unwanted) & ~draft.traces.auxiliary[named]]
    found = _match(draft, rows, named, wanted, monitor)
    _take_components(draft, rows, found, bool(settings.components), monitor)
    unlisted, seismic = np.setdiff1d(wanted, found), seismic_traces(draft)
    sibling = find_siblings(RecordLayout(draft.traces, seismic[~np.isin(seismic, unwanted)]), unlisted, found)
    place_traces(draft, rows, found, monitor)
    unlisted = share_places(draft, unlisted, sibling, monitor)
    if unlisted.size == wanted.size and unwanted.size and (rows.channels or not draft.placed[wanted].any()):
        raise InputError(
            f"No row names a trace on channels {settings.channels}.",
            "Add rows for them; or import the listed channels too, and label both (--components).",
            rows.path,
        )
    # SPS relations pass over auxiliary channels and void records, whatever their headers say.
    lost = ~draft.held & (bool(rows.channels) | (~draft.placed & (not settings.has_spread)))
    left_out = unlisted[lost[unlisted]]
    if left_out.size:
        whole_files = _lost_files(draft, np.setdiff1d(wanted, left_out), left_out)
        monitor.warn(
            f"{rows.path.name} does not list {left_out.size} traces, which were left out.{whole_files}"
        )
    if left := unlisted.size - left_out.size:
        monitor.warn(f"{rows.path.name} leaves out {left} traces, which keep the positions that they had.")
    return left_out


def place_traces(draft: Draft, rows: GeometryRows, found: Ints, monitor: Monitor) -> None:
    matched = found != UNMATCHED
    if not matched.any():
        raise InputError(
            "No row names a trace of the imported records.",
            "Check that its record and channel numbers are those of the headers."
            if rows.channels
            else f"Name files as on disk, such as {Path(draft.record_paths[0]).name}, and count traces from 1.",
            rows.path,
        )
    if not matched.all():
        monitor.warn(
            f"{np.sum(~matched)} rows of {rows.path.name} name no imported trace, or one named before."
        )
    if "source_z" not in rows.columns:
        monitor.warn(f"{rows.path.name} has no elevations; those of the headers were kept.")
    columns = {name: column[matched] for name, column in rows.columns.items()}
    draft.traces = draft.traces.updated(found[matched], {"source_y": 0.0, "receiver_y": 0.0} | columns)
    for name, labels in rows.labels.items():
        name_stations(draft, name, found[matched], labels.take(matched))
    if "first_sample_time" in columns:
        draft.settle_time_zero(found[matched])


def _match(draft: Draft, rows: GeometryRows, named: Ints, wanted: Ints, monitor: Monitor) -> Ints:
    if names_traces(rows, len(draft.files.records)):
        return match_by_name(rows, draft.traces, draft.record_paths)
    every = np.arange(len(draft.traces))
    if rows.channels:
        among = named if named.size else every
        traces = _numbered_by_name(draft, among, rows.channels.record, monitor)
        return match_by_channel(rows.channels, traces, among, rows.path, monitor)
    # A table that names no traces has a row for each: of the files, of the chosen channels, or of a component.
    candidates = [named, wanted] if draft.files.records else [every]
    if wanted.size:
        candidates += [wanted[own] for own in RecordLayout(draft.traces, wanted).each_component()]
    for found in candidates:
        if len(found) == len(rows):
            return found
    raise InputError(
        f"The table has {len(rows)} rows for {wanted.size or every.size} traces, and does not say which is which.",
        "Add the columns file and trace, give one row for each trace, or choose its channels (--channels).",
        rows.path,
    )


def _numbered_by_name(draft: Draft, among: Ints, wanted: Ints, monitor: Monitor) -> TraceTable:
    """Many recorders put the number of a record only into its file's name."""
    traces = draft.traces
    files = np.unique(traces.file[among])
    if files[0] == NO_FILE or len(files) < 2 or np.isin(traces.record[among], wanted).any():
        return traces
    digits = [
        re.findall(r"\d{1,9}", Path(path).name.partition(".")[0]) or ["-1"] for path in draft.record_paths
    ]
    numbers = np.array([int(each[-1]) for each in digits])
    if len(np.unique(numbers[files])) < len(files) or not np.isin(numbers[files], wanted).all():
        return traces
    monitor.warn("The headers lack the table's shot numbers, so those in the names of the files were used.")
    return traces.updated(among, {"record": numbers[traces.file[among]]})


def _take_components(draft: Draft, rows: GeometryRows, found: Ints, stated: bool, monitor: Monitor) -> None:
    """What the user has `stated` holds over the table, as the table does over the headers."""
    if rows.components is None:
        return
    traces, component = found[found != UNMATCHED], rows.components[found != UNMATCHED]
    if not stated:
        label_components(draft, traces, component, rows.path.name, monitor)
    elif changes := contradictions(draft.traces, traces, component):
        monitor.warn(f"The list of components was followed, though {rows.path.name} lists {changes}.")


def _lost_files(draft: Draft, kept: Ints, left_out: Ints) -> str:
    """A misspelt name loses a whole file."""
    lost = np.setdiff1d(draft.traces.file[left_out], draft.traces.file[kept])
    if not lost.size:
        return ""
    more = f" and of {lost.size - 1} more files" if lost.size > 1 else ""
    return f" Among them are all of {Path(draft.record_paths[lost[0]]).name}{more}."
