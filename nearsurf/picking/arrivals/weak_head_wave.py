"""Finding a head wave that is too faint for single traces, ahead of a stronger wave that was picked instead."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.gather import Panel
from nearsurf.picking.preprocessing.noise import SOUND

_TRACES, _FEWEST, _STRIDE = 12, 6, 4  # in a stack, in the last one, and from one to the next
_MARGIN, _REACH, _AFTER, _BEFORE = 0.2, 0.6, 0.75, 2.0  # periods
_FOUND, _KEPT = 7.0, 3.0  # energy of the stack over that of its noise
_ESTABLISHED = 3  # stacks in a row, after which the wave is taken to run on even where it has faded
_CLIP = 3.0  # times the noise
_VISIBLE = 0.03  # of the wave that was picked
_FASTEST = 8000.0  # m/s
_LIKE_SOUND = 0.07  # of the speed of sound


def prefer_faint_arrival(panel: Panel, times: Floats, x: Floats) -> Floats:
    """Walk out from the earliest time, and turn onto any straight event that branches off ahead of `times`.

    Stacking a dozen traces along the event lifts it from the noise.
    """
    ahead = _ahead_of(panel, times)
    times = times.copy()
    apex = int(times.argmin())
    for side in (np.arange(apex, len(panel)), np.arange(apex, -1, -1)):
        times[side] = _walk(panel, ahead, side, times[side], np.abs(x[side] - x[apex]))
    return times


def _ahead_of(panel: Panel, times: Floats) -> Samples:
    """What precedes the times, in units of its own RMS amplitude, and zero after."""
    ends = (times - _MARGIN * panel.period - panel.start) / panel.interval
    kept = np.arange(min(max(int(ends.max()), 1), panel.samples.shape[1])) < ends[:, None]
    ahead = panel.samples[:, : kept.shape[1]] * kept
    noise = np.sqrt((ahead**2).sum(1) / np.maximum(kept.sum(1), 1))
    picked = np.abs(panel.windows(times, np.linspace(0, 1, 12))).max(1)
    scale = (np.maximum(noise, _VISIBLE * picked) + 1e-12).astype(np.float32)
    return (ahead / scale[:, None]).clip(-_CLIP, _CLIP)


def _walk(panel: Panel, ahead: Samples, rows: Ints, times: Floats, distance: Floats) -> Floats:
    lengths = np.array([panel.count(periods) for periods in (_REACH, _BEFORE, _AFTER)])
    found, run, slowness = times.copy(), 0, 0.0
    for first in range(0, len(rows) - _FEWEST + 1, _STRIDE):
        part = slice(first, first + _TRACES)
        along = distance[part] - distance[first]
        trials = _slownesses(along[-1], times[part][-1] - found[first], panel.period)
        origin = (found[first] - panel.start[rows[part]]) / panel.interval
        columns = np.rint(origin + np.outer(trials / panel.interval, along)).astype(np.int64)
        gain, trial, lag = _best_stack(ahead, rows[part], columns, lengths)
        # A drift that the channels share stacks well too, but no wave comes before that of nearer traces.
        in_turn = first == 0 or found[first] + lag * panel.interval >= found[first - _STRIDE]
        if (run and gain > _KEPT) or (in_turn and gain > _FOUND):
            run, slowness = run + 1, trials[trial]
            found[part] = np.minimum(times[part], found[first] + lag * panel.interval + slowness * along)
        elif run >= _ESTABLISHED and found[first] < times[first] - panel.period:
            found[part] = np.minimum(times[part], found[first] + slowness * along)
        else:
            run = 0
    return found


def _slownesses(length: float, rise: float, period: float) -> Floats:
    """Those that reach the end of the window no later than the picks do, but for that of sound in air."""
    if length <= 0:
        return np.empty(0)
    trials = np.arange(length / _FASTEST, rise, max(period / 8, rise / 200)) / length
    return trials[np.abs(trials * SOUND - 1) > _LIKE_SOUND]


@kernel
def _best_stack(ahead: Samples, rows: Ints, columns: Ints, lengths: Ints) -> tuple[float, int, int]:
    """Of the lines through `columns`, moved up or down a little: the greatest gain in energy, its line and lag."""
    reach, before, after = lengths[0], lengths[1], lengths[2]
    stack, total = np.empty(before + 2 * reach + after), np.zeros(before + 2 * reach + after + 1)
    best = (0.0, 0, 0)
    for trial in range(len(columns)):
        stack[:] = 0
        for k in range(len(rows)):
            trace, first = ahead[rows[k]], columns[trial, k] - reach - before
            for i in range(max(-first, 0), min(len(stack), len(trace) - first)):
                stack[i] += trace[first + i]
        for i in range(len(stack)):
            total[i + 1] = total[i] + stack[i] ** 2 / len(rows)
        for i in range(before, before + 2 * reach + 1):
            gain = (total[i + after] - total[i]) / after / max((total[i] - total[i - before]) / before, 1.0)
            if gain > best[0]:
                best = (gain, trial, i - before - reach)
    return best
