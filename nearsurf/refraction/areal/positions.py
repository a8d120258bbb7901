"""Where the first breaks of a 3D survey say that its stations stood."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.refraction.areal.picks import MapPicks
from nearsurf.refraction.areal.start import median_curve

_ROUNDS = 10  # the weights narrow by half in each, from wide enough for a station a line away
_CERTAIN = 6.0  # standard errors: among thousands of stations, fewer would come by chance
_FEWEST_PICKS = 12
_EXPLAINED = 0.85  # of the misfit, at most, is left once the station is moved


@dataclass(frozen=True, eq=False)
class Moves:
    """For each group of picks that share a source or a receiver."""

    shift: Floats
    """A row of metres east and north."""
    is_clear: Bools
    """Whether it is far beyond its error, and explains the misfit."""


def find_moves(picks: MapPicks, modelled: Floats, group: Ints, of_sources: bool, monitor: Monitor) -> Moves:
    """A station in the wrong place is early in one direction and late in the opposite one.

        picked − modelled = constant + T(offset from the moved station) − T(offset as given)

    T is the survey's median time against offset. It is solved by reweighted Gauss-Newton steps, all at once.
    """
    own, other = picks.ends if of_sources else picks.ends[::-1]
    knots, times = _traveltime_curve(picks.offset, modelled)
    residual = picks.time - modelled + np.interp(picks.offset, knots, times)
    scale, count = max(robust_scale(picks.time - modelled), 1e-5), int(group.max()) + 1
    unknown, slopes = np.zeros((count, 3)), np.diff(times) / np.diff(knots)
    for done in range(_ROUNDS):
        monitor.progress("Checking positions", done, _ROUNDS)
        apart = own + unknown[group, :2] - other
        offset = np.hypot(*apart.T).clip(1e-3)
        left = residual - np.interp(offset, knots, times) - unknown[group, 2]
        slope = slopes[(np.searchsorted(knots, offset) - 1).clip(0, len(slopes) - 1)] / offset
        columns = slope * apart[:, 0], slope * apart[:, 1], np.ones(len(left))
        weight = cauchy_weights(left, scale * 2.0 ** max(_ROUNDS - 4 - done, 0))
        normal = np.array([[np.bincount(group, weight * a * b, count) for a in columns] for b in columns]).T
        # A move of a whole offset costs as much as one pick, so picks on one side only leave a station in place.
        damping = (scale / knots[-2]) ** 2
        covariance = np.linalg.inv(normal + np.diag([damping, damping, 1e-6]))
        right = np.array([np.bincount(group, weight * each * left, count) for each in columns]).T
        unknown += np.einsum("gij,gj->gi", covariance, right)
    shift = unknown[:, :2]
    distance = np.einsum("gi,gij,gj->g", shift, np.linalg.inv(covariance[:, :2, :2]), shift) ** 0.5 / scale
    before, after = (np.bincount(group, np.abs(each), count) for each in (picks.time - modelled, left))
    is_clear = (distance > _CERTAIN) & (after < _EXPLAINED * before)
    return Moves(shift, is_clear & (np.bincount(group, minlength=count) >= _FEWEST_PICKS))


def _traveltime_curve(offset: Floats, time: Floats) -> tuple[Floats, Floats]:
    """From zero offset, and on beyond the longest."""
    knots, times = median_curve(offset, time)
    knots, first = np.unique(np.append(0, knots), return_index=True)
    times = np.maximum.accumulate(np.append(0, times)[first])
    middle = len(knots) // 2 - 1
    beyond = times[-1] + 2 * knots[-1] * (times[-1] - times[middle]) / (knots[-1] - knots[middle])
    return np.append(knots, 3 * knots[-1]), np.append(times, beyond)
