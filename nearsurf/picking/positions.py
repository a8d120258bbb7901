"""Finding shots whose picks contradict their geometry: a misplaced source, or a spread laid out back to front."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.picking.consistent import ConsistentFit, fit_consistent
from nearsurf.survey.survey import Survey

_FEWEST_PICKS = 6
_APEX_TOLERANCE = 1.5  # stations
_SEARCHED, _STEP = 6.0, 0.1  # stations
_SMALLEST_MOVE = 0.7  # stations
_NEAREST = 24  # traces; beyond them the moveout says little of where the source was
_IMPROVEMENT = 2.0  # the factor by which a correction must cut the misfit
_PLAINER = (
    1.5  # a reversal has no position to adjust, so it may fit this much worse than a move and still win
)


@dataclass(frozen=True)
class MisplacedSource:
    """A shot whose picks put its source at `x` along the line. Misfits are mean absolute residuals in seconds."""

    shot: int
    x: float
    stated_x: float
    misfit: float
    corrected_misfit: float


@dataclass(frozen=True)
class ReversedSpread:
    """A shot whose picks fit once its first and last receivers are exchanged, and so on inward."""

    shot: int
    misfit: float
    corrected_misfit: float


def find_wrong_geometry(
    survey: Survey, time: Floats, monitor: Monitor
) -> list[MisplacedSource | ReversedSpread]:
    """Compare each shot with the line's moveout, for its stated source and for others."""
    shots = np.flatnonzero(np.bincount(survey.shot[np.isfinite(time)], minlength=1) >= _FEWEST_PICKS)
    if not shots.size:
        return []
    # Most positions may be wrong, so the moveout is learnt with each source where its picks are earliest.
    stated = survey.sources.x[survey.shot_source]
    likely = stated.copy()
    likely[shots] = [_likely_source(survey, time, survey.shots[shot]) for shot in shots.tolist()]
    offset = np.where((likely == stated)[survey.shot], survey.offset, survey.receiver_x - likely[survey.shot])
    fit = fit_consistent(survey, time, monitor, offset)
    found = []
    for shot in shots:
        monitor.check()
        if fault := _judge(survey, time, fit, int(shot), likely[shot]):
            found.append(fault)
    return found


def _likely_source(survey: Survey, time: Floats, traces: Ints) -> float:
    """The stated position, unless the earliest picks are clearly elsewhere."""
    picked = traces[np.isfinite(time[traces])]
    x, stated = survey.receiver_x[picked], survey.source_x[picked[0]]
    smooth = median_filter(time[picked], 3, mode="nearest")
    around = np.flatnonzero(smooth == smooth.min())
    apex = x[around[time[picked][around].argmin()]]
    agree = abs(apex - stated) <= np.abs(x - stated).min() + _APEX_TOLERANCE * survey.spacing
    return float(stated if agree else apex)


def _judge(
    survey: Survey, time: Floats, fit: ConsistentFit, shot: int, likely: float
) -> MisplacedSource | ReversedSpread | None:
    traces = survey.shots[shot]
    stated = float(survey.source_x[traces[0]])
    picked = traces[np.isfinite(time[traces])]
    x = survey.receiver_x[picked]
    near = picked[np.argsort(np.minimum(np.abs(x - likely), np.abs(x - stated)))[:_NEAREST]]
    trials = likely + survey.spacing * np.arange(-_SEARCHED, _SEARCHED + _STEP / 2, _STEP)
    misfits = _misfit(survey, fit, time[near], near, survey.receiver_x[near] - trials[:, None])
    misfit = float(_misfit(survey, fit, time[near], near, survey.offset[near]))
    best, moved = float(trials[misfits.argmin()]), float(misfits.min())
    if moved * _IMPROVEMENT >= misfit or abs(best - stated) < _SMALLEST_MOVE * survey.spacing:
        return None
    mirrored = traces[::-1][np.isin(traces, near)]
    turned = float(
        _misfit(survey, fit, time[traces[np.isin(traces, near)]], mirrored, survey.offset[mirrored])
    )
    if turned < _PLAINER * moved and turned * _IMPROVEMENT < misfit:
        return ReversedSpread(shot, misfit, turned)
    return MisplacedSource(shot, best, stated, misfit, moved)


def _misfit(survey: Survey, fit: ConsistentFit, time: Floats, traces: Ints, offset: Floats) -> Floats:
    """For each row of offsets, with the times recorded at the traces' receivers. A constant delay is free."""
    residual = (
        time - fit.receiver_term[survey.receiver[traces]] - fit.moveout.at(offset, survey.receiver_x[traces])
    )
    return np.abs(residual - np.median(residual, axis=-1, keepdims=True)).mean(-1)
