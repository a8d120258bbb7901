"""Values along the line at irregular positions: filling gaps, smoothing and rounding."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.arrays import Floats, Ints

_WIDTH_TO_SIGMA = 1 / 2.355  # a Gaussian's full width at half its height


def nearest_index(rising: Floats, wanted: Floats) -> Ints:
    """For each wanted position, the index of the nearest of the `rising` ones."""
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted)


def fill_gaps(x: Floats, values: Floats) -> Floats:
    """NaNs replaced by linear interpolation, and by the nearest value beyond the ends."""
    known = np.isfinite(values)
    return np.where(known, values, np.interp(x, x[known], values[known])) if known.any() else values


def smooth(x: Floats, values: Floats, width: float) -> Floats:
    """A Gaussian running mean, `width` metres across at half height, at the rising positions `x`."""
    length = float(np.ptp(x))
    if width <= 0 or length == 0:
        return values
    grid = np.linspace(x[0], x[-1], int(np.clip(20 * length / width, 4 * len(x), 40 * len(x))))
    sigma = min(width * _WIDTH_TO_SIGMA, length) / (grid[1] - grid[0])
    return np.interp(x, grid, gaussian_filter1d(np.interp(grid, x, values), sigma, mode="reflect"))


def round_to_digits(value: float, digits: int = 2) -> float:
    """A derived default as a person would have typed it."""
    return round(value, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0.0


def running_median(values: Floats, count: int) -> Floats:
    """Of the `count` values round each. At the ends the window stays whole, so an end value has no more say."""
    count = min(count, len(values))
    first = (np.arange(len(values)) - count // 2).clip(0, len(values) - count)
    return np.median(values[first[:, None] + np.arange(count)], axis=1)
