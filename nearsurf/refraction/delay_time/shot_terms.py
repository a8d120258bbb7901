"""Trigger delays by the delay-time method: what a shot's times have that the ground at its place has not."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import nearest_index, running_median
from nearsurf.core.robust import robust_scale
from nearsurf.refraction.delay_time.layers import Layering, head_waves
from nearsurf.refraction.delay_time.refractor import SmoothingLengths, residuals_with_shot_terms
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.groups import Groups

_FEWEST_SHOTS = 3  # whose median can reject one
_PARTS = 4  # of a shot's spread: far and near, on each side. A trigger delays them all alike
_TREND_SHOTS = 41  # outvote a run of bad triggers, and follow what the fit cannot tell from velocity
_UNSEEN_DIP = (
    0.2  # m of depth for each metre from a shot to the nearest receiver: 11°, about the method's limit
)
_NEAREST_DIRECT = 4  # picks; further out, a change of V0 outweighs a delay
_V0_CHANGES = 0.2  # of itself, from the smooth V0 to that beside one shot. Empirical
_FINEST = 0.002  # of the median time: with exact picks the method's own approximations are all the misfit
_CONFLICT = 3.0  # standard deviations between the direct wave and the head waves
_LONE = 3.0  # standard deviations, which one shot among good ones must exceed. High, since each is tested


@dataclass(frozen=True, eq=False)
class _Estimate:
    """Seconds for each source, and their variance, which is infinite where there is no evidence."""

    delay: Floats
    variance: Floats

    def detrended(self) -> Self:
        """What many shots in a row share is the ground's."""
        known, delay = np.isfinite(self.variance), np.zeros(len(self.delay))
        if known.sum() < _FEWEST_SHOTS:
            return type(self)(delay, delay + np.inf)
        delay[known] = self.delay[known] - running_median(self.delay[known], _TREND_SHOTS)
        return type(self)(delay, self.variance)


def find_trigger_delays(
    arrivals: Arrivals, layering: Layering, smoothing: SmoothingLengths, earlier: Floats, monitor: Monitor
) -> Floats:
    """Seconds by which each source's picks are late. `arrivals` have had the `earlier` estimate taken off.

    Each is damped by its own uncertainty, so that a sound line keeps delays of zero or next to it.
    """
    finest = _FINEST * float(np.median(arrivals.time))
    far = _from_head_waves(arrivals, layering, smoothing, earlier, finest, monitor).detrended()
    near = _from_direct_wave(arrivals, layering, earlier, finest).detrended()
    both = _combined(far, near)
    known = np.isfinite(both.variance)
    if not known.any():
        return np.zeros(len(known))
    # Where every shot jitters, the scatter exceeds what the uncertainties explain, and each delay counts more.
    jitter = max(robust_scale(both.delay[known]) ** 2 - 2 * float(np.median(both.variance[known])), 0)
    lone = 1 - _LONE**2 * both.variance / np.maximum(both.delay**2, finest**2)
    return both.delay * np.maximum(jitter / (jitter + both.variance), lone)


def _combined(far: _Estimate, near: _Estimate) -> _Estimate:
    precision = 1 / far.variance + 1 / near.variance
    variance = np.divide(1, precision, np.full(len(precision), np.inf), where=precision > 0)
    mean = (far.delay / far.variance + near.delay / near.variance) * np.where(precision > 0, variance, 0)
    # Far picks on a slow wave are late while the near ones are not, and that is no trigger.
    conflict = (far.delay - near.delay) ** 2 > _CONFLICT**2 * (far.variance + near.variance)
    shared = np.median([far.delay, near.delay, np.zeros(len(mean))], axis=0)
    return _Estimate(np.where(conflict, shared, mean), variance)


def _from_head_waves(
    arrivals: Arrivals,
    layering: Layering,
    smoothing: SmoothingLengths,
    earlier: Floats,
    finest: float,
    monitor: Monitor,
) -> _Estimate:
    survey, late, scatter = arrivals.survey, earlier[arrivals.source], np.zeros(len(arrivals))
    for number in range(1, layering.model.layers + 1):
        rows = layering.branch == number
        waves = head_waves(arrivals, layering.burial, number).take(rows)
        term, scatter[rows] = residuals_with_shot_terms(waves, smoothing, monitor)
        late[rows] += term + scatter[rows]
    heads = layering.branch > 0
    delay, between = _by_parts(late[heads], arrivals.take(heads))
    known = np.isfinite(delay)
    if not known.any():
        return _Estimate(np.zeros(len(delay)), np.full(len(delay), np.inf))
    # The delay of the ground at a shot is that of the receivers next to it, each known from its few picks.
    seen, fold = np.unique(arrivals.receiver[heads], return_counts=True)
    nearest = nearest_index(survey.receivers.x[seen], survey.sources.x)
    gap = np.abs(survey.receivers.x[seen[nearest]] - survey.sources.x)
    unseen = _UNSEEN_DIP * gap / layering.model.at(survey.sources.x).velocity[0]
    ground = unseen**2 + robust_scale(scatter[heads]) ** 2 / fold[nearest]
    variance = np.maximum(between, np.median(between[known])) + ground + finest**2
    return _Estimate(np.nan_to_num(delay), np.where(known, variance, np.inf))


def _by_parts(late: Floats, arrivals: Arrivals) -> tuple[Floats, Floats]:
    """Each source's median, and its variance from how the parts of the spread differ.

    Neighbouring picks share their errors, so the scatter of single picks would promise too much.
    """
    count = len(arrivals.survey.sources)
    delay, variance = np.full((2, count), np.nan)
    for source, rows in enumerate(Groups(arrivals.source, count, arrivals.offset)):
        if len(rows) >= _PARTS:
            parts = [np.median(part) for part in np.array_split(late[rows], _PARTS)]
            delay[source], variance[source] = np.median(late[rows]), np.var(parts, ddof=1) / _PARTS
    return delay, variance


def _from_direct_wave(arrivals: Arrivals, layering: Layering, earlier: Floats, finest: float) -> _Estimate:
    count, modelled = len(arrivals.survey.sources), layering.modelled
    residual = arrivals.time - modelled
    noise = max(robust_scale(residual), finest) ** 2
    delay, variance = np.zeros(count), np.full(count, np.inf)
    direct = (layering.branch == 0) & (layering.burial.layer == 0)
    for source, rows in enumerate(Groups(arrivals.source, count, modelled, direct)):
        nearest: Ints = rows[:_NEAREST_DIRECT]
        if nearest.size:
            delay[source] = earlier[source] + np.median(residual[nearest])
            variance[source] = noise / len(nearest) + (_V0_CHANGES * modelled[nearest].mean()) ** 2
    return _Estimate(delay, variance)
