"""The velocity of the top layer (V0): from the direct wave, from uphole times, stated, or assumed."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import running_median, smooth
from nearsurf.refraction.delay_time.crossovers import each_side
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey

_USUAL_CONTRAST = 3.0  # of the first refractor's velocity over V0, as of 600 m/s soil on wet sediment
# A charge under the weathering fixes the weathering's time well, and its velocity poorly once the contrast is
# strong. These bound the contrast that such a charge may imply.
_CONTRAST_UNDER = (1.1, 6.0)
_THINNEST = (
    0.05  # the share of the line on which the layer may pinch out, so that one bad station does not lift it
)
_HOLES_IN_MEDIAN = 5  # outvotes two wrong uphole times in a row


class TopVelocityFrom(StrEnum):
    DIRECT_WAVE = "direct wave"
    UPHOLES = "uphole times"
    STATED = "stated"
    ASSUMED = "assumed"


@dataclass(frozen=True, eq=False)
class TopLayer:
    """What is known of the top layer, apart from the picks."""

    stated: float | None = None
    """Its velocity in m/s."""
    upholes: Floats | None = None
    """Seconds from each source up to the surface; NaN where there is none."""
    hidden: bool = False
    """The picks show no direct wave in it: the spread is too coarse, or the charges lie beneath it."""

    @property
    def velocity_from(self) -> TopVelocityFrom:
        if self.stated:
            return TopVelocityFrom.STATED
        if not self.hidden:
            return TopVelocityFrom.DIRECT_WAVE
        return TopVelocityFrom.ASSUMED if self.upholes is None else TopVelocityFrom.UPHOLES

    def velocity(
        self, arrivals: Arrivals, direct: Arrivals, delay: Floats, slowness: Floats, smoothing: float
    ) -> Floats:
        """In m/s at the survey's surface positions, where the first refractor has this delay and slowness."""
        x = arrivals.survey.surface[0]
        if self.stated:
            return np.full(len(x), self.stated)
        if not self.hidden:
            return _from_direct_wave(direct, x, smoothing)
        if self.upholes is None:
            return np.full(len(x), _assumed(arrivals, float(np.median(slowness))))
        holes, uphole, delay, below = _at_holes(arrivals.survey, self.upholes, delay, slowness)
        share = _static_share(uphole, holes.depth * below, delay)
        velocity = running_median((1 - share**2) / (1 + share**2) / below, _HOLES_IN_MEDIAN)
        return smooth(x, np.interp(x, holes.x, velocity), smoothing)

    def missing_delay(self, survey: Survey, delay: Floats, slowness: Floats) -> float:
        """Seconds by which the first refractor's delay is less than the least that the holes allow.

        A group of geophones breaks first at its near end, so its picks are all early, and an uphole time is not.
        """
        if not self.hidden or not survey.sources.depth.any():
            return 0.0
        if self.upholes is None:
            # A delay below zero gives no thickness, and the layer's relief would be lost with it.
            return -float(np.quantile(delay, _THINNEST))
        holes, uphole, delay, below = _at_holes(survey, self.upholes, delay, slowness)
        least = (uphole - holes.depth * below) / static_per_delay(_CONTRAST_UNDER[1])
        # Over a charge inside the layer the two are related at any contrast.
        least = np.minimum(least, np.sqrt(np.maximum(uphole**2 - (holes.depth * below) ** 2, 0)))
        return float(np.median(least - delay))


def _at_holes(
    survey: Survey, upholes: Floats, delay: Floats, slowness: Floats
) -> tuple[Stations, Floats, Floats, Floats]:
    timed, x = np.isfinite(upholes), survey.surface[0]
    holes = survey.sources.take(timed)
    return holes, upholes[timed], np.interp(holes.x, x, delay), np.interp(holes.x, x, slowness)


def static_per_delay(contrast: Floats | float) -> Floats:
    """A layer's weathering static over its delay time, for a refractor that is `contrast` times faster.

    h (1/V0 - 1/V1) / (h √(1/V0² - 1/V1²)) = √((V1 - V0) / (V1 + V0))
    """
    return np.sqrt(np.maximum(contrast - 1.0, 0) / (contrast + 1.0))


def _static_share(uphole: Floats, at_refractor_speed: Floats, delay: Floats) -> Floats:
    """`static_per_delay` at each hole, whose time exceeds that at the refractor's speed by the static.

    A charge inside the layer has only part of it above, and gives V0 = depth / time. That is the larger
    share of the two exactly where the charge is inside.
    """
    inside = static_per_delay(uphole / at_refractor_speed)
    under = (uphole - at_refractor_speed) / np.maximum(delay, 1e-9)
    return np.maximum(inside, np.clip(under, *static_per_delay(np.array(_CONTRAST_UNDER))))


def _assumed(arrivals: Arrivals, slowness: float) -> float:
    """No faster than the nearest picks allow, since the direct wave has not overtaken them."""
    apparent = np.full(len(arrivals.survey.sources), np.inf)
    np.minimum.at(apparent, arrivals.source, arrivals.survey.distance[arrivals.trace] / arrivals.time)
    return min(float(np.median(apparent[np.isfinite(apparent)])), 1 / slowness / _USUAL_CONTRAST)


def _from_direct_wave(direct: Arrivals, x: Floats, smoothing: float) -> Floats:
    """The mean of each source's two sides, interpolated between sources and smoothed."""
    if not len(direct):
        raise InputError(
            "No pick lies on the direct wave, so the velocity of the top layer is unknown.",
            "Pick the traces nearest the sources, move the first crossover outward, or state that velocity.",
        )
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
