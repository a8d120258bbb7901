"""Finding shots whose picks contradict their geometry: a misplaced source, or a spread laid out back to front."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.picking.surface_consistent import (
    MIN_SHOT_PICKS,
    SurfaceConsistentFit,
    fit_surface_consistent,
    likely_sources,
    offsets_from,
)
from nearsurf.survey.survey import Survey

_SEARCHED, _STEP = 6.0, 0.1  # stations
_SMALLEST_MOVE = 0.7  # stations
_NEAREST = 24  # traces; beyond them the moveout says little of where the source was
_IMPROVEMENT = 2.0  # the factor by which a correction must cut the misfit
# A reversal has no position to adjust, so it may fit this much worse than a move and still win.
_PLAINER = 1.5
_LATE = 1.25  # times the usual time at that offset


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
    """Compare each shot with the line's moveout, for its stated source and for others."""
    if np.isnan(time).all():
        return []
    # Most positions may be wrong, so the moveout is learnt with each source where its picks are earliest.
    likely = likely_sources(survey, time)
    fit = fit_surface_consistent(survey, time, monitor, offsets_from(survey, likely))
    found = []
    for shot, x in enumerate(likely):
        monitor.check()
        if fault := _judge(survey, time, fit, shot, x):
            found.append(fault)
    return found


def _judge(
    survey: Survey, time: Floats, fit: SurfaceConsistentFit, shot: int, likely: float
) -> MisplacedSource | ReversedSpread | None:
    known = np.isfinite(time[survey.shots[shot]])
    if known.sum() < MIN_SHOT_PICKS:
        return None
    traces, mirrored = survey.shots[shot][known], survey.shots[shot][::-1][known]
    stated, x = float(survey.source_x[traces[0]]), survey.receiver_x[traces]

    def misfit(picks: Ints, at: Ints, offset: Floats) -> Floats:
        """For each row of offsets: the mean absolute residual, had the picks been made `at` those receivers."""
        modelled = fit.receiver_term[survey.receiver[at]] + fit.moveout.at(offset, survey.receiver_x[at])
        residual = time[picks] - modelled
        return np.abs(residual - np.median(residual, axis=-1, keepdims=True)).mean(-1)

    near = traces[np.argsort(np.minimum(np.abs(x - likely), np.abs(x - stated)))[:_NEAREST]]
    trials = likely + survey.spacing * np.arange(-_SEARCHED, _SEARCHED + _STEP / 2, _STEP)
    misfits = misfit(near, near, survey.receiver_x[near] - trials[:, None])
    best, before = float(trials[misfits.argmin()]), float(misfit(near, near, survey.offset[near]))
    if misfits.min() * _IMPROVEMENT >= before or abs(best - stated) < _SMALLEST_MOVE * survey.spacing:
        return None
    if likely == stated and not x[0] <= stated <= x[-1]:
        return None  # off the end of the spread, a move looks the same as a delay
    if not x[0] <= best <= x[-1] and not _starts_late(survey, time, traces):
        return None
    whole, turned = (float(misfit(traces, at, survey.offset[at])) for at in (traces, mirrored))
    if turned * _IMPROVEMENT < whole and turned < _PLAINER * misfit(traces, traces, x - best):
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
