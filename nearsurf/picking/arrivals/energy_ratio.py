"""How much each sample of a trace looks like the start of its first arrival."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.gather import Panel

_AFTER, _JUST_BEFORE, _LONG_BEFORE = 0.5, 0.75, 4.0  # periods
_MAIN_LOBE = 0.75  # periods on each side of a zero-phase wavelet's centre
_FAINTEST = 1e-4  # of a trace's largest amplitude
_PRECURSOR = 0.02  # of the wave that follows within a period; anything smaller is no arrival of its own
_SIDE_LOBES = ((2.0, 0.3), (4.0, 0.12), (10.0, 0.04))  # periods ahead of a central lobe, and their size there
_CHANCE, _CERTAIN = 1.0, 2.0  # logarithms of amplitude ratios
_FORBIDDEN = -10.0


def onset_score(panel: Panel, earliest: Floats, latest: Floats, zero_phase: bool) -> Samples:
    """High where the energy rises and has not clearly risen before, between each trace's limits.

    The score saturates, so that a weak head wave outweighs the far stronger waves behind it.
    On zero-phase records it is high at the start of the central lobe.
    """
    columns = np.arange(panel.samples.shape[1])
    first = (np.fmax(earliest, panel.earliest) - panel.start) / panel.interval
    outside = (columns < first[:, None]) | (columns > ((latest - panel.start) / panel.interval)[:, None])
    rise = _energy_rise(panel, gap=panel.count(_MAIN_LOBE) if zero_phase else 0)
    rise[outside] = 0
    if zero_phase:
        rise *= _leads_central_lobe(panel)
    score = np.empty_like(rise)
    _score(rise, panel.count(_AFTER), score)
    score[outside] = _FORBIDDEN
    return score


def _energy_rise(panel: Panel, gap: int) -> Samples:
    """The logarithm of the amplitude just after each sample over that until `gap` samples before it."""
    energy = panel.samples**2
    floor = _PRECURSOR**2 * _greatest_ahead(energy, panel.count(1)) + _FAINTEST**2
    lengths = np.array([gap, *map(panel.count, (_AFTER, _JUST_BEFORE, _LONG_BEFORE))])
    ratio = np.empty_like(energy)
    _energy_ratio(energy, floor, 2 * panel.quiet, lengths, ratio)
    return np.log(np.sqrt(ratio))


def _greatest_ahead(values: Samples, count: int) -> Samples:
    return maximum_filter1d(values, count, axis=1, origin=-(count // 2))


def _leads_central_lobe(panel: Panel) -> Bools:
    size = np.abs(panel.samples)
    central = size == maximum_filter1d(size, 2 * panel.count(_MAIN_LOBE) + 1, axis=1)
    for periods, side_lobe in _SIDE_LOBES:
        central &= size > side_lobe * _greatest_ahead(size, panel.count(periods))
    return _greatest_ahead(central.astype(np.float32), panel.count(_AFTER)) > 0


@kernel
def _energy_ratio(energy: Samples, floor: Samples, quiet: Floats, lengths: Ints, ratio: Samples) -> None:
    """The record is taken to have been at its `quiet` level before it began."""
    gap, after, short, long = lengths[0], lengths[1], lengths[2], lengths[3]
    count = energy.shape[1]
    total = np.zeros(count + 1)
    for row in range(len(energy)):
        for i in range(count):
            total[i + 1] = total[i] + energy[row, i]
        for i in range(count):
            end = max(i - gap, 0)
            until = total[end] + max(short - end, 0) * quiet[row]
            recent = (until - total[max(end - short, 0)]) / short
            earlier = (until - total[max(end - long, 0)]) / max(min(end, long), short)
            coming = (total[min(i + after, count)] - total[i]) / after
            ratio[row, i] = max(coming / (max(recent, earlier) + floor[row, i]), 1.0)


@kernel
def _score(rise: Samples, delay: int, score: Samples) -> None:
    for row in range(len(rise)):
        risen = _CHANCE
        for i in range(rise.shape[1]):
            if i >= delay:
                risen = min(max(risen, rise[row, i - delay]), _CERTAIN)
            preceded = (risen - _CHANCE) / (_CERTAIN - _CHANCE)
            score[row, i] = rise[row, i] / (1 + rise[row, i] / _CERTAIN) - preceded
