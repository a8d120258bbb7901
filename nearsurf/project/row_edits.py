"""Picks and trace edits as an editor uses them: no copy on reading, and only the changed rows on writing."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nearsurf.core.arrays import Ints
from nearsurf.project.edit import Edit
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.survey.picks import Picks
from nearsurf.survey.traces import TraceEdits


def current_picks(project: Project, entry: Entry | None, count: int) -> Picks:
    """For `count` traces. The arrays may follow later edits, so whoever keeps them must copy them."""
    if entry is None:
        return Picks(*(np.broadcast_to(column, count) for column in vars(Picks.none(1)).values()))
    return project.load(entry, Picks).padded(count)


def current_trace_edits(project: Project, count: int) -> TraceEdits:
    """Likewise."""
    edits = project.part(project.newest(Kind.TRACE_EDITS), TraceEdits)
    return edits.padded(count) if edits else TraceEdits.none(count)


def set_picks(project: Project, edit: Edit, entry: Entry, count: int, traces: Ints, new: Picks) -> None:
    """`new` has a row for each of `traces`. A set from before the survey grew to `count` is lengthened."""
    stored = project.load(entry, Picks)
    if len(stored) == count:
        edit.update_rows(entry, Picks, traces, vars(new))
    else:
        edit.revise(entry, [stored.padded(count).updated(traces, new.time, new.uncertainty, new.origin)])


def set_trace_edits(project: Project, edit: Edit, count: int, traces: Ints, **columns: ArrayLike) -> None:
    """Set `killed` or `flipped` of some traces."""
    entry = project.newest(Kind.TRACE_EDITS)
    if entry and len(project.load(entry, TraceEdits).killed) == count:
        edit.update_rows(entry, TraceEdits, traces, columns)
    elif len(traces):
        edits = current_trace_edits(project, count)
        whole = {name: getattr(edits, name).copy() for name in columns}
        for name, column in whole.items():
            column[traces] = columns[name]
        edit.put(Kind.TRACE_EDITS, [replace(edits, **whole)])
