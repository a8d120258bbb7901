"""Trace balancing and automatic gain control (AGC)."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from nearsurf.core.arrays import Samples

_FLOOR = 1e-6  # of a trace's largest amplitude: below this lies rounding error, not signal


def normalize(samples: Samples) -> Samples:
    """Each trace divided by its RMS amplitude. Dead traces stay zero."""
    power = np.einsum("ij,ij->i", samples, samples, dtype=np.float64) / samples.shape[1]
    return samples * (1 / np.sqrt(np.where(power > 0, power, 1)))[:, None].astype(np.float32)


def automatic_gain(samples: Samples, interval: float, window: float) -> Samples:
    """AGC: each sample over the mean absolute amplitude in a window of `window` seconds centred on it."""
    size = np.abs(samples)
    level = uniform_filter1d(size, 2 * round(window / interval / 2) + 1, axis=1, mode="reflect")
    floor = _FLOOR * size.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny
    return samples / np.maximum(level, floor)
