"""One branch of the traveltimes, the direct wave or a head wave, fitted over the whole map."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.robust import cauchy_weights
from nearsurf.refraction.areal.picks import MapPicks
from nearsurf.refraction.areal.slowness_map import MapGrid

_NEIGHBOURS = 6
_CLOSEST = 0.25  # spacings: nearer stations are tied no more tightly
# How much the slowness may be expected to change from node to node. Soil varies more than rock does, but it has
# far fewer picks, so both are held alike. Empirical.
_SLOWNESS_STEP = 0.03
_DAMPING = 1e-9  # of the usual weight: only so that a station without picks or neighbours keeps its value
_TOLERANCE, _MOST_ITERATIONS = 1e-4, 1500


@dataclass(frozen=True, eq=False)
class Branch:
    """time = delay at the source + delay at the receiver + length × mean slowness along the path"""

    grid: MapGrid
    slowness: Floats
    """At the grid's nodes, in s/m."""
    delay: Floats | None = None
    """Seconds at the surface, by station. The direct wave has none."""
    saved: Floats | None = None
    """By station: the part of the delay that a charge escapes by being buried."""

    def times(self, picks: MapPicks) -> Floats:
        slowness = self.grid.path_means(self.slowness, *picks.ends)
        if self.delay is None:
            return picks.distance * slowness
        delay = self.delay if self.saved is None else self.delay - self.saved
        return picks.offset * slowness + delay[picks.source] + delay[picks.receiver]

    def slowness_at(self, places: Floats) -> Floats:
        return self.grid.path_means(self.slowness, places, places)


def roughness(places: Floats, spacing: float, length: float) -> sparse.csr_array:
    """d·R·d penalises delays that change over less than `length` metres, for one pick at each station.

    It joins sources to the receivers beside them too. That alone divides a time between the two ends.
    """
    distance, other = KDTree(places).query(places, min(_NEIGHBOURS + 1, len(places)))
    # Sources in a line of their own may have no receiver among their nearest; the line's crossings then tie it.
    weight = (length / (2 * np.pi * distance.clip(_CLOSEST * spacing))) ** 2 / _NEIGHBOURS
    return _laplacian(np.indices(other.shape)[0].ravel(), other.ravel(), weight.ravel(), len(places))


def refit(branch: Branch, picks: MapPicks, scale: float, rough: sparse.csr_array) -> Branch:
    """One round of reweighted least squares. `scale` is the picks' scatter in seconds."""
    residual, grid = picks.time - branch.times(picks), branch.grid
    weight, usual = picks.weight * cauchy_weights(residual, scale), float(np.median(branch.slowness))
    first, second = grid.edges
    penalty = _laplacian(first, second, np.full(len(first), (scale / _SLOWNESS_STEP) ** 2), grid.size)
    now = branch.slowness / usual
    if branch.delay is not None:
        # Delays in units of the scatter, so that all unknowns are of one size.
        penalty = sparse.block_diag([penalty, scale**2 * _usual_fold(picks, weight) * rough], "csr")
        now = np.append(now, branch.delay / scale)
    normal, right = penalty, -penalty @ now
    for rows in picks.in_parts():
        part = picks.take(rows)
        length = part.distance if branch.delay is None else part.offset
        design = sparse.diags_array(length * usual) @ grid.path_shares(*part.ends)
        if branch.delay is not None:
            design = sparse.hstack([design, scale * _ends(part)], "csr")
        weighted = (sparse.diags_array(weight[rows]) @ design).T.tocsr()
        normal, right = normal + weighted @ design, right + weighted @ residual[rows]
    now = now + _solve(normal.dot, normal.diagonal(), right)
    slowness = usual * now[: grid.size].clip(0.2, 5)
    return replace(
        branch, slowness=slowness, delay=None if branch.delay is None else scale * now[grid.size :]
    )


def refit_delays(
    branch: Branch, picks: MapPicks, own: Bools, residual: Floats, scale: float, rough: sparse.csr_array
) -> Branch:
    """The same for its `own` picks with the slowness held, which needs only the weight between each two stations."""
    assert branch.delay is not None
    weight, count = own * picks.weight * cauchy_weights(residual, scale), len(picks.places)
    pairs = sparse.csr_array(
        (weight, (picks.source.astype(np.int32), picks.receiver.astype(np.int32))), (count, count)
    )
    penalty = _usual_fold(picks, weight) * rough
    rest = sparse.diags_array(picks.by_station(weight)) + penalty
    right = picks.by_station(weight * residual) - penalty @ branch.delay
    change = _solve(lambda x: rest @ x + pairs @ x + pairs.T @ x, rest.diagonal(), right)
    return replace(branch, delay=branch.delay + change)


def _usual_fold(picks: MapPicks, weight: Floats) -> float:
    fold = picks.by_station(weight)
    return float(np.median(fold[fold > 0]))


def _ends(picks: MapPicks) -> sparse.csr_array:
    stations, count = np.column_stack([picks.receiver, picks.source]).ravel(), len(picks)
    return sparse.csr_array(
        (np.ones(2 * count), stations, 2 * np.arange(count + 1)), (count, len(picks.places))
    )


def _laplacian(first: Ints, second: Ints, weight: Floats, size: int) -> sparse.csr_array:
    links = sparse.csr_array((weight * (first != second), (first, second)), (size, size))
    links = links + links.T
    return (sparse.diags_array(links.sum(1)) - links).tocsr()


def _solve(normal: Callable[[Floats], Floats], diagonal: Floats, right: Floats) -> Floats:
    damping = _DAMPING * float(np.median(diagonal))
    damped = LinearOperator((len(right), len(right)), lambda x: normal(x) + damping * x, dtype=float)
    scaling = sparse.diags_array(1 / (diagonal + damping))
    return cg(damped, right, rtol=_TOLERANCE, maxiter=_MOST_ITERATIONS, M=scaling)[0]
