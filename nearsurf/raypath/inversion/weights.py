"""How far each pick is to be trusted, judged from the residuals."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Floats
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.raypath.observations import Observations
from nearsurf.raypath.picks import fill_rows

_SCREENED_RECEIVERS = 7
_UNCORRELATED = 0.05


@dataclass(frozen=True, eq=False)
class Noise:
    deviation: float
    """Of a pick of weight 1, in seconds."""
    precision: Floats
    """Inverse variance by pick, lowered for outliers and for errors that neighbouring picks share."""


def screened_noise(observed: Observations) -> Noise:
    """Before there is a model: a pick is an outlier where it departs from its neighbours along the line."""
    picked, x = observed.weight > 0, observed.receivers.x[observed.station]
    departure, step = np.zeros((2, *picked.shape))
    for rows in observed.groups:
        filled = np.nan_to_num(fill_rows(x[rows], np.where(picked, observed.dtau, np.nan)[rows].T).T)
        departure[rows] = filled - median_filter(filled, (_SCREENED_RECEIVERS, 1), mode="mirror")
        step[rows] = filled - np.roll(filled, 1, axis=0)
    root = np.sqrt(observed.weight)
    deviation = max(robust_scale((step * root)[picked]), observed.noise_floor)
    return Noise(deviation, observed.weight * cauchy_weights(departure * root, deviation) / deviation**2)


def residual_noise(observed: Observations, residuals: Floats) -> Noise:
    scaled = residuals * np.sqrt(observed.weight)
    deviation = max(robust_scale(scaled[observed.weight > 0]), observed.noise_floor)
    trust = cauchy_weights(scaled, deviation)
    redundancy = _correlation_length(scaled * trust) * _correlation_length((scaled * trust).T)
    # What plane layers get wrong is the same all along a curve, and does not shrink with more picks.
    systematic = observed.noise_floor**2 * observed.weight.sum(1, keepdims=True)
    return Noise(deviation, observed.weight * trust / (deviation**2 * redundancy + systematic))


def _correlation_length(rows: Floats) -> float:
    """How many values along a row are worth one independent value."""
    energy, length = float(np.square(rows).sum()) or 1.0, 1.0
    for lag in range(1, rows.shape[1] // 4):
        correlation = float((rows[:, lag:] * rows[:, :-lag]).sum()) / energy
        if correlation < _UNCORRELATED:
            break
        length += 2 * correlation
    return length
