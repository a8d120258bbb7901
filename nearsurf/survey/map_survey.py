"""A survey as stations on a map, and the traces that join them. It needs no line."""

from copy import copy
from functools import cached_property
from typing import Self, cast

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.waves import Wave
from nearsurf.survey.components import Component, by_preference
from nearsurf.survey.groups import Groups, label_rows, occurrence
from nearsurf.survey.stations import Stations, find_stations
from nearsurf.survey.traces import TraceTable

_SAME_PLACE = 0.25  # of the spacing: nearer than this, a source counts as standing at a receiver


class MapSurvey:
    """All that follows from a trace table alone. Arrays named in the singular have a value for each trace.

    A survey can be narrowed to some of its traces, such as one component. The others keep their numbers, so
    that picks and times serve both, but they count as dead and belong to no gather.
    """

    # Cached values that depend on which traces are included.
    _NARROWED: tuple[str, ...] = (
        "dead", "shots", "shot_source", "receiver_gathers", "reciprocal", "_pair_index", "blows", "first_blows",
    )  # fmt: skip

    def __init__(self, traces: TraceTable) -> None:
        self.traces = traces
        self.sources, self.source = find_stations(
            traces.source_x, traces.source_y, traces.source_z, traces.source_depth, traces.source_labels
        )
        self.receivers, self.receiver = find_stations(
            traces.receiver_x,
            traces.receiver_y,
            traces.receiver_z,
            np.zeros(len(traces)),
            traces.receiver_labels,
        )
        self.included: Bools = np.ones(len(traces), bool)
        self._whole = self
        self._by_component: dict[Component, Self] = {}

    def __len__(self) -> int:
        return len(self.traces)

    @property
    def whole(self) -> Self:
        """The survey before any narrowing."""
        return cast("Self", self._whole)

    @cached_property
    def component(self) -> Ints:
        return self.traces.component

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """Those that the whole survey has."""
        counts = np.bincount(self.component, minlength=max(Component) + 1)
        return tuple(each for each in Component if counts[each])

    def narrowed(self, included: Bools) -> Self:
        """With only these of its traces."""
        if included[self.included].all():
            return self
        narrow = copy(self)
        narrow.included = self.included & included
        for name in self._NARROWED:
            vars(narrow).pop(name, None)
        return narrow

    def of_component(self, component: Component) -> Self:
        """The whole survey, narrowed to one component.

        Unlabelled traces count as vertical where their source and receiver have no trace that says it is.
        """
        if component not in self._by_component:
            included = self.component == component
            if component is Component.VERTICAL and Component.UNLABELLED in self.components:
                pair = label_rows(self.source, self.receiver)[0]
                included |= (self.component == Component.UNLABELLED) & ~np.isin(pair, pair[included])
            self._by_component[component] = self.whole.narrowed(included)
        return self._by_component[component]

    def component_for(self, wave: Wave, picked: Bools | None = None) -> Component:
        """The best one for a wave; with picks, the best of those that hold a fair part of them."""
        preferred = by_preference(wave, self.components)
        if picked is None or len(preferred) == 1:
            return preferred[0]
        counts = [np.count_nonzero(picked & self.of_component(each).included) for each in preferred]
        return next(each for each, count in zip(preferred, counts, strict=True) if 2 * count >= max(counts))

    def for_wave(self, wave: Wave, picked: Bools | None = None) -> Self:
        """Narrowed to the component that `component_for` gives."""
        return self.of_component(self.component_for(wave, picked))

    @cached_property
    def blows(self) -> Groups:
        """The traces that repeat each other: those of one source, receiver and component, in order of shot."""
        return self._gathers(label_rows(self.source, self.receiver, self.component)[0], self.shot)

    @cached_property
    def first_blows(self) -> Self:
        """Narrowed to the first trace of each group of `blows`."""
        first = np.zeros(len(self), bool)
        first[self.blows.first_rows] = True
        return self.narrowed(first)

    @cached_property
    def offset(self) -> Floats:
        """Horizontal distance on the map."""
        return self.traces.map_distance

    @cached_property
    def distance(self) -> Floats:
        """Straight from the source, at its depth, to the receiver."""
        rise = self.receivers.z[self.receiver] - (self.sources.z - self.sources.depth)[self.source]
        return np.hypot(self.offset, rise)

    @cached_property
    def dead(self) -> Bools:
        return self.traces.dead | ~self.included

    @cached_property
    def shots(self) -> Groups:
        """The traces of each firing, in order of receiver. A source that was fired twice has two shots.

        The components of a firing are one shot, also where each came in a file of its own.
        """
        record, first = label_rows(self.source, self.traces.file, self.traces.record)
        firing = occurrence(label_rows(self.source[first], self.component[first])[0])
        shot = label_rows(self.source[first], firing)[0][record]
        return self._gathers(shot, self._order_of_receivers)

    @property
    def shot(self) -> Ints:
        return self.shots.labels

    @cached_property
    def shot_source(self) -> Ints:
        """The source station of each shot."""
        return self.source[self.shots.first_rows]

    @cached_property
    def receiver_gathers(self) -> Groups:
        """By receiver station. In a narrowed survey some may be empty."""
        return Groups(self.receiver, len(self.receivers), self._order_of_sources, self.included)

    @cached_property
    def spacing(self) -> float:
        """The usual distance between receivers: the scale from which defaults are derived."""
        between = self._spacing_of(self.receivers) or self._spacing_of(self.sources)
        return between or float(np.abs(self.offset).max()) or 1.0

    @cached_property
    def reciprocal(self) -> Ints:
        """The trace with source and receiver exchanged, to within a quarter of the spacing; -1 for none."""
        receiver_at_source = self._stations_at(self.sources, self.receivers)[self.source]
        source_at_receiver = self._stations_at(self.receivers, self.sources)[self.receiver]
        found = self.find(source_at_receiver, receiver_at_source)
        return np.where((found == np.arange(len(self))) | ~self.included, -1, found)

    def find(self, source: Ints, receiver: Ints) -> Ints:
        """The first trace that joins each pair of stations; -1 for none, and for a station of -1."""
        keys, order = self._pair_index
        wanted = source * len(self.receivers) + receiver
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where((keys[at] == wanted) & (source >= 0) & (receiver >= 0), order[at], -1)

    @cached_property
    def _pair_index(self) -> tuple[Ints, Ints]:
        keys, rows = self.source * len(self.receivers) + self.receiver, self._included_rows
        order = rows[np.argsort(keys[rows], kind="stable")]
        return keys[order], order

    @property
    def _included_rows(self) -> Ints:
        return np.flatnonzero(self.included)

    @property
    def _order_of_receivers(self) -> Floats | Ints:
        return self.receiver

    @property
    def _order_of_sources(self) -> Floats | Ints:
        return self.source

    def _gathers(self, key: Ints, order_by: Floats | Ints) -> Groups:
        """One for each key that an included trace has. Any other trace is labelled with the next gather."""
        kept = np.flatnonzero(np.bincount(key[self.included]))
        labels = np.searchsorted(kept, key).clip(max=len(kept) - 1)
        return Groups(labels, len(kept), order_by, self.included)

    def _spacing_of(self, stations: Stations) -> float:
        places = np.unique(stations.on_map, axis=0)
        return float(np.median(KDTree(places).query(places, 2)[0][:, 1])) if len(places) > 1 else 0.0

    def _stations_at(self, wanted: Stations, among: Stations) -> Ints:
        """For each wanted station the one of the others that stands in its place; -1 for none."""
        distance, nearest = self._nearest(wanted, among)
        return np.where(distance <= _SAME_PLACE * self.spacing, nearest, -1)

    def _nearest(self, wanted: Stations, among: Stations) -> tuple[Floats, Ints]:
        return KDTree(among.on_map).query(wanted.on_map)
