"""What a model predicts for the traces of a survey, and whether that fits the picks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import convolve1d

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.survey.arrivals import Arrivals

# A median residual above either share means that the model explains little of the times.
_OF_MEDIAN_TIME, _OF_SPREAD = 0.1, 0.5
_LARGEST_MEDIAN = 0.015  # s: half a period at 30 Hz. On a long spread those shares alone would pass far more
_BAD = 3.0  # times the limit
_OUTLIER = 3.0  # standard deviations of the line's residuals
_HARMLESS = 0.008  # s: a quarter of a period at 30 Hz, below which a static error leaves a stack standing
# Shares of outliers, in %. Empirical: sound field lines stay under the first on the whole, and the second anywhere.
_OF_LINE, _OF_PART = 10.0, 35.0
_FEWEST_IN_PART = 12  # picks; a part with fewer is judged as if the rest fitted, since one or two say nothing
_STRETCH = 3  # stations
_LEFT_OUT = 0.1  # few enough that the model made without them is nearly the same
_FEWEST_LEFT_OUT = 8  # for a median that means something
_FIND_THEM = "Look at those picks on their gathers, and check the positions and time zero (field-errors)."


@dataclass(frozen=True, eq=False)
class ModelledTimes:
    time: Floats
    """By trace, with any trigger delay that was solved for; NaN where there is none."""

    @classmethod
    def of(cls, arrivals: Arrivals, times: Floats) -> Self:
        by_trace = np.full(len(arrivals.survey), np.nan)
        by_trace[arrivals.trace] = times
        return cls(by_trace)

    def padded(self, count: int) -> Floats:
        """The times for a survey that has grown to `count` traces."""
        if count == len(self.time):
            return self.time
        return np.pad(self.time, (0, count - len(self.time)), constant_values=np.nan)


def check_fit(arrivals: Arrivals, modelled: Floats, monitor: Monitor) -> None:
    """Judge the misfit of the whole line, of each shot and of each stretch. `modelled` has a time for each arrival."""
    residual = np.abs(arrivals.time - modelled)
    misfit, limit = 1e3 * float(np.median(residual)), 1e3 * poor_fit(arrivals)
    failure = at_worst_shot(
        arrivals,
        residual,
        f"The model fits the picks poorly (median residual {misfit:.1f} ms).",
        "Check the source and receiver positions, time zero and the picks.",
    )
    monitor.judge(Check.at_most("Median residual", misfit, limit, failure, "ms", _BAD * limit))
    allowed = tolerance(arrivals, modelled)
    outliers = ~(residual <= allowed)
    missed = f"the model misses by more than {1e3 * allowed:.2g} ms"
    failure = at_worst_shot(
        arrivals, residual, f"There are {outliers.sum()} picks of {len(arrivals)} that {missed}.", _FIND_THEM
    )
    monitor.judge(Check.at_most("Outliers", 100 * outliers.mean(), _OF_LINE, failure, "%", _BAD * _OF_LINE))
    monitor.judge(_by_shot(arrivals, residual, outliers, missed))
    monitor.judge((_by_receiver if arrivals.survey.is_areal else _by_stretch)(arrivals, outliers, missed))


def tolerance(arrivals: Arrivals, modelled: Floats) -> float:
    """Seconds by which a time may be off: within the line's own scatter, or too little to matter."""
    harmless = min(_OF_MEDIAN_TIME * float(np.median(arrivals.time)), _HARMLESS)
    return max(_OUTLIER * robust_scale(np.nan_to_num(arrivals.time - modelled)), harmless)


def check_left_out(arrivals: Arrivals, refit: Callable[[Bools], Floats], monitor: Monitor) -> None:
    """Cross-validation: a model with too much freedom fits its own picks, and misses any others.

    `refit` makes the model again from the arrivals that are marked, and gives its times for all of them,
    or NaN for one that it cannot give.
    """
    count = max(round(_LEFT_OUT * len(arrivals)), _FEWEST_LEFT_OUT)
    if len(arrivals) < 3 * count:
        return
    left_out = np.random.default_rng(0).permutation(len(arrivals)) < count
    residual = np.abs(arrivals.time - refit(~left_out))
    left_out &= np.isfinite(residual)
    if not left_out.any():
        return
    residual = residual[left_out]
    miss, limit = 1e3 * float(np.median(residual)), 1e3 * poor_fit(arrivals)
    failure = at_worst_shot(
        arrivals.take(left_out),
        residual,
        f"Made again without {count} of the picks, the model misses those by a median of {miss:.1f} ms.",
        "Add picks or shots, or give the model less freedom: fewer layers, or more smoothing.",
    )
    monitor.judge(
        Check.at_most("Median residual of picks left out", miss, limit, failure, "ms", _BAD * limit)
    )


