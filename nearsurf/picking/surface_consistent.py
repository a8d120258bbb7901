"""A smooth, surface-consistent fit to picks, for when there is no earth model to compare them with.

    time = shot term + receiver term + moveout(offset, midpoint)

The moveout does not tell forward from reverse, so the fit is reciprocal apart from the shot terms.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.sparse import csr_array, diags_array, hstack, vstack
from scipy.sparse.linalg import LinearOperator, cg

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import cauchy_weights, robust_scale
from nearsurf.survey.survey import Survey

MIN_SHOT_PICKS = 6
_APEX_TOLERANCE = 1.5  # stations
_OFFSET_GROWTH = 1.3  # from one node to the next
_NODES_PER_SPREAD = 8  # along the line, within the longest offset
_MOST_NODES = 400
_ROUNDS = 4
_ITERATIONS = 40
# Each damping is the number of picks that it takes to pull a term halfway from zero.
_SHOT_DAMPING, _RECEIVER_DAMPING, _LOCAL_DAMPING, _BEND_DAMPING = 0.01, 1.0, 1.0, 0.02


@dataclass(frozen=True, eq=False)
class Moveout:
    """Time as a bilinear function of unsigned offset and midpoint."""

    offsets: Floats
    midpoints: Floats
    times: Floats
    """By offset and midpoint."""

    def at(self, offset: Floats, receiver_x: Floats) -> Floats:
        nodes, weights = _corners(self.offsets, self.midpoints, offset, receiver_x)
        return (self.times.ravel()[nodes] * weights).sum(-1)


@dataclass(frozen=True, eq=False)
class SurfaceConsistentFit:
    time: Floats
    """For every trace of the survey, picked or not."""
    shot_term: Floats
    receiver_term: Floats
    moveout: Moveout


def fit_surface_consistent(
    survey: Survey, time: Floats, monitor: Monitor, offset: Floats | None = None
) -> SurfaceConsistentFit:
    """Fit the finite times, of which there must be one, discounting outliers. `offset` overrides the survey's."""
    offset = survey.offset if offset is None else offset
    used = np.flatnonzero(np.isfinite(time))
    offsets, midpoints = _nodes(offset[used], survey.receiver_x[used], survey.spacing)
    nodes, shares = _corners(offsets, midpoints, offset[used], survey.receiver_x[used])
    blocks = [
        _block(survey.shot[used, None], 1.0, len(survey.shots)),
        _block(survey.receiver[used, None], 1.0, len(survey.receivers)),
        _block(nodes, shares, len(offsets) * len(midpoints)),
        _block(nodes // len(midpoints), shares, len(offsets)),
    ]
    sizes = [block.shape[1] for block in blocks]
    damping = np.repeat([_SHOT_DAMPING, _RECEIVER_DAMPING, _LOCAL_DAMPING, 1e-6], sizes)
    bends = hstack([csr_array((len(offsets) - 2, sum(sizes[:3]))), _bends(offsets)])
    penalty = vstack([diags_array(np.sqrt(damping)), np.sqrt(_BEND_DAMPING) * bends])
    solution = _solve(hstack(blocks, format="csr"), (penalty.T @ penalty).tocsr(), time[used], monitor)
    shot, receiver, local, common = np.split(solution, np.cumsum(sizes)[:-1])
    moveout = Moveout(offsets, midpoints, local.reshape(len(offsets), -1) + common[:, None])
    fitted = shot[survey.shot] + receiver[survey.receiver] + moveout.at(offset, survey.receiver_x)
    return SurfaceConsistentFit(fitted, shot, receiver, moveout)


def likely_sources(survey: Survey, time: Floats) -> Floats:
    """For each shot its stated position along the line, unless the earliest picks are clearly elsewhere."""
    likely = survey.sources.x[survey.shot_source]
    for shot, traces in enumerate(survey.shots):
        picked = traces[np.isfinite(time[traces])]
        if len(picked) < MIN_SHOT_PICKS:
            continue
        x, smooth = survey.receiver_x[picked], median_filter(time[picked], 3, mode="nearest")
        apex = x[np.where(smooth == smooth.min(), time[picked], np.inf).argmin()]
        if abs(apex - likely[shot]) > np.abs(x - likely[shot]).min() + _APEX_TOLERANCE * survey.spacing:
            likely[shot] = apex
    return likely


def offsets_from(survey: Survey, source_x: Floats) -> Floats:
    """The traces' offsets, were each shot fired at the given distance along the line."""
    x = source_x[survey.shot]
    return np.where(x == survey.source_x, survey.offset, survey.receiver_x - x)


def _nodes(offset: Floats, receiver_x: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Offset nodes are a station apart near the source, where the curve bends, and then ever wider."""
    reach = max(float(np.abs(offset).max()), 2 * spacing)
    offsets = [0.0]
    while offsets[-1] < reach:
        offsets.append(max(offsets[-1] + spacing, offsets[-1] * _OFFSET_GROWTH))
    midpoint = receiver_x - offset / 2
    length = np.ptp(midpoint) + spacing
    count = int(np.clip(length / max(reach / _NODES_PER_SPREAD, 4 * spacing), 1, _MOST_NODES))
    return np.array(offsets), midpoint.min() + np.linspace(0, length, count + 1)


def _corners(offsets: Floats, midpoints: Floats, offset: Floats, receiver_x: Floats) -> tuple[Ints, Floats]:
    """The four nodes round each trace and their weights. Beyond the last offset the curve runs straight on."""
    row, down = _cell(offsets, np.abs(offset))
    column, along = _cell(midpoints, (receiver_x - offset / 2).clip(midpoints[0], midpoints[-1]))
    nodes = (row * len(midpoints) + column)[..., None] + [0, 1, len(midpoints), len(midpoints) + 1]
    return nodes, np.stack([a * b for a in (1 - down, down) for b in (1 - along, along)], axis=-1)


def _cell(nodes: Floats, at: Floats) -> tuple[Ints, Floats]:
    cell = (np.searchsorted(nodes, at) - 1).clip(0, len(nodes) - 2)
    return cell, (at - nodes[cell]) / np.diff(nodes)[cell]


def _block(columns: Ints, values: Floats | float, width: int) -> csr_array:
    starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
    entries = np.broadcast_to(values, columns.shape).flatten()
    block = csr_array((entries, columns.astype(np.int32).ravel(), starts), shape=(len(columns), width))
    block.sum_duplicates()
    return block


def _bends(offsets: Floats) -> Floats:
    """The change of slope at each inner node, as a time; damping it bridges offsets that have no pick."""
    widths = np.diff(offsets)[:, None]
    return np.diff(np.diff(np.eye(len(offsets)), axis=0) / widths, axis=0) * widths[:-1]


def _solve(design: csr_array, penalty: csr_array, time: Floats, monitor: Monitor) -> Floats:
    solution = np.zeros(design.shape[1])
    weights: Floats = np.ones(len(time))

    def normal(vector: Floats) -> Floats:
        monitor.check()
        return design.T @ (weights * (design @ vector)) + penalty @ vector

    operator = LinearOperator(penalty.shape, normal, dtype=float)
    for _ in range(_ROUNDS):
        scaling = diags_array(1 / (design.power(2).T @ weights + penalty.diagonal()))
        solution = cg(
            operator, design.T @ (weights * time), solution, rtol=1e-6, maxiter=_ITERATIONS, M=scaling
        )[0]
        residual = time - design @ solution
        weights = cauchy_weights(residual, robust_scale(residual) + 1e-3 * time.std() + 1e-9)
    return solution
