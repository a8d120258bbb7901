"""Frequency filters."""

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Samples

_ORDER = 4  # of the amplitude response: that of a second-order Butterworth filter run forward and backward


def band_pass(samples: Samples, interval: float, low: float | None, high: float | None) -> Samples:
    """Zero phase, half amplitude at each corner in Hz, 24 dB an octave beyond. None leaves that side open."""
    count = samples.shape[-1]
    # Padding keeps the strong early arrivals from wrapping round to the end of the trace.
    padded = fft.next_fast_len(count + min(count, round(2 / (low or high or 1) / interval)), real=True)
    frequency = fft.rfftfreq(padded, interval)
    response = np.ones(len(frequency), np.float32)
    if low:
        response *= 1 - 1 / (1 + (frequency / low) ** _ORDER)
    if high:
        response /= 1 + (frequency / high) ** _ORDER
    return fft.irfft(fft.rfft(samples, padded) * response, padded)[..., :count]
