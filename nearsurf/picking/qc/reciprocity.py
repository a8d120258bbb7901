"""The check that picks pass with no model: a time must not change when source and receiver change places."""

import numpy as np

from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.picking.qc.quality import reciprocal_errors
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey

RECIPROCAL_CHECK = "Reciprocal times that disagree"
_FEWEST_PAIRS = 10  # with fewer, one wrong pick is over the limit
_MISMATCH = 0.2  # of the time: more than a buried source or the scatter of picks explains
_DOUBTFUL, _BAD = 10.0, 50.0  # % of the pairs


def check_reciprocal_times(survey: Survey, picks: Picks, monitor: Monitor) -> None:
    """Where too few sources stand at receivers there is no such evidence, and no check."""
    error = np.abs(reciprocal_errors(survey, picks))
    paired = np.flatnonzero(np.isfinite(error))
    if len(paired) < 2 * _FEWEST_PAIRS:
        return
    later = np.maximum(picks.time[paired], picks.time[survey.reciprocal[paired]])
    # Short times are all alike to within the picks' scatter, which a share of them would not allow for.
    wrong = paired[error[paired] > _MISMATCH * np.maximum(later, np.median(later))]
    shot = int(np.bincount(survey.shot[wrong], minlength=1).argmax())
    traces = survey.shots[shot]
    trace = int(traces[np.nan_to_num(error[traces]).argmax()])
    x, share = float(survey.source_chainage[trace]), 100 * len(wrong) / len(paired)
    failure = Failure(
        f"{share:.0f}% of the picks differ from their reciprocals by more than {_MISMATCH:.0%} of the time.",
        "Correct the picks there by hand and pick again, or look for field errors (field-errors).",
        f"most in shot {shot + 1}, at x = {x:.6g} m",
        Location(x, trace),
    )
    monitor.judge(Check.at_most(RECIPROCAL_CHECK, share, _DOUBTFUL, failure, "%", _BAD))
