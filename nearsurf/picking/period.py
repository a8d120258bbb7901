"""The dominant period of some traces."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from nearsurf.core.arrays import Floats, Ints
from nearsurf.picking.panel import interpolate, live_rows
from nearsurf.survey.gather import Gather

SHORTEST = 4
"""The fewest samples that a period is taken to have."""
_ROWS = 6


def rough_period(samples: Floats) -> float:
    """The rows' usual period in samples: four times the lag at which the autocorrelation first vanishes."""
    centred = samples - samples.mean(1, keepdims=True, dtype=float)
    count = centred.shape[1]
    size = next_fast_len(2 * count, real=True)
    lags = (irfft(np.abs(rfft(centred, size)) ** 2, size)[:, :count] < 0).argmax(1)
    return max(4 * float(np.median(lags[lags > 0]) - 0.5), SHORTEST) if lags.any() else SHORTEST


def period_near(gather: Gather, rows: Ints, times: Floats) -> float:
    """The period in seconds of the waves at the given times, judged from a few of the rows."""
    some = np.arange(0, len(rows), len(rows) // _ROWS + 1)
    some = some[live_rows(gather.samples[rows[some]])]
    if not some.size:
        return SHORTEST * gather.interval
    samples = gather.samples[rows[some]]
    overall = rough_period(samples)
    centres = (times[some] - gather.first_sample_time[rows[some]]) / gather.interval
    return gather.interval * rough_period(interpolate(samples, centres, np.arange(-overall, 1.5 * overall)))
