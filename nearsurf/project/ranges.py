"""Reading the geometry and the picks of a range of traces, without the rest of the survey."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Bools, Ints
from nearsurf.project import codec
from nearsurf.project.contents import geometry_entry
from nearsurf.project.entries import Entry
from nearsurf.project.project import Project
from nearsurf.survey.corrections import Correction, Corrections
from nearsurf.survey.picks import Picks
from nearsurf.survey.traces import TraceTable

_READ_ACROSS = codec.CHUNK_BYTES // 8  # rows: a smaller gap lies in pieces that are read anyway


def trace_count(project: Project) -> int:
    return codec.arrays_of(geometry_entry(project).layout)[f"{codec.tag_of(TraceTable)}.file"].shape[0]


def load_pick_range(project: Project, entry: Entry, start: int, stop: int) -> Picks:
    """Traces that were imported after the picks were made have none."""
    return project.load_rows(entry, Picks, slice(start, stop)).padded(stop - start)


def load_trace_range(project: Project, start: int, stop: int) -> TraceTable:
    """Rows `start` to `stop` - 1 of the geometry, with the user's corrections."""
    entry = geometry_entry(project)
    corrections = project.load_rows(entry, Corrections, slice(None)).items
    if not corrections or start == stop:
        return project.load_rows(entry, TraceTable, slice(start, stop))
    rows = np.arange(start, stop)
    # A reversed spread takes each receiver from the opposite channel, which may lie outside the range.
    for correction in reversed(corrections):
        if correction.reverse_spread:
            rows = np.union1d(rows, np.flip(correction.traces)[_among(correction.traces, rows)])
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > _READ_ACROSS) + 1)
    table = TraceTable.join(
        [project.load_rows(entry, TraceTable, slice(run[0], run[-1] + 1)).take(run - run[0]) for run in runs]
    )
    within = (_within(correction, rows) for correction in corrections)
    table = Corrections(tuple(each for each in within if len(each.traces))).applied_to(table)
    return table.take((rows >= start) & (rows < stop))


def _within(correction: Correction, rows: Ints) -> Correction:
    """The same for a table of these rows alone."""
    kept = _among(correction.traces, rows)
    if correction.reverse_spread:
        kept = kept & np.flip(kept)
    return replace(correction, traces=np.searchsorted(rows, correction.traces[kept]))


def _among(traces: Ints, rising: Ints) -> Bools:
    return rising[np.searchsorted(rising, traces).clip(max=len(rising) - 1)] == traces
