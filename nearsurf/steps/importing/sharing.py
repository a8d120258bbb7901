"""Giving traces the place of another component of their receiver."""

import numpy as np

from nearsurf.core.arrays import Bools, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.layout import RecordLayout
from nearsurf.steps.importing.matching import UNMATCHED
from nearsurf.survey.groups import label_rows
from nearsurf.survey.traces import LABEL_COLUMNS, MAP_COLUMNS, POSITION_COLUMNS, TraceTable


def find_siblings(layout: RecordLayout, wanting: Ints, giving: Ints) -> Ints:
    """For each `wanting` trace, a `giving` one of another component at its shot and receiver, or UNMATCHED.

    The positions that the traces have tell which those are; without any, their order does.
    """
    traces, rows = layout.traces, layout.rows
    sibling = np.full(len(traces), UNMATCHED)
    if not wanting.size or not rows.size or not np.ptp(layout.component):
        return sibling[wanting]
    gives, placed = np.isin(rows, giving), _tell_receivers_apart(layout)
    place = label_rows(*(np.nan_to_num(getattr(traces, name)[rows]) for name in MAP_COLUMNS))[0]
    ways = [(place, placed, placed)]
    if len({layout.receiver[own].max() for own in layout.each_component()}) == 1:
        for shot, takes in ((layout.record, np.ones(len(rows), bool)), (layout.firing, ~placed)):
            ways.append((label_rows(shot, layout.receiver)[0], gives, takes))
    for key, may_give, takes in ways:
        donor = np.full(len(rows), UNMATCHED)
        donor[key[gives & may_give]] = np.flatnonzero(gives & may_give)
        donor = donor[key]
        found = takes & (donor != UNMATCHED) & (layout.component[donor] != layout.component)
        found &= sibling[rows] == UNMATCHED
        sibling[rows[found]] = rows[donor[found]]
    return sibling[wanting]


def share_places(draft: Draft, wanting: Ints, sibling: Ints, monitor: Monitor) -> Ints:
    """Gives the `wanting` traces that have no sibling."""
    found = sibling != UNMATCHED
    if found.any():
        donors = draft.traces.take(sibling[found])
        values = {name: getattr(donors, name) for name in (*POSITION_COLUMNS, "source_depth", *LABEL_COLUMNS)}
        draft.traces = draft.traces.updated(
            wanting[found], {name: value for name, value in values.items() if value is not None}
        )
        monitor.warn(
            f"{found.sum()} traces were given the positions of another component, shot by shot and receiver by "
            "receiver."
        )
    return wanting[~found]


def place_other_components(draft: Draft, seismic: Ints, monitor: Monitor) -> None:
    """For new traces that nothing else has placed, such as horizontal records that follow the vertical ones."""
    blank = _blank(draft.traces)
    wanting = seismic[(blank & ~draft.held)[seismic]]
    sibling = find_siblings(RecordLayout(draft.traces, seismic), wanting, seismic[~blank[seismic]])
    share_places(draft, wanting, sibling, monitor)


def _blank(traces: TraceTable) -> Bools:
    places = np.array([getattr(traces, name) for name in MAP_COLUMNS])
    return np.isnan(places).any(axis=0) | ~places.any(axis=0)


def _tell_receivers_apart(layout: RecordLayout) -> Bools:
    """Whether a trace has positions, and no other of its record and component has the same."""
    traces = layout.traces.take(layout.rows)
    place = label_rows(layout.record, layout.component, traces.receiver_x, traces.receiver_y)[0]
    return ~_blank(traces) & (np.bincount(place)[place] == 1)
