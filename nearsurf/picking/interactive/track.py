"""Autotracking: following an event across a gather from a seed point, by crosscorrelation."""

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.interactive.snap import snap
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import period_near
from nearsurf.survey.gather import Gather

# All by trial.
_SAMPLES_PER_PERIOD = 12  # coarse, for speed; a parabola places the peak between samples
# Periods in the pilot; the quiet ahead of a first break tells it from later cycles.
_BEFORE, _AFTER = 1.0, 0.75
_MAX_LAG = 1.5  # periods; room for statics, and for the first step, whose slope is unknown
_LAG_PENALTY = 0.12  # correlation that a match must gain for lying a period off, against cycle skips
_REVERSAL_PENALTY = 0.2  # and for reversed polarity, which half a period's shift imitates
_MIN_CORRELATION = 0.7  # lower follows a fading event farther, and then runs on into noise
_MAX_MISSES = 3.0  # less a half for each match since; crosses two bad traces, and stops at three
_UPDATE_WEIGHT = 0.35  # the newest trace's share in the pilot and the slope; more adapts faster, but drifts
_DRIFT_MEDIAN = 9  # traces; removes the slow drift, and keeps the snap's jitter out


def track(gather: Gather, row: int, time: float, phase: Phase | None) -> Floats:
    """The event's time in seconds on every row, from a seed at `time` on `row`; on `phase` if one is given.

    Outward from the seed, each trace is crosscorrelated with a running pilot, near the time that the slope so
    far predicts. Dead traces, traces unlike the event and those beyond where it is lost get NaN.
    """
    rows, seed = np.array([row]), np.array([time], float)
    period = period_near(gather, rows, seed) / gather.interval
    if phase is not None:
        seed = snap(gather, rows, seed, phase)
    samples = np.ascontiguousarray(gather.samples, np.float32)
    zero = -gather.first_sample_time.astype(float) / gather.interval
    found = np.full(len(samples), np.nan)
    for direction in (-1, 1):
        _follow(samples, zero, row, direction, float(seed[0]) / gather.interval, float(period), found)
    times = found * gather.interval
    if phase is not None:
        # The waveform changes along the event, so that correlation alone drifts off the phase.
        held = np.flatnonzero(np.isfinite(times))
        times[held] += median_filter(
            snap(gather, held, times[held], phase) - times[held], _DRIFT_MEDIAN, mode="mirror"
        )
    return times


@kernel
def _follow(
    samples: Samples, zero: Floats, seed: int, direction: int, time: float, period: float, found: Floats
) -> None:
    """Times are in samples after the shot, which is at column `zero` of each row."""
    stride = max(int(period / _SAMPLES_PER_PERIOD), 1)
    lead = int(_BEFORE * period / stride)
    pilot, window = np.zeros((2, lead + int(_AFTER * period / stride) + 1))
    column = round(time + zero[seed])
    if not _cut_window(samples[seed], column - lead * stride, stride, pilot):
        return
    found[seed], last, slope, misses = time, seed, 0.0, 0.0
    within = time + zero[seed] - column  # where the event lies in the pilot, past its sample
    for row in range(seed + direction, len(samples) if direction > 0 else -1, direction):
        expected = found[last] + slope * abs(row - last) + zero[row] - within
        first, fraction, correlation = _match(
            samples[row], pilot, expected - lead * stride, stride, period, abs(slope)
        )
        if abs(correlation) >= _MIN_CORRELATION:
            found[row] = first + fraction + lead * stride + within - zero[row]
            step = (found[row] - found[last]) / abs(row - last)
            slope += (1.0 if last == seed else _UPDATE_WEIGHT) * (step - slope)
            _cut_window(samples[row], first, stride, window)
            for i in range(len(pilot)):
                pilot[i] += _UPDATE_WEIGHT * (np.sign(correlation) * window[i] - pilot[i])
            within += _UPDATE_WEIGHT * fraction
            last, misses = row, max(misses - 0.5, 0.0)
        elif correlation != 0:
            misses += 1
            if misses >= _MAX_MISSES:
                return


@kernel
def _match(
    trace: Samples, pilot: Floats, expected: float, stride: int, period: float, step: float
) -> tuple[int, float, float]:
    """Where the pilot fits best, as a column plus a fraction; and the correlation, 0 on a dead trace."""
    # At the source the slope changes sign, which puts the event two steps from where it was expected.
    reach = int((_MAX_LAG * period + 2 * step) / stride)
    origin = round(expected) - reach * stride
    window, match = np.empty(len(pilot)), np.zeros(2 * reach + 1)
    power, best, top = 0.0, -np.inf, reach
    for value in pilot:
        power += value**2
    for lag in range(len(match)):
        if _cut_window(trace, origin + lag * stride, stride, window):
            for i in range(len(pilot)):
                match[lag] += window[i] * pilot[i] / power**0.5
        penalty = _LAG_PENALTY * abs(lag - reach) * stride / (period + step)
        merit = max(match[lag], -match[lag] - _REVERSAL_PENALTY) - penalty
        if merit > best and 0 < lag < 2 * reach:
            best, top = merit, lag
    curvature = 2 * match[top] - match[top - 1] - match[top + 1]
    fraction = (match[top + 1] - match[top - 1]) / (2 * curvature) if curvature * match[top] > 0 else 0.0
    return origin + top * stride, stride * min(max(fraction, -1.0), 1.0), match[top]


@kernel
def _cut_window(trace: Samples, first: int, stride: int, window: Floats) -> bool:
    """Fill `window` with a stretch of the trace, with mean 0 and norm 1. False if that stretch is flat."""
    total = power = 0.0
    for i in range(len(window)):
        window[i] = trace[min(max(first + i * stride, 0), len(trace) - 1)]
        total += window[i]
    for i in range(len(window)):
        window[i] -= total / len(window)
        power += window[i] ** 2
    if not power > 1e-12 * total**2:
        return False
    for i in range(len(window)):
        window[i] /= power**0.5
    return True
