"""Reading a file of picks whose rows give positions, or else shots and channels, with headings or without."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.recognition import pick_reader
from nearsurf.formats.tables.finding import find_table, lacking, name_columns, table_as_it_stands
from nearsurf.formats.tables.geometry import REQUIRED, channels_of, geometry_rows, gives_positions
from nearsurf.formats.tables.picks import HEADINGS, pick_rows, picks_of
from nearsurf.formats.tables.reader import has_headings
from nearsurf.formats.tables.reading import UNUSED, Column, ColumnsError, TableReading
from nearsurf.formats.tables.table import Table
from nearsurf.steps.importing.components import warn_of_unsuited
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.matching import UNMATCHED, match_by_channel, match_by_position
from nearsurf.steps.importing.picks import on_traces, place_picks
from nearsurf.steps.importing.positions import require_positions
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.survey.picks import Picks

_BARE = {"positions": (*REQUIRED, "time"), "channels": ("shot", "channel", "time")}
_MOSTLY = 0.9


def import_picks(
    draft: Draft, path: Path, reading: TableReading, wave: Wave, settings: ImportSettings, monitor: Monitor
) -> Picks:
    """By trace. Picks that name none go to the component that suits their wave."""
    may_move = not (settings.geometry or settings.sps)
    if not settings.pick_columns and (read := pick_reader(path)):
        picks = place_picks(draft, read(path, monitor, reading), wave, may_move, monitor)
    else:
        table = _table(draft, path, reading, wave, settings, monitor)
        if gives_positions(table):
            picks = place_picks(draft, pick_rows(table, monitor, reading), wave, may_move, monitor)
        else:
            picks = _on_channels(draft, table, wave, monitor)
        table.report(monitor)
    warn_of_unsuited(draft.traces.component[picks.picked], wave, monitor)
    return picks


def _on_channels(draft: Draft, table: Table, wave: Wave, monitor: Monitor) -> Picks:
    if not len(draft.traces):
        raise InputError(
            "The picks name shots and channels, but no positions.",
            "Import the records or the geometry with them.",
            table.path,
        )
    require_positions(draft)
    found = _by_channel(draft, table, wave, monitor)
    traces = draft.traces.take(found)
    traces = replace(traces, source_x=np.where(found == UNMATCHED, np.nan, traces.source_x))
    return on_traces(draft, picks_of(table, traces, monitor), found, table.path, monitor)


def _table(
    draft: Draft, path: Path, reading: TableReading, wave: Wave, settings: ImportSettings, monitor: Monitor
) -> Table:
    stated = settings.pick_columns
    if stated and not reading.columns and not any(has_headings(path, names) for names in HEADINGS):
        standing = table_as_it_stands(path)
        reading.columns = tuple(map(Column, _names(stated, standing.width if standing else 0)))
    table = find_table(path, HEADINGS, reading)
    if not table.is_bare:
        return table
    if table.width < len(_BARE["positions"]) or not all(map(table.is_numeric, range(3))):
        raise lacking(table, HEADINGS[:1])
    tables = {
        how: table.headed([*_names(how, table.width), *UNUSED * table.width][: table.width]) for how in _BARE
    }
    # A station table that comes with picks alone is for their first two columns.
    how = (
        "positions" if settings.stations and not len(draft.traces) else _meaning(draft, tables, reading, wave)
    )
    return name_columns(table, _names(how, table.width), reading, monitor)


def _names(how: str, width: int) -> tuple[str, ...]:
    return (*_BARE[how], *["uncertainty"] * (width == 4))


def _meaning(draft: Draft, tables: dict[str, Table], reading: TableReading, wave: Wave) -> str:
    """Whichever reading of the first two columns fits the line."""
    shot, channel = (tables["channels"].numbers(name) for name in ("shot", "channel"))
    if (shot % 1).any() or (channel % 1).any() or shot.min() < 0 or channel.min() < 1:
        return "positions"
    if len(draft.traces):
        require_positions(draft)
        rows, every = geometry_rows(tables["positions"], Monitor(), reading), np.arange(len(draft.traces))
        found = {
            "positions": match_by_position(
                rows.as_traces(), draft.survey(), every, "source_y" in rows.columns
            ),
            "channels": _by_channel(draft, tables["channels"], wave, Monitor()),
        }
        fitting = [how for how, traces in found.items() if np.mean(traces != UNMATCHED) >= _MOSTLY]
        if len(fitting) == 1 or np.array_equal(found["positions"], found["channels"]):
            return next(iter(fitting), "positions")
    elif np.diff(np.unique(channel), prepend=-1).min() > 1:
        return "positions"
    raise ColumnsError(
        "The file has no headings, and its first two columns could be positions, or shots and channels.",
        "Say which they are (--pick-columns, --columns), or add headings.",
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
