"""An energy-ratio (STA/LTA) attribute: how much each sample looks like the start of the first arrival."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.gather import PreparedGather

# All by trial.
_SIGNAL_WINDOW = 0.5  # periods; one lobe, so that a stronger wave behind it does not count
# Periods. The noisier of the two counts: the short one sees a wave just begun, the long one is steadier.
_SHORT_NOISE_WINDOW, _LONG_NOISE_WINDOW = 0.75, 4.0
_WATER_LEVEL = 1e-4  # of a trace's largest amplitude; keeps the ratio finite on noise-free data
_PRECURSOR = 0.02  # of the wave that follows within a period; anything smaller is no arrival of its own
_NOISE_RISE, _CLEAR_RISE = 1.0, 2.0  # log amplitude ratios: noise can reach the first, but hardly the second
_FORBIDDEN = -10.0  # outside the limits; below any score


def onset_score(prepared: PreparedGather, earliest: Floats, latest: Floats) -> Samples:
    """A score by trace and sample: high where the energy rises and has not clearly risen before.

        r = max(ln(RMS amplitude after the sample / RMS amplitude before it), 0)
        score = r / (1 + r / 2) - penalty

    The penalty grows from 0 to 1 as the greatest earlier r grows from 1 to 2. With the saturation, it lets a
    weak head wave outweigh the far stronger waves behind it.
    `earliest` and `latest` are seconds by trace, NaN for no limit.
    """
    columns = np.arange(prepared.samples.shape[1])
    first = (earliest - prepared.start) / prepared.interval
    last = (latest - prepared.start) / prepared.interval
    outside = (columns < first[:, None]) | (columns > last[:, None])
    rise = _energy_rise(prepared)
    rise[outside] = 0
    score = np.empty_like(rise)
    _score(rise, prepared.samples_in(_SIGNAL_WINDOW), score)
    score[outside] = _FORBIDDEN
    return score


def _energy_rise(prepared: PreparedGather) -> Samples:
    """The logarithm of the amplitude just after each sample over that before it."""
    energy = prepared.samples**2
    floor = _PRECURSOR**2 * _greatest_ahead(energy, prepared.samples_in(1)) + _WATER_LEVEL**2
    windows = _SIGNAL_WINDOW, _SHORT_NOISE_WINDOW, _LONG_NOISE_WINDOW
    lengths = np.array([prepared.samples_in(periods) for periods in windows])
    ratio = np.empty_like(energy)
    _energy_ratio(energy, floor, 2 * prepared.noise_energy, lengths, ratio)
    return np.log(np.sqrt(ratio))


def _greatest_ahead(values: Samples, count: int) -> Samples:
    return maximum_filter1d(values, count, axis=1, origin=-(count // 2))


@kernel
def _energy_ratio(energy: Samples, floor: Samples, noise: Floats, lengths: Ints, ratio: Samples) -> None:
    """The record is taken to have been at its `noise` level before it began."""
    after, short, long = lengths[0], lengths[1], lengths[2]
    count = energy.shape[1]
    total = np.zeros(count + 1)
    for row in range(len(energy)):
        for i in range(count):
            total[i + 1] = total[i] + energy[row, i]
        for i in range(count):
            until = total[i] + max(short - i, 0) * noise[row]
            recent = (until - total[max(i - short, 0)]) / short
            earlier = (until - total[max(i - long, 0)]) / max(min(i, long), short)
            coming = (total[min(i + after, count)] - total[i]) / after
            ratio[row, i] = max(coming / (max(recent, earlier) + floor[row, i]), 1.0)


@kernel
def _score(rise: Samples, delay: int, score: Samples) -> None:
    for row in range(len(rise)):
        risen = _NOISE_RISE
        for i in range(rise.shape[1]):
            if i >= delay:
                risen = min(max(risen, rise[row, i - delay]), _CLEAR_RISE)
            preceded = (risen - _NOISE_RISE) / (_CLEAR_RISE - _NOISE_RISE)
            score[row, i] = rise[row, i] / (1 + rise[row, i] / _CLEAR_RISE) - preceded
