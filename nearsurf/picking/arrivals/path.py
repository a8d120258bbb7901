"""Dynamic programming: the continuous path across a gather that collects the highest onset score."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.gather import PreparedGather

_CLEAR_SCORE = 0.7  # the score of an arrival three times as strong as the noise
# The rest by trial.
_SLOPE_MEDIAN = 7  # traces; longer rejects more mispicks, but blurs the apex and the crossovers
_STEP_COST = 1.0  # of missing the expected step by its tolerance: about the score of one clear trace
_TOLERANCE = 0.5  # periods; leaves room for statics, but makes a cycle skip dear
_MAX_STEP_COST = 4.0  # so that a true break in the arrival is followed, if several traces bear it out


def follow_arrival(prepared: PreparedGather, score: Samples, x: Floats) -> Floats:
    """The time on each trace, with the moveout learnt from the gather alone.

    Only the receivers' positions `x` are used, so a wrong source position or time zero does no harm.
    """
    rows = np.arange(len(prepared))
    times = prepared.start + prepared.interval * score.argmax(1)
    distance = np.diff(x)
    for _ in range(2):
        clear = score[rows, np.rint((times - prepared.start) / prepared.interval).astype(int)] > _CLEAR_SCORE
        known = np.flatnonzero(clear[1:] & clear[:-1] & (distance > 0))
        slope = np.zeros(len(distance))
        if known.size:
            slopes = median_filter(np.diff(times)[known] / distance[known], _SLOPE_MEDIAN, mode="mirror")
            slope = np.interp(rows[:-1], known, slopes)
        steepest = maximum_filter1d(np.abs(slope), 3)
        times = best_path(prepared, score, slope * distance, steepest * distance)
    return times


def best_path(prepared: PreparedGather, score: Samples, steps: Floats, slack: Floats) -> Floats:
    """Seconds by trace: the path with the highest summed score less the cost of its steps (Viterbi).

    `score` is by trace and sample. `steps` are the expected time differences from each trace to the next, and
    `slack` widens their tolerance; both are in seconds. A step costs in proportion to its miss, up to a cap.
    """
    shifts = np.rint((steps - np.diff(prepared.start)) / prepared.interval).astype(np.int64)
    stiffness = _STEP_COST * prepared.interval / (_TOLERANCE * prepared.period + slack)
    total = score.astype(np.float32)
    path = np.empty(len(prepared), np.int64)
    _accumulate(total, shifts, stiffness)
    _trace_back(total, shifts, stiffness, path)
    return prepared.start + prepared.interval * path


@kernel
def _accumulate(total: Samples, shifts: Ints, stiffness: Floats) -> None:
    """Add to each score the best total that reaches it. A cost linear in the miss takes just two sweeps."""
    count = total.shape[1]
    reach = np.empty(count)
    for row in range(1, len(total)):
        cost, best = stiffness[row - 1], total[row - 1, 0]
        reach[0] = best
        for i in range(1, count):
            reach[i] = max(total[row - 1, i], reach[i - 1] - cost)
            best = max(best, total[row - 1, i])
        for i in range(count - 2, -1, -1):
            reach[i] = max(reach[i], reach[i + 1] - cost)
        for i in range(count):
            origin = i - shifts[row - 1]
            inside = min(max(origin, 0), count - 1)
            total[row, i] += max(reach[inside] - cost * abs(origin - inside) - best, -_MAX_STEP_COST)


@kernel
def _trace_back(total: Samples, shifts: Ints, stiffness: Floats, path: Ints) -> None:
    for row in range(len(total) - 1, -1, -1):
        best = -np.inf
        for i in range(total.shape[1]):
            value = float(total[row, i])
            if row < len(shifts):
                value -= min(stiffness[row] * abs(path[row + 1] - shifts[row] - i), _MAX_STEP_COST)
            if value > best:
                best, path[row] = value, i
