"""Finding where the radial component changes sign.

It does so where the S wave arrives vertically. Over dipping layers that is at a p other than zero, which all
reflectors share while their offsets differ; so the reversal is found, and undone, in the τ-p panel.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.signal.correlation import crosscorrelate

# Both by trial.
_VALLEY_RATIO = 0.85  # of the energy at its rim; a shallower valley may be a ripple, and p = 0 is safer
_SEARCHED_P = 0.7  # of the greatest p; beyond it the energy fades anyway


@dataclass(frozen=True)
class Reversal:
    """Where the radial component changes sign, in s/m and metres. Traces below these values are flipped."""

    p: float = 0.0
    offset: float = 0.0
    """Where the strongest events have that slope."""


def reversal_slowness(panel: Samples, p: Floats) -> float:
    """The deepest valley in the energy of a split spread's panel; zero where there is no plain one."""
    energy = gaussian_filter1d(np.vecdot(panel, panel), len(p) / 25, mode="nearest")
    rim = np.minimum(np.maximum.accumulate(energy), np.maximum.accumulate(energy[::-1])[::-1])
    # A reversal far out leaves one side all but silent, and so without a rim of its own.
    rim = np.maximum(rim, energy[len(p) // 2])
    within = np.flatnonzero(np.abs(p) < _SEARCHED_P * p[-1])
    valley = int(within[np.argmax((rim - energy)[within])])
    return float(p[valley]) if energy[valley] < _VALLEY_RATIO * rim[valley] else 0.0


def find_reversal(panel: Samples, interval: float, p: Floats, longest_offset: float) -> Reversal:
    """The `reversal_slowness`, and the offset that goes with it."""
    slowness = reversal_slowness(panel, p)
    if not slowness:
        return Reversal()
    within, valley = np.flatnonzero(np.abs(p) < _SEARCHED_P * p[-1]), int(np.searchsorted(p, slowness))
    # An event's offset is -dτ/dp, and near its apex that grows in step with p.
    apart = max(len(p) // 10, 1)
    first = within[:-apart][(within[:-apart] > valley) | (within[apart:] < valley)][:: max(apart // 4, 1)]
    rates = np.linspace(0, 3, 301) * longest_offset / p[-1]
    lags = -np.outer(p[first + apart] ** 2 - p[first] ** 2, rates) / 2 / interval
    rate = rates[_pair_correlation(panel, first, first + apart, lags).argmax()]
    return Reversal(float(p[valley]), float(rate * p[valley]))


def _pair_correlation(panel: Samples, first: Ints, second: Ints, lags: Floats) -> Floats:
    """The correlation coefficient over all pairs of rows. `lags`, in samples, has a column for each trial."""
    max_lag = int(np.abs(lags).max()) + 1
    products, axis = crosscorrelate(panel[second], panel[first], max_lag), np.arange(-max_lag, max_lag + 1)
    total = np.sum([np.interp(lag, axis, product) for lag, product in zip(lags, products, strict=True)], 0)
    return total / (float(np.linalg.norm(panel[first])) * float(np.linalg.norm(panel[second])) or 1)
