"""Following an event across a gather from one point on it."""

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.interactive.snap import snap
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import period_near
from nearsurf.survey.gather import Gather

_SAMPLES_PER_PERIOD = 12
_BEFORE, _AFTER, _REACH = 1.0, 0.75, 1.5  # periods
_PULL = 0.12  # correlation that a match must gain for lying a period from where it was expected
_REVERSAL = 0.2  # and for being upside down
_ALIKE = 0.7
_PATIENCE = 3.0  # misses, less a half for each match since, at which the event is lost
_RENEWAL = 0.35  # the newest trace's share in the pilot and in the slope
_DRIFT_ROWS = 9


def track(gather: Gather, row: int, time: float, phase: Phase | None) -> Floats:
    """The event's time on every row, by correlation outward from the seed, and on `phase` if one is given.

    Dead traces, traces unlike the event and those beyond where it is lost get NaN.
    """
    rows, seed = np.array([row]), np.array([time], float)
    period = period_near(gather, rows, seed) / gather.interval
    if phase is not None:
        seed = snap(gather, rows, seed, phase)
    samples = np.ascontiguousarray(gather.samples, np.float32)
    zero = -gather.first_sample_time.astype(float) / gather.interval
    found = np.full(len(samples), np.nan)
    for way in (-1, 1):
        _follow(samples, zero, row, way, float(seed[0]) / gather.interval, float(period), found)
    times = found * gather.interval
    if phase is not None:
        # The waveform changes along the event, so that correlation alone drifts off the phase.
        held = np.flatnonzero(np.isfinite(times))
        times[held] += median_filter(
            snap(gather, held, times[held], phase) - times[held], _DRIFT_ROWS, mode="mirror"
        )
    return times


@kernel
def _follow(
    samples: Samples, zero: Floats, seed: int, way: int, time: float, period: float, found: Floats
) -> None:
    """Times are in samples after the shot, which is at column `zero` of each row."""
    stride = max(int(period / _SAMPLES_PER_PERIOD), 1)
    lead = int(_BEFORE * period / stride)
    pilot, piece = np.zeros((2, lead + int(_AFTER * period / stride) + 1))
    column = round(time + zero[seed])
    if not _cut(samples[seed], column - lead * stride, stride, pilot):
        return
    found[seed], last, slope, misses = time, seed, 0.0, 0.0
    within = time + zero[seed] - column  # where the event lies in the pilot, past its sample
    for row in range(seed + way, len(samples) if way > 0 else -1, way):
        expected = found[last] + slope * abs(row - last) + zero[row] - within
        first, part, likeness = _match(
            samples[row], pilot, expected - lead * stride, stride, period, abs(slope)
        )
        if abs(likeness) >= _ALIKE:
            found[row] = first + part + lead * stride + within - zero[row]
            step = (found[row] - found[last]) / abs(row - last)
            slope += (1.0 if last == seed else _RENEWAL) * (step - slope)
            _cut(samples[row], first, stride, piece)
            for i in range(len(pilot)):
                pilot[i] += _RENEWAL * (np.sign(likeness) * piece[i] - pilot[i])
            within += _RENEWAL * part
            last, misses = row, max(misses - 0.5, 0.0)
        elif likeness != 0:
            misses += 1
            if misses >= _PATIENCE:
                return


@kernel
def _match(
    trace: Samples, pilot: Floats, expected: float, stride: int, period: float, step: float
) -> tuple[int, float, float]:
    """Where the pilot fits best, as a column and a part to add to it; and the correlation, 0 on a dead trace."""
    # At the source the slope changes sign, which puts the event two steps from where it was expected.
    reach = int((_REACH * period + 2 * step) / stride)
    origin = round(expected) - reach * stride
    piece, match = np.empty(len(pilot)), np.zeros(2 * reach + 1)
    power, best, top = 0.0, -np.inf, reach
    for value in pilot:
        power += value**2
    for lag in range(len(match)):
        if _cut(trace, origin + lag * stride, stride, piece):
            for i in range(len(pilot)):
                match[lag] += piece[i] * pilot[i] / power**0.5
        merit = max(match[lag], -match[lag] - _REVERSAL) - _PULL * abs(lag - reach) * stride / (period + step)
        if merit > best and 0 < lag < 2 * reach:
            best, top = merit, lag
    bend = 2 * match[top] - match[top - 1] - match[top + 1]
    part = (match[top + 1] - match[top - 1]) / (2 * bend) if bend * match[top] > 0 else 0.0
    return origin + top * stride, stride * min(max(part, -1.0), 1.0), match[top]


@kernel
def _cut(trace: Samples, first: int, stride: int, piece: Floats) -> bool:
    """Fill `piece` with a stretch of the trace, with mean 0 and length 1. False if that stretch is flat."""
    total = power = 0.0
    for i in range(len(piece)):
        piece[i] = trace[min(max(first + i * stride, 0), len(trace) - 1)]
        total += piece[i]
    for i in range(len(piece)):
        piece[i] -= total / len(piece)
        power += piece[i] ** 2
    if not power > 1e-12 * total**2:
        return False
    for i in range(len(piece)):
        piece[i] /= power**0.5
    return True
