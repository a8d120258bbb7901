"""Finding shots whose picks contradict their geometry: a misplaced source, or a reversed spread."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.picking.surface_consistent import (
    MIN_SHOT_PICKS,
    SurfaceConsistentFit,
    apparent_source_x,
    fit_surface_consistent,
    offsets_from,
)
from nearsurf.survey.survey import Survey

# All by trial. The thresholds trade missed errors against false alarms over changing weathering.
_SEARCHED, _STEP = 6.0, 0.1  # stations each way from the apex, and between trial positions
_MIN_MOVE = 0.7  # stations; statics can imitate a smaller one
_NEAR_TRACES = 24  # beyond them the moveout says little of where the source was
_IMPROVEMENT = 2.0  # the factor by which a correction must cut the misfit
# A reversal has no position to adjust, so it may fit this much worse than a move and still win.
_REVERSAL_PREFERENCE = 1.5
_LATE = 1.25  # times the median time at that offset


@dataclass(frozen=True)
class MisplacedSource:
    """A shot whose picks put its source at `x` along the line."""

    shot: int
    x: float


@dataclass(frozen=True)
class ReversedSpread:
    """A shot whose picks fit once its first and last receivers are exchanged, and so on inward."""

    shot: int


def find_wrong_geometry(
    survey: Survey, time: Floats, monitor: Monitor
) -> list[MisplacedSource | ReversedSpread]:
    """Shots whose picks fit the line's moveout far better with the source moved or the spread reversed.

    `time` is in seconds by trace. The misfit is the mean absolute residual about its median, so a trigger
    delay does not count.
    """
    if np.isnan(time).all():
        return []
    # Most positions may be wrong, so the moveout is learnt with each source where its picks are earliest.
    apparent = apparent_source_x(survey, time)
    fit = fit_surface_consistent(survey, time, monitor, offsets_from(survey, apparent))
    found = []
    for shot, x in enumerate(apparent):
        monitor.check()
        if error := _check_shot(survey, time, fit, shot, x):
            found.append(error)
    return found


def _check_shot(
    survey: Survey, time: Floats, fit: SurfaceConsistentFit, shot: int, apparent: float
) -> MisplacedSource | ReversedSpread | None:
    known = np.isfinite(time[survey.shots[shot]])
    if known.sum() < MIN_SHOT_PICKS:
        return None
    traces, mirrored = survey.shots[shot][known], survey.shots[shot][::-1][known]
    stated, x = float(survey.source_chainage[traces[0]]), survey.receiver_chainage[traces]

    def misfit(picks: Ints, at: Ints, offset: Floats) -> Floats:
        """By row of offsets: the mean absolute residual, had the picks been made `at` those receivers."""
        modelled = fit.receiver_term[survey.receiver[at]] + fit.moveout.at(
            offset, survey.receiver_chainage[at]
        )
        residual = time[picks] - modelled
        return np.abs(residual - np.median(residual, axis=-1, keepdims=True)).mean(-1)

    near = traces[np.argsort(np.minimum(np.abs(x - apparent), np.abs(x - stated)))[:_NEAR_TRACES]]
    trials = apparent + survey.spacing * np.arange(-_SEARCHED, _SEARCHED + _STEP / 2, _STEP)
    misfits = misfit(near, near, survey.receiver_chainage[near] - trials[:, None])
    best, before = float(trials[misfits.argmin()]), float(misfit(near, near, survey.offset[near]))
    if misfits.min() * _IMPROVEMENT >= before or abs(best - stated) < _MIN_MOVE * survey.spacing:
        return None
    if apparent == stated and not x[0] <= stated <= x[-1]:
        return None  # off the end of the spread, a move looks the same as a delay
    if not x[0] <= best <= x[-1] and not _starts_late(survey, time, traces):
        return None
    as_stated, as_reversed = (float(misfit(traces, at, survey.offset[at])) for at in (traces, mirrored))
    as_moved = misfit(traces, traces, x - best)
    if as_reversed * _IMPROVEMENT < as_stated and as_reversed < _REVERSAL_PREFERENCE * as_moved:
        return ReversedSpread(shot)
    return MisplacedSource(shot, best)


def _starts_late(survey: Survey, time: Floats, traces: Ints) -> bool:
    """Whether the nearest pick is late for its offset, as it must be if the source was off the end.

    The shape of a one-sided curve alone cannot tell that from a change in the weathering.
    """
    distance = np.abs(survey.offset)
    nearest = traces[distance[traces].argmin()]
    alike = np.abs(distance - distance[nearest]) <= survey.spacing / 2
    return bool(time[nearest] > _LATE * np.nanmedian(time[alike]))
