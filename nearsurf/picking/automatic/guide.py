"""What the picks of the whole line predict for each trace, so that good shots mend bad ones."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.picking.automatic.shot import Arrivals, Expectation
from nearsurf.picking.automatic.shrinkage import predicted_residual
from nearsurf.picking.offset_trends import FEWEST, median_by_offset, near_delays, offset_bins
from nearsurf.picking.surface_consistent import fit_surface_consistent
from nearsurf.survey.survey import Survey

_LATERAL = 4.0  # standard deviations by which a time may exceed the line's at its offset
_LEAST_SD = 0.2  # periods; the fit smooths over real detail
_SLOPE_ERROR = 0.1  # of the time gained where the curve is continued beyond the picks
_TRUSTED_FOLD = 4  # with fewer picks, a receiver's term would only align the noise that was picked
_PERIOD_RANGE = 2.0  # the factor by which a trace's period may differ from the line's


def guided(survey: Survey, expected: Expectation, found: Arrivals, monitor: Monitor) -> Expectation:
    """With the times and periods that the `found` arrivals predict. At least one must have a time."""
    period, distance = float(np.nanmedian(found.period)), np.abs(found.offset)
    time = np.where(on_later_wave(survey, found), np.nan, found.time)
    picked = np.isfinite(time)
    reach = float(np.sort(distance[picked])[-min(FEWEST, picked.sum() // FEWEST + 1)])
    fit = fit_surface_consistent(survey, time, monitor, found.offset)
    receiver_term = fit.receiver_term[survey.receiver]
    shot_term = _across_unpicked(survey, fit.shot_term, picked)[survey.shot]
    continued = np.maximum(distance - reach, 0) * _last_slowness(
        distance, time - shot_term - receiver_term, reach
    )
    within = found.offset.clip(-reach, reach)
    smooth = shot_term + fit.moveout.at(within, survey.receiver_chainage - found.offset + within) + continued
    residual = time - smooth - receiver_term
    local = predicted_residual(survey, residual)
    scatter = 1.4826 * median_by_offset(distance, np.abs(residual - local), survey.spacing)
    periods = _periods(survey, found, period)
    fold = np.bincount(survey.receiver[picked], minlength=len(survey.receivers))[survey.receiver]
    moveout, likeliest = (
        np.fmin(np.fmax(each, expected.earliest), expected.latest)
        for each in (smooth + receiver_term * (fold >= _TRUSTED_FOLD), smooth + receiver_term + local)
    )
    sd = np.hypot(np.hypot(scatter, _LEAST_SD * periods), _SLOPE_ERROR * continued)
    return replace(expected, offset=found.offset, period=periods, moveout=moveout, time=likeliest, sd=sd)


def on_later_wave(survey: Survey, found: Arrivals) -> Bools:
    """Picks that are slower on average than the line's picks at shorter offsets: those on ground roll, mostly.

    This holds the whole line to the rule that `arrivals.outward` holds one shot to. The delay that a shot has on
    its nearest traces does not count, since it is a mis-trigger or a static.
    """
    picked, distance = np.isfinite(found.time), np.abs(found.offset)
    late = np.zeros(len(survey), bool)
    if not picked.any():
        return late
    time = found.time - near_delays(survey, distance, found.time)[survey.shot].clip(0)
    period, slowest = float(np.nanmedian(found.period)), np.inf
    for rows in offset_bins(distance, picked & (distance > survey.spacing), survey.spacing):
        late[rows] = time[rows] > slowest * distance[rows] + period
        kept = rows[~late[rows]]
        if len(kept) >= FEWEST:
            slowness = (time[kept] + period / 2) / distance[kept]
            usual = float(np.median(slowness))
            slowest = max(usual + _LATERAL * robust_scale(slowness - usual), 0) or np.inf
    return late


def _across_unpicked(survey: Survey, shot_term: Floats, picked: Bools) -> Floats:
    """A shot without picks takes the median term of the nearest few that have some."""
    known = np.unique(survey.shot[picked])
    first = (np.searchsorted(known, np.arange(len(shot_term))) - 1).clip(0, max(len(known) - 3, 0))
    terms = np.median(shot_term[known[first[:, None] + np.arange(min(len(known), 3))]], axis=1)
    terms[known] = shot_term[known]
    return terms


def _last_slowness(distance: Floats, time: Floats, reach: float) -> float:
    """Seconds a metre over the farther half of the offsets that have picks; never slower than their average."""
    far = np.isfinite(time) & (distance >= reach / 2) & (distance <= reach)
    middle = np.median(distance[far])
    inner, outer = far & (distance <= middle), far & (distance > middle)
    average = max(float(np.median(time[far])) / max(float(middle), 1e-9), 0) if middle else 0.0
    if not outer.any():
        return average
    rise, run = (np.median(each[outer]) - np.median(each[inner]) for each in (time, distance))
    return float(np.clip(rise / run, 0, average))


def _periods(survey: Survey, found: Arrivals, period: float) -> Floats:
    """By trace: a smooth function of offset, times a factor for each shot."""
    measured = np.log(found.period / period)
    trend = median_by_offset(np.abs(found.offset), measured, survey.spacing)
    known = np.isfinite(measured)
    totals, counts = (
        np.bincount(survey.shot[known], each, len(survey.shots)) for each in ((measured - trend)[known], None)
    )
    factor = np.exp(trend + (totals / (counts + 2 * FEWEST))[survey.shot])
    return period * factor.clip(1 / _PERIOD_RANGE, _PERIOD_RANGE)