def poor_fit(arrivals: Arrivals) -> float:
    """The median residual, in seconds, above which a model explains too little."""
    time = arrivals.time
    return float(min(_OF_MEDIAN_TIME * np.median(time), _OF_SPREAD * np.std(time), _LARGEST_MEDIAN))


def _by_shot(arrivals: Arrivals, residual: Floats, outliers: Bools, missed: str) -> Check:
    shot = arrivals.survey.shot[arrivals.trace]
    share = _share(np.bincount(shot, outliers), np.bincount(shot))
    worst, poor = int(share.argmax()), np.flatnonzero(share > _OF_PART)
    count = np.count_nonzero(outliers & np.isin(shot, poor))
    finding = f"In {name_shots(poor)} there are {count} picks that {missed}."
    failure = at_worst_shot(arrivals.take(shot == worst), residual[shot == worst], finding, _FIND_THEM)
    return Check.at_most("Outliers in one shot", share[worst], _OF_PART, failure, "%")


def _by_receiver(arrivals: Arrivals, outliers: Bools, missed: str) -> Check:
    """For a 3D survey, which has no stretches."""
    share = _share(np.bincount(arrivals.receiver, outliers), np.bincount(arrivals.receiver))
    finding = f"{np.sum(share > _OF_PART)} receivers have many picks that {missed}."
    failure = Failure.at(arrivals.survey.receivers.x[share.argmax()], finding, _FIND_THEM)
    return Check.at_most("Outliers at one receiver", share.max(), _OF_PART, failure, "%")


def _by_stretch(arrivals: Arrivals, outliers: Bools, missed: str) -> Check:
    """Stations show a fault under the receivers, and midpoints one along the way."""
    survey, window = arrivals.survey, np.ones(_STRETCH)
    ends = np.array([survey.source_chainage[arrivals.trace], survey.receiver_chainage[arrivals.trace]])
    midpoint = np.unique(np.floor(ends.mean(0) / survey.spacing), return_inverse=True)[1]
    shares = []
    for place in (arrivals.receiver, midpoint):
        counts = (np.bincount(place, weights) for weights in (outliers, np.ones(len(place))))
        shares.append(_share(*(convolve1d(each, window, mode="constant") for each in counts))[place])
    by_receiver, by_midpoint = (outliers & (share > _OF_PART) for share in shares)
    x = np.unique(np.concatenate([ends[1, by_receiver], ends.mean(0)[by_midpoint]]))
    stretches = np.split(x, np.flatnonzero(np.diff(x) > 2 * _STRETCH * survey.spacing) + 1)
    named = _listed([f"{each[0]:.6g} to {each[-1]:.6g} m" for each in stretches if each.size])
    count = np.count_nonzero(by_receiver | by_midpoint)
    failure = Failure.along(
        max(stretches, key=len), f"From {named} there are {count} picks that {missed}.", _FIND_THEM
    )
    return Check.at_most("Outliers in one stretch", float(np.max(shares)), _OF_PART, failure, "%")


def _share(outliers: Floats | Ints, picks: Floats | Ints) -> Floats:
    return 100 * outliers / np.maximum(picks, _FEWEST_IN_PART)


def name_shots(shots: Ints) -> str:
    """As in "shots 3, 4 and 9", from indices into the survey's shots."""
    return f"shot{'s' * (len(shots) != 1)} {_listed([str(shot + 1) for shot in shots])}"


def _listed(names: list[str], most: int = 6) -> str:
    names = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else names
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def at_worst_shot(arrivals: Arrivals, residual: Floats, finding: str, mend: str) -> Failure:
    """Leads to the largest residual of the shot that has the largest on average."""
    size, shot = np.nan_to_num(np.abs(residual)), arrivals.survey.shot[arrivals.trace]
    worst = int((np.bincount(shot, size) / np.bincount(shot).clip(1)).argmax())
    trace = int(arrivals.trace[np.where(shot == worst, size, -1).argmax()])
    x = float(arrivals.survey.source_chainage[trace])
    return Failure(finding, mend, f"most in shot {worst + 1}, at x = {x:.6g} m", Location(x, trace))
