"""Moving traces in time by any fraction of a sample."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel

_SINC_HALF_LENGTH = 8  # samples on each side
_KAISER_SHAPE = 6.0  # with that length, errors stay under 0.2% up to 70% of the Nyquist frequency


def shift_traces(samples: Samples, interval: float, shifts: Floats) -> Samples:
    """Each row delayed by its shift in seconds, as a static is applied: a negative shift moves events up.

    Interpolation is by a windowed sinc. Zeros enter at the ends, and a whole number of samples is exact.
    """
    if shifts.shape != samples.shape[:1] or not np.isfinite(shifts).all():
        raise ValueError("Each trace needs one finite shift.")
    steps = np.round(shifts / interval, 6)
    whole = np.floor(steps)
    distance = np.arange(1 - _SINC_HALF_LENGTH, _SINC_HALF_LENGTH + 1) - (steps - whole)[:, None]
    window = np.i0(_KAISER_SHAPE * np.sqrt(1 - (distance / _SINC_HALF_LENGTH) ** 2))
    taps = np.where(distance % 1 == 0, distance == 0, np.sinc(distance) * window)
    taps /= taps.sum(1, keepdims=True)
    shifted = np.zeros(samples.shape, np.float32)
    first_lag = whole.astype(np.int64) + 1 - _SINC_HALF_LENGTH
    _convolve(np.ascontiguousarray(samples, np.float32), taps.astype(np.float32), first_lag, shifted)
    return shifted


@kernel
def _convolve(samples: Samples, taps: Samples, first_lag: Ints, shifted: Samples) -> None:
    count = samples.shape[1]
    for row in range(len(samples)):
        for tap in range(taps.shape[1]):
            lag, weight = first_lag[row] + tap, taps[row, tap]
            if weight != 0 and abs(lag) < count:
                source, target = samples[row, max(-lag, 0) :], shifted[row, max(lag, 0) :]
                for i in range(count - abs(lag)):
                    target[i] += weight * source[i]
