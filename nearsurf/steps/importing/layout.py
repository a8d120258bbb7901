"""How the traces of records are arranged: by record, channel, component and receiver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nearsurf.core.arrays import Bools, Ints
from nearsurf.survey.groups import label_rows, occurrence
from nearsurf.survey.traces import TraceTable

_MOST_COMPONENTS = 4
MOSTLY_FILLED = 1.5
"""Channel numbers that span less than this many times their count are one run, with traces missing."""


def shots_in_order(traces: TraceTable, rows: Ints) -> Ints:
    """Each row's shot, from 0. Where all record numbers are alike, one begins when the channels start again."""
    file, record, channel = (getattr(traces, name)[rows] for name in ("file", "record", "channel"))
    opens = (np.diff(file) != 0) | (np.diff(record) != 0)
    if not np.ptp(record) and np.median(np.diff(channel, prepend=0)) > 0:
        # Each component of a shot, and its auxiliary traces, may count their channels anew.
        kind = np.where(traces.auxiliary, 0, traces.component)[rows]
        files, first = label_rows(file)
        opens |= (np.diff(channel) < 0) & ((np.diff(kind) == 0) | (kind == kind[first[files]])[1:])
    return np.append(0, opens.cumsum())


@dataclass(frozen=True, eq=False)
class RecordLayout:
    """Of some seismic traces, in the order of their files. Each array has a value for each of the `rows`."""

    traces: TraceTable
    rows: Ints

    @cached_property
    def record(self) -> Ints:
        """From 0, in order."""
        return shots_in_order(self.traces, self.rows)

    @cached_property
    def counted(self) -> Bools:
        """In a file whose channel numbers are of no use: absent, repeated, or running on through its records."""
        channel, (file, first) = self.traces.channel[self.rows], label_rows(self.traces.file[self.rows])

        def distinct(*keys: Ints) -> Ints:
            rows = label_rows(file, *keys)[1]
            return np.bincount(file[rows[channel[rows] > 0]], minlength=len(first))

        numbered, records = np.bincount(file, channel > 0), distinct(self.record)
        absent, repeated = 2 * numbered < np.bincount(file), distinct(self.record, channel) < numbered
        running_on = (records > 1) & (distinct(channel) == numbered)
        return (absent | repeated | running_on)[file]

    @cached_property
    def channel(self) -> Ints:
        """The header's number, or else the trace's place in its record, from 1."""
        return np.where(self.counted, occurrence(self.record) + 1, self.traces.channel[self.rows])

    @cached_property
    def component(self) -> Ints:
        """The code of a dead trace names none, so it has the one that the order of the others gives it."""
        component, dead = self.traces.component[self.rows], self.traces.dead[self.rows]
        file = self.traces.file[self.rows]
        for index in np.unique(file[dead]) if np.ptp(component) else ():
            own = file == index
            component[own] = _continued(component[own], dead[own], self.channel[own])
        return component

    @cached_property
    def firing(self) -> Ints:
        """As `record`, except that components which came in records of their own, as many of each, pair up."""
        lowest = np.minimum.reduceat(self.component, np.flatnonzero(np.diff(self.record, prepend=-1)))
        counts = np.unique(lowest, return_counts=True)[1]
        return self.record if np.ptp(counts) else occurrence(lowest)[self.record]

    @cached_property
    def receiver(self) -> Ints:
        """Place in the spread, from 0, which the components of one receiver share.

        It follows the channel numbers where it can, so that a missing trace leaves a gap.
        """
        place = occurrence(label_rows(self.record, self.component)[0])
        for own in self.each_component():
            steps = channel_steps(self.channel[own])
            if steps.max() < MOSTLY_FILLED * (place[own].max() + 1):
                place[own] = steps
        return place

    def each_component(self) -> list[Bools]:
        return [self.component == each for each in np.unique(self.component)]


def channel_steps(channel: Ints) -> Ints:
    """How far each is from the lowest, in steps of 3 where only every third channel is among them."""
    above = channel.astype(np.int64) - channel.min()
    return above // max(np.gcd.reduce(above), 1)


def _continued(component: Ints, dead: Bools, channel: Ints) -> Ints:
    """Components take turns from channel to channel, or fill equal blocks."""
    place, counts = channel.astype(np.int64) - channel.min(), range(1, _MOST_COMPONENTS + 1)
    turns, blocks = [place % n for n in counts], [place * n // (place.max() + 1) for n in counts]
    for group in (*turns, *blocks):
        of_group = np.zeros(_MOST_COMPONENTS, component.dtype)
        of_group[group[~dead]] = component[~dead]
        if of_group[group].all() and np.array_equal(of_group[group[~dead]], component[~dead]):
            return of_group[group]
    return component
