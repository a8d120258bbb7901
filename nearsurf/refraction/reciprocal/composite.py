"""Phantoming: the head waves of all shots in one direction, shifted in time to make one curve."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import median_filter
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.refraction.fit import tolerance
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.groups import Groups

_PASSES = 6  # of reweighting, which takes the pull out of skipped cycles
_IN_MEDIAN, _JUMP = 5, 1.5  # picks and tolerances; a running median fits closely, which lowers the tolerance
_FINEST = 0.002  # of the median time: keeps the weights finite for exact picks


@dataclass(frozen=True, eq=False)
class Composite:
    """time = curve at the receiver + shift of the source. Head waves of one refractor are parallel."""

    arrivals: Arrivals
    """Those that were used: the largest set of shots whose receivers overlap."""
    x: Floats
    curve: Floats
    sources: Ints
    shift: Floats
    """For each of the `sources`; zero for the outermost."""
    residual: Floats
    """For each arrival."""

    @classmethod
    def of(cls, arrivals: Arrivals) -> Self:
        """From head waves that all run one way."""
        arrivals = arrivals.take(~_lone_skips(arrivals))
        system = _system(arrivals)[0]
        group = connected_components(system.T @ system, directed=False)[1][system.indices[::2]]
        arrivals = arrivals.take(group == np.bincount(group).argmax())
        system, receivers, sources = _system(arrivals)
        pinned = np.zeros(system.shape[1])
        pinned[len(receivers) if arrivals.offset[0] > 0 else -1] = 1
        weights: Floats = np.ones(len(arrivals))
        finest = _FINEST * float(np.median(arrivals.time))
        for _ in range(_PASSES):
            weighted = (diags_array(weights) @ system).T
            values = spsolve((weighted @ system + diags_array(pinned)).tocsc(), weighted @ arrivals.time)
            residual = arrivals.time - system @ values
            # A receiver that only one shot reaches is fitted exactly, and says nothing of the scatter.
            shared = np.bincount(arrivals.receiver)[arrivals.receiver] > 1
            weights = cauchy_weights(residual, max(robust_scale(residual[shared]), finest))
        curve, shift = np.split(values, [len(receivers)])
        return cls(arrivals, arrivals.survey.receivers.x[receivers], curve, sources, shift, residual)

    def at(self, x: Floats) -> Floats:
        """NaN beyond its receivers."""
        beyond = self.gap(x) > 1e-3 * self.arrivals.survey.spacing
        return np.where(beyond, np.nan, np.interp(x, self.x, self.curve))

    def gap(self, x: Floats) -> Floats:
        """Metres beyond its receivers."""
        return np.abs(x - x.clip(self.x[0], self.x[-1]))


def _lone_skips(arrivals: Arrivals) -> Bools:
    """Picks that jump off their shot's curve, at receivers with too few other shots to outvote them."""
    distance, trend = np.abs(arrivals.offset), arrivals.time.copy()
    for rows in Groups(arrivals.source, len(arrivals.survey.sources), distance):
        if len(rows) >= _IN_MEDIAN:
            line = distance[rows] * np.median(
                np.diff(arrivals.time[rows]) / np.diff(distance[rows]).clip(1e-3)
            )
            trend[rows] = line + median_filter(arrivals.time[rows] - line, _IN_MEDIAN, mode="mirror")
    jumps = np.abs(arrivals.time - trend) > _JUMP * tolerance(arrivals, trend)
    return jumps & (np.bincount(arrivals.receiver)[arrivals.receiver] < 3)


def _system(arrivals: Arrivals) -> tuple[csr_array, Ints, Ints]:
    """A row for each arrival, and a column for each receiver and then for each source, with their stations."""
    receivers, receiver = np.unique(arrivals.receiver, return_inverse=True)
    sources, source = np.unique(arrivals.source, return_inverse=True)
    columns = np.column_stack([receiver, len(receivers) + source]).ravel()
    return csr_array((np.ones(len(columns)), columns, np.arange(0, len(columns) + 1, 2))), receivers, sources
