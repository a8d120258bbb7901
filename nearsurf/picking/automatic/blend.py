"""Weighing each measured time against what the rest of the line implies for it."""

import numpy as np
from scipy.ndimage import correlate1d

from nearsurf.core.arrays import Floats
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.survey.survey import Survey

_NEIGHBOURS = np.array([0.25, 0.5, 1, 0, 1, 0.5, 0.25])
_RECIPROCAL = 1.0  # the weight of the reciprocal trace, where that of an adjacent one is 1
_FIT = 0.5  # and of the fit itself
_FLOOR = 0.035  # periods; how well a phase is defined at all
_DISCORD = 0.5  # the share of a pick's disagreement with the others that counts as its own error


def blend(
    survey: Survey, time: Floats, scatter: Floats, fitted: Floats, period: float
) -> tuple[Floats, Floats]:
    """The times and their standard deviations. A clean pick stays put; a noisy one leans on the others.

    `scatter` is the standard deviation that noise gives each time, and `fitted` the surface-consistent fit.
    """
    residual = time - fitted
    implied = _implied_residual(survey, residual)
    discord = residual - implied
    known = np.isfinite(discord)
    cleaner = known & (scatter <= np.median(scatter[known]))
    doubt = max(robust_scale(discord[cleaner]), _FLOOR * period)
    pull = scatter**2 / (scatter**2 + doubt**2)
    variance = (_FLOOR * period) ** 2 + pull * doubt**2 + (_DISCORD * discord) ** 2
    return time - pull * discord, np.sqrt(variance)


def _implied_residual(survey: Survey, residual: Floats) -> Floats:
    """The mean residual of the trace's neighbours in its shot and of its reciprocal, outliers discounted."""
    known = np.isfinite(residual)
    value = np.where(known, residual, 0)
    weight = known * cauchy_weights(value, robust_scale(residual[known]) + 1e-9)
    share = _RECIPROCAL * (survey.reciprocal >= 0) * weight[survey.reciprocal]
    total, weights = share * value[survey.reciprocal], share + _FIT
    for traces in survey.shots:
        total[traces] += correlate1d(weight[traces] * value[traces], _NEIGHBOURS, mode="constant")
        weights[traces] += correlate1d(weight[traces], _NEIGHBOURS, mode="constant")
    return total / weights
