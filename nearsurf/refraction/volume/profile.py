"""The start of 3D tomography where there is no model: level layers, fitted to the median traveltime curve."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from nearsurf.core.arrays import Floats
from nearsurf.core.robust import robust_scale

_BINS, _FEWEST_IN_BIN = 30, 5
_SUBLAYERS = 12  # that stand for each layer's gradient
_CURVE_ERROR = (
    0.015  # of the time: lateral changes bend the median curve by about this, however many the picks
)
_HIGHEST_CONTRAST = np.log(12.0)  # dry soil on fresh rock


@dataclass(frozen=True, eq=False)
class TimeCurve:
    """Median times in bins that widen with offset, so that the few near picks have their say."""

    offset: Floats
    time: Floats
    error: Floats
    source_depth: float

    @classmethod
    def of(cls, offset: Floats, time: Floats, source_depth: float) -> "TimeCurve":
        """Metres on the map and seconds for each pick, and the usual depth of the sources."""
        order = np.argsort(offset)
        nearest = max(float(offset[order[0]]), float(offset[order[-1]]) / 500, 1e-3)
        edges = [0]
        for edge in np.searchsorted(offset[order], np.geomspace(nearest, max(offset.max(), nearest), _BINS)):
            if edges[-1] + _FEWEST_IN_BIN <= edge <= len(order) - _FEWEST_IN_BIN:
                edges.append(int(edge))
        bins = np.split(order, edges[1:])
        middle, typical = (np.array([np.median(each[rows]) for rows in bins]) for each in (offset, time))
        scatter = [
            robust_scale(time[rows] - at) / np.sqrt(len(rows)) for rows, at in zip(bins, typical, strict=True)
        ]
        return cls(middle.clip(1e-3), typical, np.hypot(scatter, _CURVE_ERROR * typical), source_depth)


@dataclass(frozen=True, eq=False)
class Layers:
    """Velocity is linear in depth within each layer. Any further axes are those of the map."""

    depth: Floats
    """Metres down to each interface."""
    top: Floats
    """m/s at the top of each layer, and of the half-space."""
    gradient: Floats
    """m/s for each metre, likewise."""

    def head_waves(self, offset: Floats, source_depth: float) -> tuple[Floats, Floats]:
        """For level layers: depths, and the time at each offset of the wave that runs along each."""
        edges = np.concatenate([[0], self.depth, [self.depth[-1] + offset.max() / 2]])
        within = np.diff(edges)[:, None] * np.linspace(0, 1, _SUBLAYERS) ** 2
        depth = (edges[:-1, None] + within).ravel()
        slowness = 1 / (self.top[:, None] + self.gradient[:, None] * within).ravel()
        vertical = np.sqrt(np.maximum(slowness**2 - slowness[:, None] ** 2, 0))
        intercept = np.trapezoid(vertical, depth) + np.trapezoid(vertical, np.maximum(depth, source_depth))
        times = intercept[:, None] + slowness[:, None] * offset
        # A buried source sends no wave along the levels above it, but one straight up.
        mean = np.interp(source_depth * np.linspace(0, 1, _SUBLAYERS), depth, slowness).mean()
        # Nor does one along a deeper level arrive within its critical distance.
        critical = np.trapezoid(slowness[:, None] / vertical.clip(1e-9), np.minimum(depth, source_depth))
        upward = (depth <= source_depth)[:, None] | (offset < critical[:, None])
        times = np.where(upward, mean * np.hypot(offset, source_depth), times)
        return depth, times


def fit_layers(curve: TimeCurve) -> Layers:
    """One or two layers, with gradients or without: the simplest that fits, by the Bayesian information criterion.

    A sharp refractor and a gradient that give the same delay give different statics, so neither is presumed.
    """
    speed = np.hypot(curve.offset, curve.source_depth) / curve.time
    near, far, rise = curve.offset[0], curve.offset[-1], max(np.log(speed[-1] / speed[0]), 0.1)
    fits = []
    for count, graded, crossover in product((1, 2), (False, True), (0.2, 0.5, 0.8)):

        def layers(values: Floats, count: int = count) -> Layers:
            thickness, jumps = np.exp(values[2 : 2 + count]), values[2 + count : 2 + 2 * count]
            growth = np.append(values[2 + 2 * count :], np.zeros(count))[:count]
            top = np.exp(values[0] + np.append(0, np.cumsum(jumps + growth)))
            return Layers(
                np.cumsum(thickness), top, top * np.append(np.expm1(growth) / thickness, values[1] / far)
            )

        def misses(values: Floats) -> Floats:
            return (
                layers(values).head_waves(curve.offset, curve.source_depth)[1].min(0) - curve.time
            ) / curve.error

        thickness = np.log(near * (far / near) ** crossover / 3) + np.arange(count) - (count - 1)
        # Rows of guess, least and most: the top velocity, the gradient beneath, thicknesses, jumps and growths.
        unknowns = [np.log(speed[0] * np.array([1, 0.4, 2])), (0.2, 0, 8)]
        unknowns += [(each, np.log(near / 8), np.log(far / 3)) for each in thickness]
        unknowns += [(rise / count, 0, _HIGHEST_CONTRAST)] * count + [
            (0.3, 0, _HIGHEST_CONTRAST)
        ] * count * graded
        guess, least, most = np.array(unknowns).T
        best = least_squares(misses, guess.clip(least, most), bounds=(least, most), ftol=1e-4, max_nfev=30)
        fits.append((2 * best.cost + len(guess) * np.log(len(curve.time) + 2), layers(best.x)))
    return min(fits, key=lambda fit: fit[0])[1]
