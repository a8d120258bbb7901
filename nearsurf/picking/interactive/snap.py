"""Moving a time that the user gave onto the nearest onset, peak, trough or zero crossing."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.picking.arrivals.lobes import Lobes
from nearsurf.picking.arrivals.windows import normalised_windows
from nearsurf.picking.interactive.energy_ratio import onset_score
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import PreparedGather, live_rows, period_near
from nearsurf.picking.preprocessing.noise import downsample
from nearsurf.survey.gather import Gather

_RADIUS = 0.6  # periods; just over a half, so that a regular wave always has the phase within reach
_MIN_ONSET_SCORE = 0.4  # the score of energy that grows about threefold
# The rest by trial.
_EXCERPT = 3.0  # periods on each side of a time; holds the radius and the two periods of a window beyond it
_SAMPLES_PER_PERIOD = 16  # finer sampling is averaged down to this, to keep up with the mouse
_SMOOTHING = 0.03  # periods; light, so that the pick stays on the waveform that the user sees
_RIPPLE = 0.15  # periods; a maximum with a higher one this near is a ripple on its flank
_MIN_PEAK = 0.15  # of the highest within reach; lower snaps to noise, and higher skips a weak first lobe


def snap(gather: Gather, rows: Ints, times: Floats, phase: Phase) -> Floats:
    """The nearest such phase to each row's time; that time itself where there is none within 0.6 periods.

    `times` are in seconds, one for each of `rows`; NaN stays NaN. The period is measured round them.
    Peaks and troughs are those of the traces as they stand, whatever their polarity.
    """
    snapped = np.array(times, float)
    given = np.flatnonzero(np.isfinite(snapped))
    rows, times = np.asarray(rows)[given], snapped[given]
    prepared = _excerpt(gather, rows, times)
    if len(prepared):
        times = times[prepared.rows]
        found = _onsets(prepared, times) if phase is Phase.ONSET else _nearest(prepared, times, phase)
        within_radius = np.abs(found - times) <= _RADIUS * prepared.period
        snapped[given[prepared.rows]] = np.where(within_radius, found, times)
    return snapped


def _excerpt(gather: Gather, rows: Ints, times: Floats) -> PreparedGather:
    """The live traces round their times, lightly smoothed."""
    period = period_near(gather, rows, times)
    start = gather.first_sample_time[rows]
    whole = PreparedGather(rows, gather.samples[rows], gather.interval, start, period)
    near = whole.around(times, _EXCERPT)
    live = live_rows(near.samples)
    factor = max(near.samples_in(1) // _SAMPLES_PER_PERIOD, 1)
    interval = factor * gather.interval
    samples = near.samples[live] / np.abs(near.samples[live]).max(1, keepdims=True)
    samples = gaussian_filter1d(downsample(samples, factor), _SMOOTHING * period / interval, axis=1)
    start = near.start[live] + (interval - gather.interval) / 2
    return PreparedGather(live, samples, interval, start, period)


def _onsets(prepared: PreparedGather, times: Floats) -> Floats:
    centred = prepared.samples - np.median(prepared.samples, axis=1, keepdims=True)
    prepared = replace(prepared, samples=centred)
    reach = _RADIUS * prepared.period
    score = onset_score(prepared, times - reach, times + reach)
    rough = prepared.start + prepared.interval * score.argmax(1)
    lobes = Lobes.first(normalised_windows(prepared, rough)[0])
    onsets = rough + prepared.period * lobes.lag(Phase.ONSET, 0)
    return np.where(score.max(1) > _MIN_ONSET_SCORE, onsets, np.nan)


def _nearest(prepared: PreparedGather, times: Floats, phase: Phase) -> Floats:
    if phase is Phase.ZERO_CROSSING:
        return _nearest_crossing(
            prepared, times, prepared.samples, prepared.samples[:, :-1] * prepared.samples[:, 1:] < 0
        )
    upright = prepared.samples if phase is Phase.PEAK else -prepared.samples
    highest_near = maximum_filter1d(upright, 2 * prepared.samples_in(_RIPPLE) + 1, axis=1)
    tops = (upright > 0) & (upright == highest_near)
    # Noise ahead of the arrival has peaks too, and the nearest of those is not what the user is pointing at.
    away = (prepared.start - times)[:, None] + prepared.interval * np.arange(upright.shape[1])
    tops &= np.abs(away) <= _RADIUS * prepared.period
    tops &= upright >= _MIN_PEAK * (upright * tops).max(1, keepdims=True)
    # A top is where the slope crosses zero, and slopes lie between the samples.
    return _nearest_crossing(prepared, times, np.diff(upright), tops[:, 1:-1]) + prepared.interval / 2


def _nearest_crossing(prepared: PreparedGather, times: Floats, values: Samples, crosses: Bools) -> Floats:
    """`crosses` marks the values after which a row passes through zero. NaN for a row that has none."""
    if not crosses.size:
        return np.full(len(times), np.nan)
    fall = values[:, :-1] - values[:, 1:]
    columns = np.arange(fall.shape[1]) + values[:, :-1] / np.where(crosses & (fall != 0), fall, np.inf)
    away = np.where(crosses, (prepared.start - times)[:, None] + prepared.interval * columns, np.inf)
    return times + away[np.arange(len(times)), np.abs(away).argmin(1)]
