"""Crosscorrelation, and the position of its peaks below a sample."""

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats, Ints, Samples


def crosscorrelate(samples: Samples, reference: Samples, max_lag: int) -> Samples:
    """Row by row, at lags from -`max_lag` to `max_lag` samples. A trace that is late peaks at a positive lag."""
    length = fft.next_fast_len(max(samples.shape[-1], reference.shape[-1], max_lag + 1) + max_lag, real=True)
    circular = fft.irfft(fft.rfft(samples, length) * fft.rfft(reference, length).conj(), length)
    return circular[..., np.arange(-max_lag, max_lag + 1)]


def correlation_coefficients(
    samples: Samples, reference: Samples, window: Floats | Samples, max_lag: int
) -> Samples:
    """Crosscorrelation scaled to lie between -1 and 1, with the reference weighted by `window`.

    The window is one for all rows, or one for each. It moves with the lag over the other trace, so that no delay
    carries an event out of it.
    """
    weights = window.astype(np.float32, copy=False)
    product = crosscorrelate(samples, reference * weights, max_lag)
    energy = crosscorrelate(samples**2, weights, max_lag) * np.vecdot(reference**2, weights)[:, None]
    # The floor keeps rounding errors in silent stretches from passing for a match.
    floor = 1e-4 * energy.max(1, keepdims=True).clip(0) + np.finfo(np.float32).tiny
    return np.clip(product / np.sqrt(np.maximum(energy, floor)), -1, 1)


def refine_peaks(rows: Samples, index: Ints) -> tuple[Floats, Floats]:
    """Position and height of the cosine through each row's sample `index` and its two neighbours.

    A cosine suits a band-limited peak, where a parabola is pulled toward the nearest sample. Both values are
    NaN where the sample is no positive peak.
    """
    inner = np.clip(index, 1, rows.shape[1] - 2)
    before, at, after = (rows[np.arange(len(rows)), inner + step].astype(float) for step in (-1, 0, 1))
    is_peak = (inner == index) & (at > 0) & (at > before) & (at >= after)
    at = np.where(is_peak, at, np.nan)
    frequency = np.arccos(np.clip((before + after) / (2 * at), -0.9, 1 - 1e-12))
    phase = np.arctan((after - before) / (2 * at * np.sin(frequency)))
    return index + phase / frequency, at / np.cos(phase)
