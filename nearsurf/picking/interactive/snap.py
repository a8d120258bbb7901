"""Moving a time that the user gave onto the nearest onset, peak, trough or zero crossing."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.picking.arrivals.alignment import normalised_windows
from nearsurf.picking.arrivals.energy_ratio import onset_score
from nearsurf.picking.arrivals.lobes import Lobes
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import Panel, live_rows, period_near
from nearsurf.picking.preprocessing.noise import averaged, block_energy
from nearsurf.survey.gather import Gather

_RADIUS = 0.6  # periods; just over a half, so that a regular wave always has the phase within reach
_KEPT = 3.0  # periods on each side of a time
_SAMPLES_PER_PERIOD = 16
_SMOOTHING = 0.03  # periods
_RIPPLE = 0.15  # periods; a maximum with a higher one this near is a ripple on its flank
_FAINT = 0.15  # of the highest peak within reach
_RISE = 0.4  # the score of energy that grows about threefold


def snap(gather: Gather, rows: Ints, times: Floats, phase: Phase) -> Floats:
    """The nearest such phase to each row's time; that time itself where there is none within 0.6 periods.

    Peaks and troughs are those of the traces as they stand, whatever their polarity.
    """
    snapped = np.array(times, float)
    given = np.flatnonzero(np.isfinite(snapped))
    rows, times = np.asarray(rows)[given], snapped[given]
    panel = _excerpt(gather, rows, times)
    if len(panel):
        times = times[panel.rows]
        found = _onsets(panel, times) if phase is Phase.ONSET else _nearest(panel, times, phase)
        snapped[given[panel.rows]] = np.where(np.abs(found - times) <= _RADIUS * panel.period, found, times)
    return snapped


def _excerpt(gather: Gather, rows: Ints, times: Floats) -> Panel:
    """The live traces round their times, lightly smoothed."""
    period = period_near(gather, rows, times)
    start = gather.first_sample_time[rows]
    whole = Panel(rows, gather.samples[rows], gather.interval, start, period, start, np.zeros(len(rows)))
    near = whole.around(times, _KEPT)
    live = live_rows(near.samples)
    factor = max(near.count(1) // _SAMPLES_PER_PERIOD, 1)
    interval = factor * gather.interval
    samples = near.samples[live] / np.abs(near.samples[live]).max(1, keepdims=True)
    samples = gaussian_filter1d(averaged(samples, factor), _SMOOTHING * period / interval, axis=1)
    start = near.start[live] + (interval - gather.interval) / 2
    return Panel(
        live, samples, interval, start, period, start, block_energy(samples, period / interval).min(1)
    )


def _onsets(panel: Panel, times: Floats) -> Floats:
    panel = replace(panel, samples=panel.samples - np.median(panel.samples, axis=1, keepdims=True))
    reach = _RADIUS * panel.period
    score = onset_score(panel, times - reach, times + reach, zero_phase=False)
    rough = panel.start + panel.interval * score.argmax(1)
    lobes = Lobes.first(normalised_windows(panel, rough)[0], np.zeros(len(panel)))
    return np.where(score.max(1) > _RISE, rough + panel.period * lobes.lag(Phase.ONSET, 0), np.nan)


def _nearest(panel: Panel, times: Floats, phase: Phase) -> Floats:
    if phase is Phase.ZERO_CROSSING:
        return _nearest_crossing(
            panel, times, panel.samples, panel.samples[:, :-1] * panel.samples[:, 1:] < 0
        )
    upright = panel.samples if phase is Phase.PEAK else -panel.samples
    tops = (upright > 0) & (upright == maximum_filter1d(upright, 2 * panel.count(_RIPPLE) + 1, axis=1))
    # Noise ahead of the arrival has peaks too, and the nearest of those is not what the user is pointing at.
    away = (panel.start - times)[:, None] + panel.interval * np.arange(upright.shape[1])
    tops &= np.abs(away) <= _RADIUS * panel.period
    tops &= upright >= _FAINT * (upright * tops).max(1, keepdims=True)
    # A top is where the slope crosses zero, and slopes lie between the samples.
    return _nearest_crossing(panel, times, np.diff(upright), tops[:, 1:-1]) + panel.interval / 2


def _nearest_crossing(panel: Panel, times: Floats, values: Samples, crosses: Bools) -> Floats:
    """`crosses` marks the values after which a row passes through zero. NaN for a row that has none."""
    if not crosses.size:
        return np.full(len(times), np.nan)
    fall = values[:, :-1] - values[:, 1:]
    columns = np.arange(fall.shape[1]) + values[:, :-1] / np.where(crosses & (fall != 0), fall, np.inf)
    away = np.where(crosses, (panel.start - times)[:, None] + panel.interval * columns, np.inf)
    return times + away[np.arange(len(times)), np.abs(away).argmin(1)]
