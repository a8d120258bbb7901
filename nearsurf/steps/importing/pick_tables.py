"""Reading a file of picks whose rows give positions, or else shots and channels, with headings or without."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.recognition import pick_reader
from nearsurf.formats.tables.geometry import REQUIRED, channels_of, geometry_rows
from nearsurf.formats.tables.picks import HEADINGS, pick_rows, picks_of
from nearsurf.formats.tables.reader import has_headings, read_bare_table, read_table
from nearsurf.formats.tables.table import Table
from nearsurf.steps.importing.components import warn_of_unsuited
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.matching import UNMATCHED, match_by_channel, match_by_position
from nearsurf.steps.importing.picks import on_traces, place_picks
from nearsurf.steps.importing.positions import require_positions
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.survey.picks import Picks

_BARE = {"positions": (*REQUIRED, "time"), "channels": ("shot", "channel", "time")}
_SECONDS = {"s": 1.0, "ms": 1e-3, None: None}
_MOSTLY = 0.9


def import_picks(draft: Draft, path: Path, wave: Wave, settings: ImportSettings, monitor: Monitor) -> Picks:
    """By trace. Picks that name none go to the component that suits their wave."""
    picks = _read(draft, path, wave, settings, monitor)
    warn_of_unsuited(draft.traces.component[picks.picked], wave, monitor)
    return picks


def _read(draft: Draft, path: Path, wave: Wave, settings: ImportSettings, monitor: Monitor) -> Picks:
    may_move, unit = not (settings.geometry or settings.sps), _SECONDS[settings.time_unit]
    if not settings.pick_columns and (read := pick_reader(path)):
        return place_picks(draft, read(path, monitor), wave, may_move, monitor)
    table = _table(draft, path, wave, settings.pick_columns, monitor)
    if "source_x" in table and "receiver_x" in table:
        return place_picks(draft, pick_rows(table, monitor, unit), wave, may_move, monitor)
    if not len(draft.traces):
        raise InputError(
            "The picks name shots and channels, but no positions.",
            "Import the records or the geometry with them.",
            path,
        )
    require_positions(draft)
    found = _by_channel(draft, table, wave, monitor)
    traces = draft.traces.take(found)
    traces = replace(traces, source_x=np.where(found == UNMATCHED, np.nan, traces.source_x))
    return on_traces(draft, picks_of(table, traces, monitor, unit), found, path, monitor)


def _table(draft: Draft, path: Path, wave: Wave, stated: str | None, monitor: Monitor) -> Table:
    for names in HEADINGS:
        if has_headings(path, names):
            return read_table(path, names)
    bare = read_bare_table(path, under_headings=stated is not None)
    if bare is None or bare.width < 3:
        return read_table(path, (*REQUIRED, "time_s"))  # which says what is missing
    more = ["uncertainty"] if bare.width == 4 else ["unused"] * (bare.width - 3)
    tables = {how: bare.headed((*names, *more)) for how, names in _BARE.items()}
    how = stated or _meaning(draft, tables, wave)
    if not stated:
        monitor.warn(
            f"{path.name} has no headings; its columns were read as {', '.join(tables[how].headings)}."
        )
    return tables[how]


def _meaning(draft: Draft, tables: dict[str, Table], wave: Wave) -> str:
    """Whichever reading of the first two columns fits the line."""
    shot, channel = (tables["channels"].numbers(name) for name in ("shot", "channel"))
    if (shot % 1).any() or (channel % 1).any() or shot.min() < 0 or channel.min() < 1:
        return "positions"
    if len(draft.traces):
        require_positions(draft)
        rows, every = geometry_rows(tables["positions"], Monitor()).as_traces(), np.arange(len(draft.traces))
        found = {
            "positions": match_by_position(rows, draft.survey(), every, on_map=False),
            "channels": _by_channel(draft, tables["channels"], wave, Monitor()),
        }
        fitting = [how for how, traces in found.items() if np.mean(traces != UNMATCHED) >= _MOSTLY]
        if len(fitting) == 1 or np.array_equal(found["positions"], found["channels"]):
            return next(iter(fitting), "positions")
    elif np.diff(np.unique(channel), prepend=-1).min() > 1:
        return "positions"
    raise InputError(
        "The file has no headings, and its first two columns could be positions, or shots and channels.",
        "Say which they are (--pick-columns), or add headings.",
        tables["positions"].path,
    )


def _by_channel(draft: Draft, table: Table, wave: Wave, monitor: Monitor) -> Ints:
    """Where the components number their channels alike, the one that suits the wave is meant."""
    channels, among, survey = channels_of(table), np.arange(len(draft.traces)), draft.survey()
    if len(survey.components) > 1:
        suited = np.flatnonzero(survey.component == survey.component_for(wave))
        trials = [
            match_by_channel(channels, draft.traces, rows, table.path, Monitor()) for rows in (suited, among)
        ]
        if np.sum(trials[0] != UNMATCHED) >= np.sum(trials[1] != UNMATCHED):
            among = suited
    return match_by_channel(channels, draft.traces, among, table.path, monitor)
