"""Adding a table of picks to an import."""

from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.tables.geometry import GeometryRows
from nearsurf.formats.tables.picks import PickRows
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.geometry_tables import place_traces
from nearsurf.steps.importing.matching import UNMATCHED, match_by_name, match_by_position, names_traces
from nearsurf.steps.importing.positions import require_positions
from nearsurf.steps.importing.station_labels import name_stations, name_unnamed_stations
from nearsurf.survey.components import by_preference, records
from nearsurf.survey.groups import label_rows
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import MAP_COLUMNS, TraceTable

_ROUNDING = 0.06  # m: positions written to a decimetre still count as the same


def place_picks(draft: Draft, table: PickRows, wave: Wave, may_move: bool, monitor: Monitor) -> Picks:
    """The table's picks by trace. With `may_move` its positions override those of the traces that it names."""
    rows = table.geometry
    if names_traces(rows, len(draft.files.records)):
        found = match_by_name(rows, draft.traces, draft.record_paths)
        if may_move and _disagree(draft.traces, rows, found):
            _take_positions(draft, rows, found, monitor)
    else:
        found = _find_or_add(draft, rows, wave, monitor)
    name_unnamed_stations(draft, rows, found)
    return on_traces(draft, table.picks, found, rows.path, monitor)


def on_traces(draft: Draft, picks: Picks, found: Ints, path: Path, monitor: Monitor) -> Picks:
    """`found` is the trace of each of the `picks`."""
    matched = found != UNMATCHED
    if not matched.any():
        raise InputError(
            "None of the picks belongs to a trace of the project.",
            "Check that the table's file names, shots or positions are those of this line.",
            path,
        )
    if not matched.all():
        monitor.warn(
            f"{np.sum(~matched)} picks in {path.name} match no trace, or repeat one, and were left out."
        )
    return Picks.none(len(draft.traces)).updated(
        found[matched], picks.time[matched], picks.uncertainty[matched], picks.origin[matched]
    )


def _find_or_add(draft: Draft, rows: GeometryRows, wave: Wave, monitor: Monitor) -> Ints:
    """In a project without records, a pick that has no row yet brings its own."""
    traces, found = rows.as_traces(), np.full(len(rows), UNMATCHED)
    if len(draft.traces):
        require_positions(draft)
        on_map = "source_y" in rows.columns
        found = _on_best_component(traces, draft.survey(), wave, on_map)
    new = found == UNMATCHED
    if not draft.files.records and new.any():
        if "source_z" not in rows.columns:
            draft.lacking_elevations = rows.path
        found[new] = len(draft.traces) + np.arange(new.sum())
        draft.traces = TraceTable.join([draft.traces, traces.take(new)]) if len(draft.traces) else traces
    return found


def _on_best_component(picks: TraceTable, survey: Survey, wave: Wave, on_map: bool) -> Ints:
    """Where a shot and receiver lack the best component for the wave, the next that suits it serves."""
    found, best = np.full(len(picks), UNMATCHED), survey.component_for(wave)
    pair = label_rows(*(getattr(picks, name) for name in MAP_COLUMNS))[0]
    for component in by_preference(wave, survey.components):
        open_rows = np.flatnonzero(np.bincount(pair, found != UNMATCHED)[pair] == 0)
        if open_rows.size and (component is best or records(component, wave)):
            among = np.flatnonzero(survey.component == component)
            found[open_rows] = match_by_position(picks.take(open_rows), survey, among, on_map)
    return found


def _disagree(traces: TraceTable, rows: GeometryRows, found: Ints) -> bool:
    matched = found != UNMATCHED
    return not all(
        np.allclose(getattr(traces, name)[found[matched]], column[matched], rtol=0, atol=_ROUNDING)
        for name, column in rows.columns.items()
        if name != "first_sample_time"
    )


def _take_positions(draft: Draft, rows: GeometryRows, found: Ints, monitor: Monitor) -> None:
    """Unpicked traces move with the picked ones of their shot, and with those of their receiver or channel."""
    monitor.warn(f"The positions in {rows.path.name} differ from those of the traces, and replace them.")
    old = draft.traces
    place_traces(draft, rows, found, monitor)
    named = found[found != UNMATCHED]
    receiver = np.where(np.isfinite(old.receiver_x), old.receiver_x, old.channel)
    for role, key in (
        ("source", (old.file, old.record)),
        ("receiver", (receiver, np.nan_to_num(old.receiver_y))),
    ):
        labels, first = label_rows(*key)
        donor = np.full(len(first), UNMATCHED)
        donor[labels[named]] = named
        followers = np.setdiff1d(np.flatnonzero(donor[labels] != UNMATCHED), named)
        columns = [f"{role}_{axis}" for axis in "xyz"] + ["source_depth"] * (role == "source")
        values = {name: getattr(draft.traces, name)[donor[labels[followers]]] for name in columns}
        draft.traces = draft.traces.updated(followers, values)
        if (name := f"{role}_labels") in rows.labels and (names := getattr(draft.traces, name)):
            name_stations(draft, name, followers, names.take(donor[labels[followers]]))
