"""A robust surface-consistent decomposition of picks, for when there is no earth model to check them by."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.sparse import csr_array, diags_array, hstack, vstack
from scipy.sparse.linalg import LinearOperator, cg

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.survey.survey import Survey

# All by trial.
MIN_SHOT_PICKS = 6  # with fewer, one mispick can move the apex of a shot's traveltime curve
_APEX_TOLERANCE = 1.5  # stations; receiver statics alone can move the earliest pick to the next trace
_OFFSET_GROWTH = 1.3  # from one node to the next; more would cut the corner at a crossover
_NODES_PER_SPREAD = 8  # midpoint nodes within the longest offset; more would start to fit the mispicks
_MAX_MIDPOINT_CELLS = 400  # bounds the size of the system on a long line
_REWEIGHTINGS, _CG_ITERATIONS = 4, 40  # few, for speed: each solution starts from the last
# Each damping is the number of picks that it takes to pull a term halfway from zero.
_SHOT_DAMPING = 0.01  # nearly free, to absorb a trigger delay of any size
_RECEIVER_DAMPING = _LOCAL_DAMPING = 1.0  # so that one mispick cannot set a term alone
_CURVATURE_DAMPING = 0.02  # enough to bridge offsets without picks, too little to round off a crossover


@dataclass(frozen=True, eq=False)
class Moveout:
    """Time as a bilinear function of unsigned offset and midpoint."""

    offsets: Floats
    midpoints: Floats
    times: Floats
    """By offset and midpoint."""

    def at(self, offset: Floats, receiver_chainage: Floats) -> Floats:
        """Seconds, for signed offsets and receiver positions in metres. The arrays broadcast."""
        nodes, weights = _bilinear_weights(self.offsets, self.midpoints, offset, receiver_chainage)
        return (self.times.ravel()[nodes] * weights).sum(-1)


@dataclass(frozen=True, eq=False)
class SurfaceConsistentFit:
    """Fitted traveltimes and their terms, in seconds.

    The terms follow `survey.shots` and `survey.receivers`.
    """

    time: Floats
    """For every trace of the survey, picked or not."""
    shot_term: Floats
    receiver_term: Floats
    moveout: Moveout


def fit_surface_consistent(
    survey: Survey, time: Floats, monitor: Monitor, offset: Floats | None = None
) -> SurfaceConsistentFit:
    """Decompose picks into source, receiver and moveout terms.

        time = shot term + receiver term + moveout(|offset|, midpoint)

    The moveout is one curve for the line plus damped local departures. It does not tell forward from reverse,
    so the fit is reciprocal apart from the shot terms. The solver is iteratively reweighted least squares
    with Cauchy weights, which discount outliers.

    `time` is in seconds by trace, NaN where there is no pick; at least one must be finite. `offset`, signed
    and in metres by trace, overrides the survey's.
    """
    offset = survey.offset if offset is None else offset
    used = np.flatnonzero(np.isfinite(time))
    offsets, midpoints = _nodes(offset[used], survey.receiver_chainage[used], survey.spacing)
    nodes, weights = _bilinear_weights(offsets, midpoints, offset[used], survey.receiver_chainage[used])
    blocks = [
        _design_block(survey.shot[used, None], 1.0, len(survey.shots)),
        _design_block(survey.receiver[used, None], 1.0, len(survey.receivers)),
        _design_block(nodes, weights, len(offsets) * len(midpoints)),
        _design_block(nodes // len(midpoints), weights, len(offsets)),
    ]
    sizes = [block.shape[1] for block in blocks]
    damping = np.repeat([_SHOT_DAMPING, _RECEIVER_DAMPING, _LOCAL_DAMPING, 1e-6], sizes)
    curvature = hstack([csr_array((len(offsets) - 2, sum(sizes[:3]))), _curvature(offsets)])
    regularisation = vstack([diags_array(np.sqrt(damping)), np.sqrt(_CURVATURE_DAMPING) * curvature])
    solution = _solve(
        hstack(blocks, format="csr"), (regularisation.T @ regularisation).tocsr(), time[used], monitor
    )
    shot, receiver, local, common = np.split(solution, np.cumsum(sizes)[:-1])
    moveout = Moveout(offsets, midpoints, local.reshape(len(offsets), -1) + common[:, None])
    fitted = shot[survey.shot] + receiver[survey.receiver] + moveout.at(offset, survey.receiver_chainage)
    return SurfaceConsistentFit(fitted, shot, receiver, moveout)


def apparent_source_x(survey: Survey, time: Floats) -> Floats:
    """For each shot its stated position along the line, unless the apex of its picks is clearly elsewhere."""
    source_chainage = survey.sources.x[survey.shot_source]
    for shot, traces in enumerate(survey.shots):
        picked = traces[np.isfinite(time[traces])]
        x = survey.receiver_chainage[picked]
        source_chainage[shot] = apex_of(x, time[picked], source_chainage[shot], survey.spacing)
    return source_chainage


def apex_of(x: Floats, time: Floats, stated: float, spacing: float) -> float:
    """Where the times of one shot are earliest; its `stated` position, unless that is clearly elsewhere."""
    if len(x) < MIN_SHOT_PICKS:
        return stated
    smooth = median_filter(time, 3, mode="nearest")
    apex = float(x[np.where(smooth == smooth.min(), time, np.inf).argmin()])
    return apex if abs(apex - stated) > np.abs(x - stated).min() + _APEX_TOLERANCE * spacing else stated


def offsets_from(survey: Survey, source_chainage: Floats) -> Floats:
    """The traces' offsets, were each shot fired at the given distance along the line."""
    x = source_chainage[survey.shot]
    return np.where(x == survey.source_chainage, survey.offset, survey.receiver_chainage - x)


