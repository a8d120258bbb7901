"""Writing the tables with a row for each trace: geometry and picks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nearsurf.formats.notes import Notes
from nearsurf.formats.tables.geometry import UNITS_NOTE
from nearsurf.formats.tables.writer import write_columns
from nearsurf.survey.components import Component, components_of_codes
from nearsurf.survey.picks import Picks
from nearsurf.survey.traces import TraceTable
from nearsurf.tabular.table import Columns
from nearsurf.tabular.traces import geometry_columns, listed, pick_columns

_DECIMALS = {"trace": 0, "first_sample_time_s": 7, "time_s": 7, "uncertainty_s": 7}


def write_geometry(path: Path, traces: TraceTable, file_names: Sequence[str], notes: Notes | str) -> None:
    _write(path, Notes.of(notes).before(UNITS_NOTE), geometry_columns(traces, file_names), traces)


def write_picks(
    path: Path, traces: TraceTable, file_names: Sequence[str], picks: Picks, notes: Notes | str
) -> None:
    """A row for each pick, and one with no time for each that the user has erased."""
    rows = listed(picks)
    columns = pick_columns(traces.take(rows), file_names, picks.take(rows))
    _write(path, Notes.of(notes).before(UNITS_NOTE, "Times count from the shot."), columns, traces)


def _write(path: Path, comments: Sequence[str], columns: Columns, survey_traces: TraceTable) -> None:
    if (components_of_codes(survey_traces.kind) == Component.UNLABELLED).all():
        del columns["component"]
    columns["trace"] = np.where(columns["trace"] > 0, columns["trace"], np.nan)
    write_columns(path, comments, columns, _DECIMALS)
