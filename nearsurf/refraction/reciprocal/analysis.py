"""Palmer's velocity-analysis and time-depth functions. At XY = 0 they are half the minus and half the plus time."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.refraction.reciprocal.composite import Composite

_WIDTH_TO_SIGMA = 1 / 2.355  # a Gaussian's full width at half its height


@dataclass(frozen=True, eq=False)
class Analysis:
    """For a forward ray that emerges at Y and a reverse one at X, either side of the midpoint G. Seconds and metres."""

    forward: Composite
    reverse: Composite
    x: Floats
    """Of the receivers, as are the next three."""
    along: Floats
    """Distance along the refractor, to the foot of the normal from each."""
    elevation: Floats
    top_slowness: Floats
    """The delay that a metre more of the top layer adds."""
    smoothing: float

    def midpoints(self, xy: float) -> Floats:
        """Such that X and Y fall on receivers, since interpolating between those would smooth the noise."""
        return self.x + xy / 2

    def velocity_analysis(self, g: Floats, xy: float) -> Floats:
        """(t(Y) - t(X)) / 2, which rises at the refractor's slowness. NaN where either time is missing."""
        at_y, at_x = self._times(g, xy)
        return (at_y - at_x) / 2

    def time_depth(self, g: Floats, xy: float) -> Floats:
        """(t(Y) + t(X) - XY / V) / 2, less the term that the reciprocal time gives."""
        at_y, at_x = self._times(g, xy)
        between = self._along(g + xy / 2) - self._along(g - xy / 2)
        return (at_y + at_x - between * self.trend(g, xy)[1]) / 2

    def one_way_time_depth(self, g: Floats, xy: float) -> Floats:
        """The same from either time alone, which is enough where the refractor keeps its velocity."""
        at_y, at_x = self._times(g, xy)
        trend, slowness = self.trend(g, xy)
        between = self._along(g + xy / 2) - self._along(g - xy / 2)
        return np.fmin(at_y - trend, at_x + trend) - between * slowness / 2

    def trend(self, g: Floats, xy: float) -> tuple[Floats, Floats]:
        """The velocity analysis as local straight lines: their values and their slowness. The outermost go on."""
        known, time = self._known(xy)
        along, values, slowness = self._middle(known, xy), np.empty(len(g)), np.empty(len(g))
        sigma = _WIDTH_TO_SIGMA * self.smoothing
        # Windows stay whole, since the slope of half a window is too unsure to be carried on beyond it.
        margin = min(2 * sigma, float(np.ptp(known)) / 2)
        centres = g.clip(known[0] + margin, known[-1] - margin)
        for at, (centre, wanted) in enumerate(zip(centres, self._middle(g, xy), strict=True)):
            # Across a gap in the picks the window widens, so that it always holds three of them.
            distance = np.abs(known - centre)
            weight = np.exp(-0.5 * (distance / max(sigma, np.partition(distance, 2)[2])) ** 2)
            weight /= weight.sum()
            arm = along - weight @ along
            slowness[at] = (weight * arm) @ time / max((weight * arm) @ arm, 1e-12)
            values[at] = weight @ time + slowness[at] * (wanted - weight @ along)
        return values, slowness

    def roughness(self, xy: float, span: tuple[float, float]) -> Floats:
        """The velocity analysis less its trend. It is least where both rays leave the refractor at one point."""
        known, time = self._known(xy)
        return (time - self.trend(known, xy)[0])[(known >= span[0]) & (known <= span[1])]

    def _known(self, xy: float) -> tuple[Floats, Floats]:
        g = self.midpoints(xy)
        time = self.velocity_analysis(g, xy)
        return g[np.isfinite(time)], time[np.isfinite(time)]

    def _times(self, g: Floats, xy: float) -> tuple[Floats, Floats]:
        """As they would be if the ground at Y and at X were as high as at G."""
        height, delay = np.interp(g, self.x, self.elevation), np.interp(g, self.x, self.top_slowness)
        at_y, at_x = (
            curve.at(place) - delay * (np.interp(place, self.x, self.elevation) - height)
            for curve, place in ((self.forward, g + xy / 2), (self.reverse, g - xy / 2))
        )
        return at_y, at_x

    def _along(self, x: Floats) -> Floats:
        return np.interp(x, self.x, self.along)

    def _middle(self, g: Floats, xy: float) -> Floats:
        return (self._along(g - xy / 2) + self._along(g + xy / 2)) / 2
