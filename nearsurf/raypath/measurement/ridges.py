"""Following a peak of the crosscorrelation from p to p, and from receiver to receiver."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_opening

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import kernel
from nearsurf.core.profiles import nearest_index
from nearsurf.raypath.measurement.correlator import ReceiverPanels
from nearsurf.raypath.measurement.settings import CorrelationParameters
from nearsurf.signal.correlation import refine_peaks

_WEAK = 0.08  # of the strongest p's energy
_SLIP_COST = 0.1  # of a perfect score, for drifting one period across p
_JUMP_COST = 0.15  # likewise, for one period between neighbouring receivers
_LONGEST_JUMP = 2.0  # periods; a greater step costs no more, or a true one could never be taken
_RIVALS = 4
_SHORTEST_RUN = 4
_ANCHOR_SCORE = 10.0


@dataclass(frozen=True, eq=False)
class Curve:
    """One ridge of a receiver's crosscorrelation, with values by p."""

    ridge: Floats
    """Its lag at every p, to the nearest sample."""
    dtau: Floats
    """NaN where the ridge is too weak to pick."""
    quality: Floats
    score: float
    """The mean correlation along it, weighted by energy."""


def track_ridge(
    panels: ReceiverPanels, parameters: CorrelationParameters, seeds: Floats | None = None
) -> Curve:
    """The best continuous ridge. `seeds` has a lag, at the p where the ridge must pass it, and else NaN."""
    return _curve(panels, parameters, _best_path(_scores(panels, parameters, seeds), panels, parameters))


def snap_to_peak(panels: ReceiverPanels, p: Floats, lag: Floats) -> Floats:
    """Each lag moved to the nearest positive peak of the correlation at its p; unmoved where there is none."""
    rows = panels.correlation[nearest_index(panels.p, p)]
    is_peak = (rows > np.roll(rows, 1, 1)) & (rows >= np.roll(rows, -1, 1)) & (rows > 0)
    position = refine_peaks(rows, np.where(is_peak, np.abs(panels.lags - lag[:, None]), np.inf).argmin(1))[0]
    return np.where(np.isnan(position), lag, panels.lags[0] + position * (panels.lags[1] - panels.lags[0]))


def rival_curves(panels: ReceiverPanels, parameters: CorrelationParameters) -> list[Curve]:
    """The best ridge, and the next best ones that a cycle skip would follow."""
    scores, curves = _scores(panels, parameters, None), []
    for _ in range(_RIVALS):
        path = _best_path(scores, panels, parameters)
        curves.append(_curve(panels, parameters, path))
        scores[np.abs(panels.lags - panels.lags[path, None]) < parameters.period / 2] = -1 / len(path)
    return curves


def continuous_choice(rivals: Sequence[Sequence[Curve]], period: float) -> list[Curve]:
    """One curve for each receiver in turn, trading their scores against jumps between neighbours."""
    total = np.array([curve.score for curve in rivals[0]])
    came_from = []
    for before, here in pairwise(rivals):
        ridges_before, ridges = (np.array([curve.ridge for curve in each]) for each in (before, here))
        jumps = np.median(np.abs(ridges[:, None] - ridges_before), axis=2) / period
        reached = total - _JUMP_COST * np.minimum(jumps, _LONGEST_JUMP)
        came_from.append(reached.argmax(1))
        total = reached.max(1) + [curve.score for curve in here]
    chosen = [int(total.argmax())]
    for step in reversed(came_from):
        chosen.append(step[chosen[-1]])
    return [curves[index] for curves, index in zip(rivals, reversed(chosen), strict=True)]


def _weights(panels: ReceiverPanels) -> Floats:
    return panels.strength / max(float(panels.strength.sum()), 1e-30)


def _scores(panels: ReceiverPanels, parameters: CorrelationParameters, seeds: Floats | None) -> Floats:
    scores = panels.correlation * _weights(panels)[:, None].astype(float)
    if seeds is not None:
        seeded = np.isfinite(seeds)
        scores[seeded] += _ANCHOR_SCORE * (np.abs(panels.lags - seeds[seeded, None]) <= parameters.period / 4)
    return scores


def _best_path(scores: Floats, panels: ReceiverPanels, parameters: CorrelationParameters) -> Ints:
    period = parameters.period / (panels.lags[1] - panels.lags[0])
    path, came_from = np.empty(len(scores), np.int64), np.empty(scores.shape, np.int64)
    _viterbi(scores.copy(), int(np.ceil(period / 8)), _SLIP_COST / period, came_from, path)
    return path


@kernel
def _viterbi(total: Floats, longest_step: int, step_cost: float, came_from: Ints, path: Ints) -> None:
    rows, lags = total.shape
    for row in range(1, rows):
        for lag in range(lags):
            best = -np.inf
            for before in range(max(lag - longest_step, 0), min(lag + longest_step + 1, lags)):
                reached = total[row - 1, before] - step_cost * abs(lag - before)
                if reached > best:
                    best, came_from[row, lag] = reached, before
            total[row, lag] += best
    path[-1] = total[-1].argmax()
    for row in range(rows - 1, 0, -1):
        path[row - 1] = came_from[row, path[row]]


def _curve(panels: ReceiverPanels, parameters: CorrelationParameters, path: Ints) -> Curve:
    """The peaks within a quarter of a period of the path."""
    lags, correlation = panels.lags, panels.correlation
    interval = lags[1] - lags[0]
    distance = np.abs(lags - lags[path, None])
    near = distance <= max(parameters.period / 4, 1.5 * interval)
    position, height = refine_peaks(correlation, np.where(near, correlation, -np.inf).argmax(1))
    good = (
        (height >= parameters.min_quality)
        & (panels.strength >= _WEAK)
        & (np.abs(panels.p) >= parameters.p_min)
    )
    # A peak beside a deeper trough is a side lobe of a match with the wrong polarity.
    good &= height > -correlation.min(1, where=distance < parameters.period, initial=0)
    # Noise passes the threshold now and then, but not at several p in a row.
    good = binary_opening(good, np.ones(_SHORTEST_RUN, bool))
    return Curve(
        ridge=lags[path],
        dtau=np.where(good, lags[0] + position * interval, np.nan),
        quality=np.where(good, np.minimum(height, 1), 0),
        score=float(_weights(panels) @ correlation[np.arange(len(path)), path]),
    )
