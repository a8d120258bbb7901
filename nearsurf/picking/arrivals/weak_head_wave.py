"""Local slant stacks that find a head wave too weak for single traces, ahead of the wave that was picked."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.gather import PreparedGather
from nearsurf.picking.preprocessing.noise import SPEED_OF_SOUND

# All by trial.
_STACK_TRACES = 12  # more gain signal, but a head wave is straight only over a short stretch
# In the last stack, and from one to the next; overlap keeps the event in hand.
_MIN_STACK_TRACES, _STRIDE = 6, 4
_MUTE_MARGIN = 0.2  # periods ahead of the picks, so that the picked wave does not leak in
_MAX_LAG = 0.6  # periods by which a stack may start off the event so far
_SIGNAL_WINDOW, _NOISE_WINDOW = 0.75, 2.0  # periods
# Energy of the stack over that of its noise. A new event needs more, since the best of many trials is taken.
_DETECT_RATIO, _CONTINUE_RATIO = 7.0, 3.0
_ESTABLISHED = 3  # stacks in a row, after which the wave is taken to run on even where it has faded
_CLIP = 3.0  # times the noise, so that a burst on one trace cannot pass for an event
_WATER_LEVEL = 0.03  # of the picked wave; the least noise assumed, so that tiny precursors do not count
_MAX_VELOCITY = 8000.0  # m/s; above that of any shallow refractor
_AIR_BLAST_BAND = 0.07  # of the speed of sound, which varies with temperature and wind


def find_weak_head_wave(prepared: PreparedGather, times: Floats, x: Floats) -> Floats:
    """The `times`, moved onto any linear event that branches off ahead of them.

    The search runs outward from the earliest time, with slant stacks of a dozen traces to lift the event from
    the noise. `times` are seconds by trace, and `x` the receivers' rising positions in metres.
    """
    ahead = _ahead_of(prepared, times)
    times = times.copy()
    apex = int(times.argmin())
    for side in (np.arange(apex, len(prepared)), np.arange(apex, -1, -1)):
        times[side] = _follow_outward(prepared, ahead, side, times[side], np.abs(x[side] - x[apex]))
    return times


def _ahead_of(prepared: PreparedGather, times: Floats) -> Samples:
    """What precedes the times, in units of its own RMS amplitude, and zero after."""
    ends = (times - _MUTE_MARGIN * prepared.period - prepared.start) / prepared.interval
    kept = np.arange(min(max(int(ends.max()), 1), prepared.samples.shape[1])) < ends[:, None]
    ahead = prepared.samples[:, : kept.shape[1]] * kept
    noise = np.sqrt((ahead**2).sum(1) / np.maximum(kept.sum(1), 1))
    picked = np.abs(prepared.windows(times, np.linspace(0, 1, 12))).max(1)
    scale = (np.maximum(noise, _WATER_LEVEL * picked) + 1e-12).astype(np.float32)
    return (ahead / scale[:, None]).clip(-_CLIP, _CLIP)


def _follow_outward(
    prepared: PreparedGather, ahead: Samples, rows: Ints, times: Floats, distance: Floats
) -> Floats:
    lengths = np.array(
        [prepared.samples_in(periods) for periods in (_MAX_LAG, _NOISE_WINDOW, _SIGNAL_WINDOW)]
    )
    found, run, slowness = times.copy(), 0, 0.0
    for first in range(0, len(rows) - _MIN_STACK_TRACES + 1, _STRIDE):
        part = slice(first, first + _STACK_TRACES)
        along = distance[part] - distance[first]
        trials = _slownesses(along[-1], times[part][-1] - found[first], prepared.period)
        origin = (found[first] - prepared.start[rows[part]]) / prepared.interval
        columns = np.rint(origin + np.outer(trials / prepared.interval, along)).astype(np.int64)
        ratio, trial, lag = _best_stack(ahead, rows[part], columns, lengths)
        # A drift that the channels share stacks well too, but no wave comes before that of nearer traces.
        causal = first == 0 or found[first] + lag * prepared.interval >= found[first - _STRIDE]
        if (run and ratio > _CONTINUE_RATIO) or (causal and ratio > _DETECT_RATIO):
            run, slowness = run + 1, trials[trial]
            found[part] = np.minimum(times[part], found[first] + lag * prepared.interval + slowness * along)
        elif run >= _ESTABLISHED and found[first] < times[first] - prepared.period:
            found[part] = np.minimum(times[part], found[first] + slowness * along)
        else:
            run = 0
    return found


def _slownesses(length: float, rise: float, period: float) -> Floats:
    """Trials, in s/m, that reach the end of the window no later than the picks; not the air blast's."""
    if length <= 0:
        return np.empty(0)
    trials = np.arange(length / _MAX_VELOCITY, rise, max(period / 8, rise / 200)) / length
    return trials[np.abs(trials * SPEED_OF_SOUND - 1) > _AIR_BLAST_BAND]


@kernel
def _best_stack(ahead: Samples, rows: Ints, columns: Ints, lengths: Ints) -> tuple[float, int, int]:
    """Of the lines through `columns`, moved up or down a little: the best energy ratio, its line and lag."""
    max_lag, before, after = lengths[0], lengths[1], lengths[2]
    stack, total = np.empty(before + 2 * max_lag + after), np.zeros(before + 2 * max_lag + after + 1)
    best = (0.0, 0, 0)
    for trial in range(len(columns)):
        stack[:] = 0
        for k in range(len(rows)):
            trace, first = ahead[rows[k]], columns[trial, k] - max_lag - before
            for i in range(max(-first, 0), min(len(stack), len(trace) - first)):
                stack[i] += trace[first + i]
        for i in range(len(stack)):
            total[i + 1] = total[i] + stack[i] ** 2 / len(rows)
        for i in range(before, before + 2 * max_lag + 1):
            ratio = (total[i + after] - total[i]) / after / max((total[i] - total[i - before]) / before, 1.0)
            if ratio > best[0]:
                best = (ratio, trial, i - before - max_lag)
    return best
