"""Picks as the 3D delay-time method sees them: times between numbered places on the map."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.survey.arrivals import Arrivals

_WEIGHT_RANGE = 3.0  # a stated uncertainty is trusted to this factor of the usual one
_AT_ONCE = 100_000  # picks, whose paths take some 100 MB


@dataclass(frozen=True, eq=False)
class MapPicks:
    """Stations are the survey's receivers, and then its sources."""

    places: Floats
    """A row of easting and northing for each station."""
    depth: Floats
    """Of each station below the surface."""
    source: Ints
    receiver: Ints
    offset: Floats
    distance: Floats
    """Straight from the charge to the receiver."""
    time: Floats
    weight: Floats
    """On the squared residual; 1 for the usual pick."""

    @classmethod
    def of(cls, arrivals: Arrivals) -> Self:
        survey, stated = arrivals.survey, arrivals.uncertainty
        known = stated > 0
        ratio = np.where(known, stated / np.median(stated[known]), 1) if known.any() else np.ones(len(stated))
        return cls(
            np.vstack([survey.receivers.on_map, survey.sources.on_map]),
            np.append(survey.receivers.depth, survey.sources.depth),
            arrivals.source + len(survey.receivers),
            arrivals.receiver,
            arrivals.offset,
            survey.distance[arrivals.trace],
            arrivals.time,
            ratio.clip(1 / _WEIGHT_RANGE, _WEIGHT_RANGE) ** -2,
        )

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Ints | Bools | slice) -> Self:
        by_pick = ("source", "receiver", "offset", "distance", "time", "weight")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_pick})

    def in_parts(self) -> list[slice]:
        """So that millions need little memory."""
        return [slice(at, at + _AT_ONCE) for at in range(0, len(self), _AT_ONCE)]

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return self.places[self.source], self.places[self.receiver]

    def by_station(self, values: Floats) -> Floats:
        """The sum over the picks that begin or end at each station."""
        count = len(self.places)
        sums = np.bincount(self.source, values, count) + np.bincount(self.receiver, values, count)
        return sums.astype(float)
