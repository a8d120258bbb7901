"""Gauss-Newton steps for places that are tied to their neighbours; one place alone is the least case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.surface_waves.site import PRIOR_SD, Site

ITERATIONS = 25
_HALVINGS = 6
_CONVERGED = 1e-3  # of the cost


class Chain:
    """Normal equations with a block for each place, which `ties[i]` joins to that of the next."""

    def __init__(self, blocks: Floats, ties: Floats) -> None:
        self._ties, self._inverses = ties, np.empty_like(blocks)
        for i, block in enumerate(blocks):
            before = ties[i - 1] - ties[i - 1] @ self._inverses[i - 1] @ ties[i - 1] if i else 0
            self._inverses[i] = np.linalg.inv(block + before + (ties[i] if i < len(ties) else 0))

    def solve(self, right: Floats) -> Floats:
        """`right` has a vector or a matrix for each place."""
        found = np.empty_like(right)
        for i, inverse in enumerate(self._inverses):
            found[i] = inverse @ (right[i] + (self._ties[i - 1] @ found[i - 1] if i else 0))
        for i in reversed(range(len(self._ties))):
            found[i] += self._inverses[i] @ self._ties[i] @ found[i + 1]
        return found

    def covariances(self) -> Floats:
        """The diagonal blocks of the inverse."""
        found = self._inverses.copy()
        for i in reversed(range(len(self._ties))):
            gain = self._inverses[i] @ self._ties[i]
            found[i] += gain @ found[i + 1] @ gain.T
        return found


@dataclass(frozen=True, eq=False)
class Solution:
    """With an entry for each site."""

    unknowns: Floats
    misses: list[Floats]
    slopes: list[Floats]
    cost: float
    chain: Chain


def fit_together(
    sites: Sequence[Site], centre: Floats, start: Floats, gaps: Floats, on_step: Callable[[int], None]
) -> Solution:
    """From `start`, and held loosely to `centre`; both have a row for each site. `gaps` are in longest wavelengths."""
    layering = sites[0].layering
    # Shared among the sites, or a long line would hold its centre the harder for being long.
    prior, ties = layering.prior / len(sites), layering.tie / gaps[:, None, None]

    def pull_back(unknowns: Floats) -> Floats:
        along = np.einsum("xij,xj->xi", ties, np.diff(unknowns - centre, axis=0))
        return (unknowns - centre) @ prior - np.diff(along, axis=0, prepend=0, append=0)

    def tried(unknowns: Floats) -> tuple[float, Floats, list[Floats]]:
        misses = [site.misses(each) for site, each in zip(sites, unknowns, strict=True)]
        cost = sum(site.cost(each) for site, each in zip(sites, misses, strict=True))
        return cost + float(np.sum((unknowns - centre) * pull_back(unknowns))), unknowns, misses

    cost, unknowns, misses = tried(start)
    for done in range(ITERATIONS):
        on_step(done)
        slopes = [site.slopes(*each) for site, *each in zip(sites, unknowns, misses, strict=True)]
        weighted = [rows * site.weights(each) for site, rows, each in zip(sites, slopes, misses, strict=True)]
        chain = Chain(np.array([a @ b.T + prior for a, b in zip(weighted, slopes, strict=True)]), ties)
        step = chain.solve(
            np.array([a @ b for a, b in zip(weighted, misses, strict=True)]) - pull_back(unknowns)
        )
        step /= max(np.abs(step).max() / PRIOR_SD, 1)
        before = cost
        for halvings in range(_HALVINGS):
            if (trial := tried(unknowns + step / 2**halvings))[0] < cost:
                cost, unknowns, misses = trial
                break
        if before - cost < _CONVERGED * before:
            break
    return Solution(unknowns, misses, slopes, cost, chain)


def covariances(sites: Sequence[Site], solution: Solution) -> Floats:
    """Of each site's unknowns: the linearised posterior, and the response to errors that no number of sites lessens."""
    pulls = [
        slopes * site.weights(misses) @ site.shared_errors(unknowns, misses).T
        for site, unknowns, misses, slopes in zip(
            sites, solution.unknowns, solution.misses, solution.slopes, strict=True
        )
    ]
    moves = solution.chain.solve(np.array(pulls))
    return solution.chain.covariances() + moves @ moves.swapaxes(1, 2)
