"""The continuous path across a gather that gathers the highest score."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.gather import Panel

_CLEAR = 0.7  # the score of an arrival three times as strong as the noise
_SLOPES_SMOOTHED = 7
_BEND = 1.0  # the cost of missing the expected step by its tolerance
_TOLERANCE = 0.5  # periods
_JUMP = 4.0  # the most that a step can cost, so that a true break in the arrival is followed


def follow_arrival(panel: Panel, score: Samples, x: Floats) -> Floats:
    """The time on each trace, with the moveout learnt from the gather alone.

    Only the receivers' positions `x` are used: neither a wrong source position nor a wrong time zero misleads it.
    """
    rows = np.arange(len(panel))
    times = panel.start + panel.interval * score.argmax(1)
    distance = np.diff(x)
    for _ in range(2):
        clear = score[rows, np.rint((times - panel.start) / panel.interval).astype(int)] > _CLEAR
        known = np.flatnonzero(clear[1:] & clear[:-1] & (distance > 0))
        slope = np.zeros(len(distance))
        if known.size:
            slopes = median_filter(np.diff(times)[known] / distance[known], _SLOPES_SMOOTHED, mode="mirror")
            slope = np.interp(rows[:-1], known, slopes)
        steepest = maximum_filter1d(np.abs(slope), 3)
        times = best_path(panel, score, slope * distance, steepest * distance)
    return times


def best_path(panel: Panel, score: Samples, steps: Floats, slack: Floats) -> Floats:
    """The time on each trace, where the `steps` from one to the next are expected, give or take `slack`."""
    shifts = np.rint((steps - np.diff(panel.start)) / panel.interval).astype(np.int64)
    stiffness = _BEND * panel.interval / (_TOLERANCE * panel.period + slack)
    total = score.astype(np.float32)
    path = np.empty(len(panel), np.int64)
    _accumulate(total, shifts, stiffness)
    _trace_back(total, shifts, stiffness, path)
    return panel.start + panel.interval * path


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
            total[row, i] += max(reach[inside] - cost * abs(origin - inside) - best, -_JUMP)


@kernel
def _trace_back(total: Samples, shifts: Ints, stiffness: Floats, path: Ints) -> None:
    for row in range(len(total) - 1, -1, -1):
        best = -np.inf
        for i in range(total.shape[1]):
            value = float(total[row, i])
            if row < len(shifts):
                value -= min(stiffness[row] * abs(path[row + 1] - shifts[row] - i), _JUMP)
            if value > best:
                best, path[row] = value, i
