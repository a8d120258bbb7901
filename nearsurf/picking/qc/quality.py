"""Measures of picks for quality control.

Arrays are by trace unless stated, with NaN where there is no value.
"""

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.picking.surface_consistent import fit_surface_consistent
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey

_OUTLIER_SD = 4.0  # standard deviations; Gaussian errors pass it less than once in 10,000
_MAX_UNCERTAINTY = 3.0  # times the median uncertainty; by trial, to mark the noisiest traces only
_MAX_DOUBTFUL = 0.04  # of the picks; by trial, few enough to review one by one


def reciprocal_errors(survey: Survey, picks: Picks) -> Floats:
    """Each time less that of the trace with source and receiver exchanged."""
    return np.where(survey.reciprocal >= 0, picks.time - picks.time[survey.reciprocal], np.nan)


def apparent_velocity(survey: Survey, picks: Picks) -> Floats:
    """The distance from source to receiver over the time, where both are positive."""
    return survey.distance / np.where((picks.time > 0) & (survey.distance > 0), picks.time, np.nan)


def residuals(
    survey: Survey, picks: Picks, modelled: Floats | None = None, monitor: Monitor | None = None
) -> Floats:
    """Picked less modelled time. With no model, a smooth surface-consistent fit of the picks stands in.

    That fit has a term for each shot and each receiver, so it shows outliers but not a trigger delay.
    """
    if modelled is None:
        if not picks.picked.any():
            return picks.time.copy()
        modelled = fit_surface_consistent(survey, picks.time, monitor or Monitor()).time
    return picks.time - modelled


def mean_by_source(survey: Survey, values: Floats) -> Floats:
    """For each of `survey.sources`, the mean of the finite values of its traces."""
    return _means(survey.source, values, len(survey.sources))


def mean_by_receiver(survey: Survey, values: Floats) -> Floats:
    """For each of `survey.receivers`, the mean of the finite values of its traces."""
    return _means(survey.receiver, values, len(survey.receivers))


def _means(labels: Ints, values: Floats, count: int) -> Floats:
    known = np.isfinite(values)
    counts = np.bincount(labels[known], minlength=count)
    return np.bincount(labels[known], values[known], count) / np.where(counts > 0, counts, np.nan)


def doubtful(
    survey: Survey, picks: Picks, modelled: Floats | None = None, monitor: Monitor | None = None
) -> Bools:
    """The picks that deserve a look: at most the worst 4%, and never a manual one.

    A pick is doubtful if it is far from the model, or far from its reciprocal and the worse fitted of the
    two, or much less certain than the others, or beside the source and too late for the picks beyond it.
    """
    misfit = residuals(survey, picks, modelled, monitor)
    stated = picks.uncertainty[np.isfinite(picks.uncertainty) & (picks.uncertainty > 0)]
    usual = float(np.median(stated)) if stated.size else 0.0
    worse_of_pair = np.abs(misfit) >= np.abs(misfit[survey.reciprocal])
    score = np.fmax(
        _outlier_score(misfit, usual), worse_of_pair * _outlier_score(reciprocal_errors(survey, picks), usual)
    )
    scatter = max(robust_scale(misfit[np.isfinite(misfit)]), usual, 1e-6)
    score = np.fmax(score, _late_beside_source(survey, picks.time) / (_OUTLIER_SD * scatter))
    if usual:
        score = np.fmax(score, picks.uncertainty / (_MAX_UNCERTAINTY * usual))
    outliers = np.flatnonzero((score > 1) & picks.picked & (picks.origin != Origin.MANUAL))
    most = int(np.ceil(_MAX_DOUBTFUL * picks.picked.sum()))
    marked = np.zeros(len(picks), bool)
    marked[outliers[np.argsort(-score[outliers])[:most]]] = True
    return marked


def _late_beside_source(survey: Survey, time: Floats) -> Floats:
    """For the nearest pick on each side of a shot: how far it is above the line through the next two.

    A traveltime curve bends the other way. No fit can tell, since few other picks share so short an offset.
    The figure is in seconds, over the factor by which the extrapolation enlarges the picks' errors.
    """
    late, distance = np.full(len(survey), np.nan), np.abs(survey.offset)
    for traces in survey.shots:
        picked = traces[np.isfinite(time[traces])]
        for side in (picked[survey.offset[picked] > 0][:3], picked[survey.offset[picked] < 0][::-1][:3]):
            x, t = distance[side], time[side]
            if len(side) == 3 and x[0] <= survey.spacing and x[1] < x[2]:
                back = (x[1] - x[0]) / (x[2] - x[1])
                late[side[0]] = (t[0] - t[1] + back * (t[2] - t[1])) / np.sqrt(1 + (1 + back) ** 2 + back**2)
    return late


def _outlier_score(errors: Floats, min_scale: float) -> Floats:
    """Above 1 for an error that the scatter of the others does not explain."""
    return np.abs(errors) / (_OUTLIER_SD * max(robust_scale(errors[np.isfinite(errors)]), min_scale, 1e-6))
