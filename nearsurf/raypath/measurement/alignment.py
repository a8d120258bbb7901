"""Following the reflections of a stack along the line, which gives each trace's delay with no model."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.profiles import fill_gaps
from nearsurf.raypath.measurement.continuity import continuous_choice
from nearsurf.signal.correlation import correlation_coefficients, refine_peaks
from nearsurf.signal.shift import shift_traces
from nearsurf.signal.taup import cosine_ramp

# All by trial.
MIN_COHERENCE = 0.5  # with the other traces; noise reaches 0.3 or 0.4 where the reflections are few
_MEMORY = 0.8  # the share of the running pilot that each trace leaves; about five traces make it up
_STEP_COST = 0.4  # for one period between neighbours; high, since one reflection looks much like the next
_PASSES = 2  # against the whole line's pilot; a third changes the delays by less than their noise
# Of the strongest reflection's power: from the first value a time starts to count, and at the second fully.
_REFLECTION_POWER = 0.06, 0.3
_SEARCH = 4.0  # periods on each side of a trace's last delay


@dataclass(frozen=True, eq=False)
class Alignment:
    """Values by trace, but for the last."""

    delay: Floats
    """Seconds after the reference trace. A trace that is not `followed` has its neighbours'."""
    coherence: Floats
    """The correlation coefficient with the other traces, once aligned."""
    weight: Floats
    """By time on the reference trace, from 0 to 1: where the traces have reflections in common."""

    @property
    def followed(self) -> Bools:
        return self.coherence >= MIN_COHERENCE


def align(
    x: Floats,
    traces: Samples,
    interval: float,
    period: float,
    reference: int,
    trust: Floats,
    horizon: Floats | None = None,
) -> Alignment:
    """Align stacked traces at the rising positions `x`. Silent ones are gaps.

    `trust` weights the times, as they are on most traces, whose events may be followed.

    A running pilot is carried outward from the `reference`. Then each trace is correlated with the mean of
    the others, which stops errors from adding up, and the peaks are chosen together against cycle skips.
    A `horizon`, a rough time on each trace, takes the running pilot's place, and holds each delay to within
    half a period of its own.
    """
    width = period / interval
    guess: Floats = (
        _march(traces, interval, period, reference, trust)
        if horizon is None
        else horizon - horizon[reference]
    )
    reach = max(round((_SEARCH if horizon is None else 0.5) * width), 2)
    delay, coherence = guess, np.where(traces.any(1), 1.0, 0.0)
    for _ in range(_PASSES):
        aligned = shift_traces(traces, interval, -delay) * coherence[:, None].astype(np.float32) ** 2
        weight = _reflection_weight(
            aligned.sum(0), width, _advanced(trust, float(np.median(delay)) / interval)
        )
        start = delay if horizon is None else guess
        others = _nearness(x) @ aligned
        scores = correlation_coefficients(shift_traces(traces, interval, -start), others, weight, reach)
        lags = interval * np.arange(-reach, reach + 1)
        position, height = refine_peaks(scores, _continuous_peaks(scores, start[:, None] + lags, period))
        coherence = np.nan_to_num(height).clip(0, 1)
        if not (coherence >= MIN_COHERENCE).any():
            break
        delay = fill_gaps(
            x, np.where(coherence >= MIN_COHERENCE, start + lags[0] + interval * position, np.nan)
        )
        delay -= delay[reference]
    return Alignment(delay, coherence, weight)


def _march(traces: Samples, interval: float, period: float, reference: int, trust: Floats) -> Floats:
    reach = round(_SEARCH * period / interval)
    lags = interval * np.arange(-reach, reach + 1)
    cost = _STEP_COST * np.abs(lags) / period
    delay = np.zeros(len(traces))
    for side in (range(reference + 1, len(traces)), range(reference - 1, -1, -1)):
        pilot, last = traces[[reference]], np.zeros(1)
        for row in side:
            here = shift_traces(traces[[row]], interval, -last)
            scores = correlation_coefficients(
                here, pilot, _reflection_weight(pilot[0], period / interval, trust), reach
            )
            position, height = refine_peaks(scores, (scores - cost).argmax(1))
            if height[0] >= MIN_COHERENCE:
                last = last + lags[0] + interval * position
                pilot = _MEMORY * pilot + (1 - _MEMORY) * shift_traces(traces[[row]], interval, -last)
            delay[row] = last[0]
    return delay


def _reflection_weight(pilot: Samples, period_samples: float, trust: Floats) -> Floats:
    power = gaussian_filter1d(np.square(pilot, dtype=float) * trust, 0.75 * period_samples)
    low, high = _REFLECTION_POWER
    return cosine_ramp((power / (power.max() or 1) - low) / (high - low))


def _advanced(values: Floats, samples: float) -> Floats:
    index = np.arange(len(values))
    return np.interp(index + samples, index, values)


def _nearness(x: Floats) -> Samples:
    """The weight of each other trace in a trace's pilot. It falls with distance, since geology changes."""
    weights = np.exp(-np.abs(x[:, None] - x) / (np.ptp(x) / 4 or 1))
    np.fill_diagonal(weights, 0)
    return weights.astype(np.float32)


def _continuous_peaks(scores: Samples, delays: Floats, period: float) -> Ints:
    """A peak on each row, trading its height against jumps of delay from one row to the next (Viterbi)."""
    is_peak = (scores > np.roll(scores, 1, 1)) & (scores >= np.roll(scores, -1, 1))
    peaks = [
        np.union1d(np.flatnonzero(row), [best]) for row, best in zip(is_peak, scores.argmax(1), strict=True)
    ]
    rows = np.flatnonzero(scores.max(1) >= MIN_COHERENCE)
    chosen = scores.argmax(1)
    at = [delays[row, peaks[row], None] for row in rows]
    if rows.size:
        picked = continuous_choice(
            at, [scores[row, peaks[row]] for row in rows], lambda jump: _STEP_COST * jump / period
        )
        chosen[rows] = [peaks[row][index] for row, index in zip(rows, picked, strict=True)]
    return chosen