def _nodes(offset: Floats, receiver_chainage: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Offset nodes are a station apart near the source, where the curve bends, and then ever wider."""
    max_offset = max(float(np.abs(offset).max()), 2 * spacing)
    offsets = [0.0]
    while offsets[-1] < max_offset:
        offsets.append(max(offsets[-1] + spacing, offsets[-1] * _OFFSET_GROWTH))
    midpoint = receiver_chainage - offset / 2
    length = np.ptp(midpoint) + spacing
    count = int(np.clip(length / max(max_offset / _NODES_PER_SPREAD, 4 * spacing), 1, _MAX_MIDPOINT_CELLS))
    return np.array(offsets), midpoint.min() + np.linspace(0, length, count + 1)


def _bilinear_weights(
    offsets: Floats, midpoints: Floats, offset: Floats, receiver_chainage: Floats
) -> tuple[Ints, Floats]:
    """The four nodes round each trace and their weights.

    Beyond the last offset the curve runs straight on.
    """
    row, down = _cell(offsets, np.abs(offset))
    column, along = _cell(midpoints, (receiver_chainage - offset / 2).clip(midpoints[0], midpoints[-1]))
    nodes = (row * len(midpoints) + column)[..., None] + [0, 1, len(midpoints), len(midpoints) + 1]
    return nodes, np.stack([a * b for a in (1 - down, down) for b in (1 - along, along)], axis=-1)


def _cell(nodes: Floats, at: Floats) -> tuple[Ints, Floats]:
    cell = (np.searchsorted(nodes, at) - 1).clip(0, len(nodes) - 2)
    return cell, (at - nodes[cell]) / np.diff(nodes)[cell]


def _design_block(columns: Ints, values: Floats | float, width: int) -> csr_array:
    starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
    entries = np.broadcast_to(values, columns.shape).flatten()
    block = csr_array((entries, columns.astype(np.int32).ravel(), starts), shape=(len(columns), width))
    block.sum_duplicates()
    return block


def _curvature(offsets: Floats) -> Floats:
    """Second differences of the moveout over its uneven offset nodes, scaled to be times."""
    widths = np.diff(offsets)[:, None]
    return np.diff(np.diff(np.eye(len(offsets)), axis=0) / widths, axis=0) * widths[:-1]


def _solve(design: csr_array, regularisation: csr_array, time: Floats, monitor: Monitor) -> Floats:
    """Iteratively reweighted least squares, by conjugate gradients with a Jacobi preconditioner."""
    solution = np.zeros(design.shape[1])
    weights: Floats = np.ones(len(time))

    def normal(vector: Floats) -> Floats:
        monitor.check()
        return design.T @ (weights * (design @ vector)) + regularisation @ vector

    operator = LinearOperator(regularisation.shape, normal, dtype=float)
    for _ in range(_REWEIGHTINGS):
        scaling = diags_array(1 / (design.power(2).T @ weights + regularisation.diagonal()))
        solution = cg(
            operator, design.T @ (weights * time), solution, rtol=3e-5, maxiter=_CG_ITERATIONS, M=scaling
        )[0]
        residual = time - design @ solution
        weights = cauchy_weights(residual, robust_scale(residual) + 1e-3 * time.std() + 1e-9)
    return solution
