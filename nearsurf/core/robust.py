"""Statistics that a few outliers do not move."""

import numpy as np

from nearsurf.core.arrays import Floats

_MEDIAN_TO_SIGMA = 1.4826  # a Gaussian's standard deviation over its median absolute deviation (MAD)
_CAUCHY_WIDTH = 2.385  # 95% as efficient as least squares on Gaussian noise


def robust_scale(residuals: Floats) -> float:
    """The standard deviation about zero that the median size of the residuals implies."""
    return _MEDIAN_TO_SIGMA * float(np.median(np.abs(residuals))) if residuals.size else 0.0


def cauchy_weights(residuals: Floats, scale: float | Floats) -> Floats:
    """Weights on squared residuals for reweighted least squares: near 1 within `scale`, vanishing far out."""
    return 1 / (1 + (residuals / (_CAUCHY_WIDTH * scale)) ** 2)


def rms(values: Floats) -> float:
    """The root mean square about zero; 0 for no values."""
    return float(np.sqrt(np.mean(np.square(values)))) if values.size else 0.0
