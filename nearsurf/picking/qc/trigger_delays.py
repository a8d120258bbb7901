"""Finding shots whose time zero is wrong."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.picking.surface_consistent import fit_surface_consistent
from nearsurf.survey.survey import Survey

_FEWEST_SHOTS, _FEWEST_PICKS, _FEWEST_PAIRS = 3, 4, 3
_SHOTS_COMPARED = 21
_SIGNIFICANT = 5.0  # standard deviations


@dataclass(frozen=True)
class TriggerDelay:
    """A shot whose arrivals all appear `delay` seconds late, or early if it is negative.

    To mend it, subtract `delay` from the first-sample time of its traces and from their picks.
    """

    shot: int
    delay: float


def find_trigger_delays(survey: Survey, time: Floats, monitor: Monitor) -> tuple[TriggerDelay, ...]:
    """The ground delays a source as it does a receiver in the same place. What a shot has beyond that is its clock."""
    shots = np.flatnonzero(np.bincount(survey.shot[np.isfinite(time)], minlength=1) >= _FEWEST_PICKS)
    if len(shots) < _FEWEST_SHOTS:
        return ()
    fit = fit_surface_consistent(survey, time, monitor)
    x = survey.sources.x[survey.shot_source[shots]]
    seen = np.unique(survey.receiver[np.isfinite(time)])
    excess = _off_trend(
        fit.shot_term[shots] - np.interp(x, survey.receivers.x[seen], fit.receiver_term[seen])
    )
    residual = time - fit.time
    scatter = max(robust_scale(excess), robust_scale(residual[np.isfinite(residual)]))
    # No receiver measures the ground beyond the ends, which may differ by as much as it does along the line.
    beyond = np.maximum(survey.receivers.x[seen[0]] - x, x - survey.receivers.x[seen[-1]]) > survey.spacing
    first_time = np.array([np.nanmin(fit.time[survey.shots[shot]]) for shot in shots.tolist()]) - excess
    late = np.abs(excess) > _SIGNIFICANT * scatter + beyond * np.abs(first_time) / 4
    sound = np.where(np.isin(survey.shot, shots[late]), np.nan, time)
    found = []
    for shot, error in zip(shots[late].tolist(), excess[late].tolist(), strict=True):
        # Reciprocal times need no fit, so where there are enough of them they have the last word.
        errors = _reciprocal_errors(survey, survey.shots[shot], time, sound)
        if len(errors) < _FEWEST_PAIRS:
            found.append(TriggerDelay(shot, error))
        elif abs(np.median(errors)) > _SIGNIFICANT * scatter:
            found.append(TriggerDelay(shot, float(np.median(errors))))
    return tuple(found)


def _reciprocal_errors(survey: Survey, traces: Ints, time: Floats, sound: Floats) -> Floats:
    """The times of those traces that have a reciprocal among the `sound` times, less that."""
    traces = traces[survey.reciprocal[traces] >= 0]
    errors = time[traces] - sound[survey.reciprocal[traces]]
    return errors[np.isfinite(errors)]


def _off_trend(values: Floats) -> Floats:
    """Each value less the median of those round it. An end-on spread leaves the fit free to drift."""
    count = min(_SHOTS_COMPARED, len(values))
    first = (np.arange(len(values)) - count // 2).clip(0, len(values) - count)
    return values - np.median(values[first[:, None] + np.arange(count)], axis=1)
