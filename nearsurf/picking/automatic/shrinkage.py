"""Shrinking each measured time toward what the rest of the line predicts for it."""

import numpy as np
from scipy.ndimage import correlate1d

from nearsurf.core.arrays import Floats
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.survey.survey import Survey

# All by trial.
_NEIGHBOUR_WEIGHTS = np.array([0.25, 0.5, 1, 0, 1, 0.5, 0.25])  # nearer traces share more of the raypath
_RECIPROCAL_WEIGHT = 1.0  # like an adjacent trace: the same raypath, but another shot
_FIT_WEIGHT = 0.5  # of a zero residual, which decides where the others are missing or outliers
_MIN_SD = 0.045  # periods; how well a phase is defined at all
_WRONG_LOBE = 0.3  # periods, RMS; the error of a pick that is not on the lobe that the network took
_OWN_ERROR_SHARE = 0.5  # of a pick's departure from the prediction, since either may be wrong


def shrink_picks(
    survey: Survey, time: Floats, noise_sd: Floats, support: Floats, fitted: Floats, period: Floats
) -> tuple[Floats, Floats]:
    """The final times and their standard deviations: an inverse-variance mean of pick and prediction.

        time - departure × noise_sd² / (noise_sd² + prediction_sd²)

    So a clean pick stays put. The prediction is `fitted`, the surface-consistent fit, plus the residuals of
    the trace's neighbours and reciprocal. `noise_sd` is the standard deviation that noise gives each time,
    and `support` the probability that it is on the right lobe. Times are in seconds by trace,
    and NaN where there is no pick.
    """
    residual = time - fitted
    predicted = predicted_residual(survey, residual)
    departure = residual - predicted
    known = np.isfinite(departure)
    cleaner = known & (noise_sd <= np.median(noise_sd[known]))
    prediction_sd = np.maximum(robust_scale(departure[cleaner]), _MIN_SD * period)
    shrinkage = noise_sd**2 / (noise_sd**2 + prediction_sd**2)
    variance = (_MIN_SD * period) ** 2 + shrinkage * prediction_sd**2 + (_OWN_ERROR_SHARE * departure) ** 2
    variance += (1 - support).clip(0) * (_WRONG_LOBE * period) ** 2
    return time - shrinkage * departure, np.sqrt(variance)


def predicted_residual(survey: Survey, residual: Floats) -> Floats:
    """The mean residual of the trace's neighbours in its shot and of its reciprocal, outliers discounted."""
    known = np.isfinite(residual)
    value = np.where(known, residual, 0)
    weight = known * cauchy_weights(value, robust_scale(residual[known]) + 1e-9)
    share = _RECIPROCAL_WEIGHT * (survey.reciprocal >= 0) * weight[survey.reciprocal]
    total, weights = share * value[survey.reciprocal], share + _FIT_WEIGHT
    for traces in survey.shots:
        total[traces] += correlate1d(weight[traces] * value[traces], _NEIGHBOUR_WEIGHTS, mode="constant")
        weights[traces] += correlate1d(weight[traces], _NEIGHBOUR_WEIGHTS, mode="constant")
    return total / weights
