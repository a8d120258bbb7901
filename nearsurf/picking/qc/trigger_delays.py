"""Finding shots whose time zero is wrong."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.picking.offset_trends import near_delays
from nearsurf.picking.surface_consistent import fit_surface_consistent
from nearsurf.survey.survey import Survey

_MIN_SHOTS = _MIN_PAIRS = 3  # the fewest whose median can reject one bad value
# The rest by trial.
_MIN_PICKS = 4  # with fewer, one mispick can set a shot's term
_TREND_SHOTS = 21  # long enough to outvote a run of bad triggers, short enough to follow the fit's drift
_THRESHOLD_SD = 5.0  # standard deviations; high, since every shot is tested and pick errors have long tails


@dataclass(frozen=True)
class TriggerDelay:
    """A shot whose arrivals all appear `delay` seconds late, or early if it is negative.

    To fix it, subtract `delay` from the first-sample time of its traces and from their picks.
    """

    shot: int
    delay: float


def find_trigger_delays(survey: Survey, time: Floats, monitor: Monitor) -> tuple[TriggerDelay, ...]:
    """Shots with a significant trigger delay, from picks in seconds by trace.

    The weathering delays a surface source as it does a receiver in the same place, so

        trigger delay = shot term - receiver term at the source

    in the surface-consistent fit. Where a shot has enough reciprocal times, they decide, and give the delay.
    A trigger delays the nearest traces as much as the rest, so these have the last word: far picks on a later
    wave raise the shot term too.
    """
    shots = np.flatnonzero(np.bincount(survey.shot[np.isfinite(time)], minlength=1) >= _MIN_PICKS)
    if len(shots) < _MIN_SHOTS:
        return ()
    fit = fit_surface_consistent(survey, time, monitor)
    x = survey.sources.x[survey.shot_source[shots]]
    seen = np.unique(survey.receiver[np.isfinite(time)])
    excess = _detrended(
        fit.shot_term[shots] - np.interp(x, survey.receivers.x[seen], fit.receiver_term[seen])
    )
    residual = time - fit.time
    scatter = max(robust_scale(excess), robust_scale(residual[np.isfinite(residual)]))
    # No receiver measures the ground beyond the ends, which may differ by as much as it does along the line.
    beyond = np.maximum(survey.receivers.x[seen[0]] - x, x - survey.receivers.x[seen[-1]]) > survey.spacing
    first_time = np.array([np.nanmin(fit.time[survey.shots[shot]]) for shot in shots.tolist()]) - excess
    mistimed = np.abs(excess) > _THRESHOLD_SD * scatter + beyond * np.abs(first_time) / 4
    good_time = np.where(np.isin(survey.shot, shots[mistimed]), np.nan, time)
    found = []
    for shot, error in zip(shots[mistimed].tolist(), excess[mistimed].tolist(), strict=True):
        # Reciprocal times need no fit, so they overrule it where there are enough of them.
        errors = _reciprocal_errors(survey, survey.shots[shot], time, good_time)
        if len(errors) < _MIN_PAIRS:
            found.append(TriggerDelay(shot, error))
        elif abs(np.median(errors)) > _THRESHOLD_SD * scatter:
            found.append(TriggerDelay(shot, float(np.median(errors))))
    near = near_delays(survey, np.abs(survey.offset), time)
    limit = _THRESHOLD_SD * max(robust_scale(near[shots]), scatter)
    borne_out = (_borne_out(each, float(near[each.shot]), limit) for each in found)
    return tuple(each for each in borne_out if each)


def _borne_out(found: TriggerDelay, near: float, limit: float) -> TriggerDelay | None:
    """`near` is the delay of the shot's nearest picks, which is significant beyond `limit`."""
    if abs(found.delay - near) < min(abs(near), limit):
        return found
    return TriggerDelay(found.shot, near) if abs(near) > limit else None


def _reciprocal_errors(survey: Survey, traces: Ints, time: Floats, good_time: Floats) -> Floats:
    """Each trace's time less its reciprocal's, where that is finite in `good_time`."""
    traces = traces[survey.reciprocal[traces] >= 0]
    errors = time[traces] - good_time[survey.reciprocal[traces]]
    return errors[np.isfinite(errors)]


def _detrended(values: Floats) -> Floats:
    """Each value less the median of those round it. An end-on spread leaves the fit free to drift."""
    count = min(_TREND_SHOTS, len(values))
    first = (np.arange(len(values)) - count // 2).clip(0, len(values) - count)
    return values - np.median(values[first[:, None] + np.arange(count)], axis=1)
