"""Robust data weights: the variance of each pick, estimated from the residuals."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Floats
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.raypath.observations import Observations
from nearsurf.raypath.picks import fill_rows

# Both by trial.
# Outvotes a cycle skip on three receivers in a row; longer would reject narrow anomalies.
_MEDIAN_RECEIVERS = 7
_UNCORRELATED = 0.05  # the autocorrelation at which its sum is cut off, since the tail is mostly noise


@dataclass(frozen=True, eq=False)
class PickNoise:
    """The error model of the picks, which weights them in the objective."""

    deviation: float
    """Of a pick of weight 1, in seconds."""
    precision: Floats
    """Inverse variance by pick, lowered for outliers and for errors that neighbouring picks share."""


def initial_noise(observed: Observations) -> PickNoise:
    """Before there is a model: a pick is an outlier where it departs from its neighbours along the line."""
    picked, x = observed.weight > 0, observed.receivers.x[observed.station]
    departure, step = np.zeros((2, *picked.shape))
    for rows in observed.groups:
        filled = np.nan_to_num(fill_rows(x[rows], np.where(picked, observed.dtau, np.nan)[rows].T).T)
        departure[rows] = filled - median_filter(filled, (_MEDIAN_RECEIVERS, 1), mode="mirror")
        step[rows] = filled - np.roll(filled, 1, axis=0)
    root = np.sqrt(observed.weight)
    deviation = max(robust_scale((step * root)[picked]), observed.noise_floor)
    return PickNoise(deviation, observed.weight * cauchy_weights(departure * root, deviation) / deviation**2)


def residual_noise(observed: Observations, residuals: Floats) -> PickNoise:
    """From residuals in seconds, by curve and p: Cauchy weights, lowered where errors are correlated."""
    scaled = residuals * np.sqrt(observed.weight)
    deviation = max(robust_scale(scaled[observed.weight > 0]), observed.noise_floor)
    robust = cauchy_weights(scaled, deviation)
    redundancy = _correlation_length(scaled * robust) * _correlation_length((scaled * robust).T)
    # What plane layers get wrong is the same all along a curve, and does not shrink with more picks.
    systematic = observed.noise_floor**2 * observed.weight.sum(1, keepdims=True)
    return PickNoise(deviation, observed.weight * robust / (deviation**2 * redundancy + systematic))


def _correlation_length(rows: Floats) -> float:
    """How many values along a row are worth one independent value."""
    energy, length = float(np.square(rows).sum()) or 1.0, 1.0
    for lag in range(1, rows.shape[1] // 4):
        correlation = float((rows[:, lag:] * rows[:, :-lag]).sum()) / energy
        if correlation < _UNCORRELATED:
            break
        length += 2 * correlation
    return length
