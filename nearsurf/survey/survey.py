"""The geometry of a line: its stations, and how the traces join them."""

from functools import cached_property

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.profiles import nearest_index
from nearsurf.survey.groups import Groups, label_rows
from nearsurf.survey.line import Line
from nearsurf.survey.stations import find_stations
from nearsurf.survey.traces import TraceTable


class Survey:
    """Everything that follows from a trace table and its line. Arrays named in the singular are by trace."""

    def __init__(self, traces: TraceTable, line: Line | None = None) -> None:
        self.traces = traces
        self.line = line or line_of(traces)
        self.sources, self.source = find_stations(
            self.line, traces.source_x, traces.source_y, traces.source_z, traces.source_depth
        )
        self.receivers, self.receiver = find_stations(
            self.line, traces.receiver_x, traces.receiver_y, traces.receiver_z, np.zeros(len(traces))
        )

    def __len__(self) -> int:
        return len(self.traces)

    @cached_property
    def source_x(self) -> Floats:
        return self.sources.x[self.source]

    @cached_property
    def receiver_x(self) -> Floats:
        return self.receivers.x[self.receiver]

    @cached_property
    def offset(self) -> Floats:
        """Horizontal distance on the map, negative where the receiver lies before the source."""
        distance = self.traces.map_distance
        return np.where(self.receiver_x < self.source_x, -distance, distance)

    @cached_property
    def distance(self) -> Floats:
        """Straight from the source, at its depth, to the receiver."""
        rise = self.receivers.z[self.receiver] - (self.sources.z - self.sources.depth)[self.source]
        return np.hypot(self.offset, rise)

    @cached_property
    def dead(self) -> Bools:
        return self.traces.dead

    @cached_property
    def shots(self) -> Groups:
        """The traces of each field record, along the line. A source that was fired twice has two shots."""
        labels, first = label_rows(self.source, self.traces.file, self.traces.record)
        return Groups(labels, len(first), self.receiver_x)

    @property
    def shot(self) -> Ints:
        return self.shots.labels

    @cached_property
    def shot_source(self) -> Ints:
        """The source station of each shot."""
        return self.source[[traces[0] for traces in self.shots]]

    @cached_property
    def receiver_gathers(self) -> Groups:
        return Groups(self.receiver, len(self.receivers), self.source_x)

    @cached_property
    def offset_gathers(self) -> Groups:
        """The traces in each bin of signed offset, one station spacing wide, in order of midpoint."""
        stations = self.offset / self.spacing
        # Sources between receivers put every offset on the edge of a bin, unless the bins move with them.
        shift = np.angle(np.exp(2j * np.pi * stations[:: 1 + len(self) // 10_000]).sum()) / (2 * np.pi)
        labels, first = label_rows(np.round(stations - shift))
        return Groups(labels, len(first), self.source_x + self.receiver_x)

    def sort_into_gathers(self) -> tuple[Groups, ...]:
        """Do now what would otherwise be done on first use."""
        return self.shots, self.receiver_gathers, self.offset_gathers

    @cached_property
    def spacing(self) -> float:
        """The usual distance between receivers: the scale from which defaults are derived."""
        return self.receivers.spacing or self.sources.spacing or float(np.abs(self.offset).max()) or 1.0

    @cached_property
    def surface(self) -> tuple[Floats, Floats]:
        """Distance and elevation at every station; the receiver's where a source shares its place."""
        x = np.concatenate([self.receivers.x, self.sources.x])
        first = label_rows(x.round(3))[1]
        return x[first], np.concatenate([self.receivers.z, self.sources.z])[first]

    @cached_property
    def reciprocal(self) -> Ints:
        """The trace with source and receiver exchanged, to within a quarter of the spacing; -1 for none."""
        reach = self.spacing / 4
        receiver_at_source = _match(self.sources.x, self.receivers.x, reach)[self.source]
        source_at_receiver = _match(self.receivers.x, self.sources.x, reach)[self.receiver]
        found = self.find(source_at_receiver, receiver_at_source)
        return np.where(found == np.arange(len(self)), -1, found)

    def find(self, source: Ints, receiver: Ints) -> Ints:
        """The first trace that joins each pair of stations; -1 for none, and for a station of -1."""
        keys, order = self._pair_index
        wanted = source * len(self.receivers) + receiver
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where((keys[at] == wanted) & (source >= 0) & (receiver >= 0), order[at], -1)

    @cached_property
    def _pair_index(self) -> tuple[Ints, Ints]:
        keys = self.source * len(self.receivers) + self.receiver
        order = np.argsort(keys, kind="stable")
        return keys[order], order


def line_of(traces: TraceTable) -> Line:
    """The line follows the receivers, since sources are often fired to one side of it."""
    easting, northing = traces.receiver_x, traces.receiver_y
    if np.ptp(easting) == 0 and np.ptp(northing) == 0:
        easting, northing = np.append(easting, traces.source_x), np.append(northing, traces.source_y)
    first = label_rows(easting, northing)[1]
    return Line.through(easting[first], northing[first])


def _match(x: Floats, among: Floats, reach: float) -> Ints:
    """For each position the index of the nearest in the sorted `among`; -1 where that is out of reach."""
    nearest = nearest_index(among, x)
    return np.where(np.abs(among[nearest] - x) <= reach, nearest, -1)
