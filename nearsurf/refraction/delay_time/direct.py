"""The velocity of the top layer, from the direct wave."""

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import smooth
from nearsurf.refraction.delay_time.crossovers import each_side
from nearsurf.survey.arrivals import Arrivals


def top_velocity(direct: Arrivals, x: Floats, smoothing: float) -> Floats:
    """At positions `x`: the mean of each source's two sides, interpolated between sources and smoothed."""
    sources = direct.survey.sources
    distance = direct.survey.distance[direct.trace]
    by_side = np.full((2, len(sources)), np.nan)
    for side, source, rows in each_side(direct):
        by_side[side, source] = _velocity_through_origin(distance[rows], direct.time[rows])
    measured = np.isfinite(by_side).any(0)
    velocity = np.nanmean(by_side[:, measured], axis=0)
    if len(velocity) > 4:
        # One mis-triggered shot would otherwise leave a bulge as wide as the smoothing.
        velocity = median_filter(velocity, 3, mode="mirror")
    return smooth(x, np.interp(x, sources.x[measured], velocity), smoothing)


def _velocity_through_origin(distance: Floats, time: Floats) -> float:
    """The line of least absolute misfit in time: the median velocity, weighted by distance."""
    order = np.argsort(distance / time)
    weight = distance[order]
    return float(np.interp(weight.sum() / 2, np.cumsum(weight) - weight / 2, (distance / time)[order]))
