"""Following a peak of the crosscorrelation from p to p, and from receiver to receiver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_opening

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import kernel
from nearsurf.core.profiles import nearest_index
from nearsurf.raypath.measurement.continuity import continuous_choice
from nearsurf.raypath.measurement.correlator import ReceiverPanels
from nearsurf.raypath.measurement.settings import CorrelationParameters
from nearsurf.signal.correlation import refine_peaks
from nearsurf.signal.taup import cosine_ramp

# All by trial. A perfect ridge scores 1.
# Of the strongest p's. Weaker ones lie where the polarity reverses or the spread ends, and their phase is off by
# a few per cent of a period however well they correlate; that bends Δτ(p), and so the depths.
_MIN_ENERGY = 0.17
_DRIFT_COST = 0.1  # for drifting one period across p; more would flatten a true change with p
_JUMP_COST = 0.15  # for one period between neighbouring receivers; overrules a narrow win, not a plain one
_MAX_JUMP = 2.0  # periods; a greater step costs no more, or a true one could never be taken
_GUIDE_COST = 0.1  # for leaving the receiver stack's delay; little, so that the stack remains a check
_HORIZON_COST = 2.0  # for leaving the user's horizon; more than any ridge can gain
_CANDIDATES = 4  # ridges by receiver; the true one must be among them, and each costs a search
_MIN_RUN = 4  # picks in a row; longer drops more noise, and more short stretches of signal
_SEED_SCORE = 10.0  # far above any ridge's score, so that the path passes through a manual pick


@dataclass(frozen=True, eq=False)
class Ridge:
    """One ridge of a receiver's crosscorrelation, with values by p."""

    lag: Floats
    """Its lag at every p, to the nearest sample."""
    dtau: Floats
    """NaN where the ridge is too weak to pick."""
    quality: Floats
    score: float
    """The mean correlation along it, weighted by energy."""


def track_ridge(
    panels: ReceiverPanels, parameters: CorrelationParameters, seeds: Floats | None = None
) -> Ridge:
    """The best continuous ridge. `seeds` has a lag, at the p where the ridge must pass it, and else NaN."""
    path = _best_path(_scores(panels, parameters, seeds), panels, parameters)
    return _picked_ridge(panels, parameters, path)


def snap_to_peak(panels: ReceiverPanels, p: Floats, lag: Floats) -> Floats:
    """Each lag moved to the nearest positive peak of the correlation at its p, if there is one."""
    rows = panels.correlation[nearest_index(panels.p, p)]
    is_peak = (rows > np.roll(rows, 1, 1)) & (rows >= np.roll(rows, -1, 1)) & (rows > 0)
    position = refine_peaks(rows, np.where(is_peak, np.abs(panels.lags - lag[:, None]), np.inf).argmin(1))[0]
    return np.where(np.isnan(position), lag, panels.lags[0] + position * (panels.lags[1] - panels.lags[0]))


def candidate_ridges(panels: ReceiverPanels, parameters: CorrelationParameters) -> list[Ridge]:
    """The best ridge, and the next best ones that a cycle skip would follow."""
    scores, ridges = _scores(panels, parameters, None), []
    for _ in range(_CANDIDATES):
        path = _best_path(scores, panels, parameters)
        ridge = _picked_ridge(panels, parameters, path)
        # With nothing on the stack either, a few good p are likelier chance than a reflection.
        is_noise = not panels.followed and ridge.score < parameters.min_quality
        ridges.append(
            replace(ridge, dtau=ridge.dtau * np.nan, quality=0 * ridge.quality) if is_noise else ridge
        )
        scores[np.abs(panels.lags - panels.lags[path, None]) < parameters.period / 2] = -1
    return ridges


def choose_continuous(candidates: Sequence[Sequence[Ridge]], period: float) -> list[Ridge]:
    """One ridge for each receiver in turn, trading their scores against jumps between neighbours."""
    lags = [np.array([ridge.lag for ridge in ridges]) for ridges in candidates]
    scores = [np.array([ridge.score for ridge in ridges]) for ridges in candidates]
    chosen = continuous_choice(lags, scores, lambda jump: _JUMP_COST * np.minimum(jump / period, _MAX_JUMP))
    return [ridges[index] for ridges, index in zip(candidates, chosen, strict=True)]


def _weights(panels: ReceiverPanels) -> Floats:
    return panels.energy / max(float(panels.energy.sum()), 1e-30)


def _guide_cost(panels: ReceiverPanels, parameters: CorrelationParameters, lags: Floats) -> Floats:
    """Nothing within a quarter of a period of the guide, and all of it from three quarters on."""
    cost = _HORIZON_COST if parameters.horizon_guides else _GUIDE_COST
    return cost * cosine_ramp(2 * np.abs(lags - panels.guide) / parameters.period - 0.5)


def _scores(panels: ReceiverPanels, parameters: CorrelationParameters, seeds: Floats | None) -> Floats:
    scores = (panels.correlation - _guide_cost(panels, parameters, panels.lags)) * _weights(panels)[:, None]
    if seeds is not None:
        seeded = np.isfinite(seeds)
        scores[seeded] += _SEED_SCORE * (np.abs(panels.lags - seeds[seeded, None]) <= parameters.period / 4)
    return scores


def _best_path(scores: Floats, panels: ReceiverPanels, parameters: CorrelationParameters) -> Ints:
    period = parameters.period / (panels.lags[1] - panels.lags[0])
    path, came_from = np.empty(len(scores), np.int64), np.empty(scores.shape, np.int64)
    _viterbi(scores.copy(), int(np.ceil(period / 8)), _DRIFT_COST / period, came_from, path)
    return path


@kernel
def _viterbi(total: Floats, max_step: int, step_cost: float, came_from: Ints, path: Ints) -> None:
    rows, lags = total.shape
    for row in range(1, rows):
        for lag in range(lags):
            best = -np.inf
            for before in range(max(lag - max_step, 0), min(lag + max_step + 1, lags)):
                reached = total[row - 1, before] - step_cost * abs(lag - before)
                if reached > best:
                    best, came_from[row, lag] = reached, before
            total[row, lag] += best
    path[-1] = total[-1].argmax()
    for row in range(rows - 1, 0, -1):
        path[row - 1] = came_from[row, path[row]]


def _picked_ridge(panels: ReceiverPanels, parameters: CorrelationParameters, path: Ints) -> Ridge:
    """The peaks within a quarter of a period of the path."""
    lags, correlation = panels.lags, panels.correlation
    interval = lags[1] - lags[0]
    distance = np.abs(lags - lags[path, None])
    near = distance <= max(parameters.period / 4, 1.5 * interval)
    position, height = refine_peaks(correlation, np.where(near, correlation, -np.inf).argmax(1))
    good = (
        (height >= parameters.min_quality)
        & (panels.energy >= _MIN_ENERGY)
        & (np.abs(panels.p) >= parameters.p_min)
    )
    # A peak beside a deeper trough is a side lobe of a match with the wrong polarity.
    good &= height > -correlation.min(1, where=distance < parameters.period, initial=0)
    # Noise passes the threshold now and then, but not at several p in a row.
    good = binary_opening(good, np.ones(_MIN_RUN, bool))
    along = correlation[np.arange(len(path)), path] - _guide_cost(panels, parameters, lags[path])
    return Ridge(
        lag=lags[path],
        dtau=np.where(good, lags[0] + position * interval, np.nan),
        quality=np.where(good, np.minimum(height, 1), 0),
        score=float(_weights(panels) @ along),
    )
