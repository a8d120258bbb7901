"""The rays of a network as a linear operator, which takes a tenth of the memory and the work of their matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import lean_kernel
from nearsurf.refraction.traveltime.network.search import Indices


@dataclass(frozen=True, eq=False)
class RayTrees:
    """The rays of one source share their first legs, and those of all sources draw on the same legs."""

    branches: Indices
    """A row for each: how many rows back its parent is, or 0 at the source, and its row of `lengths`."""
    leaves: Ints
    """The last branch of each ray."""
    lengths: csr_array
    """Metres, by leg and node."""

    def integrate(self, values: Floats) -> Floats:
        """Along each ray, of values at the nodes: seconds, for slowness."""
        sums = np.empty(len(self.branches))
        _outward(self.branches, self.lengths @ values, sums)
        return sums[self.leaves]

    def spread(self, weights: Floats) -> Floats:
        """The transpose of `integrate`: at each node, the metres of each ray there times its weight."""
        sums, by_leg = np.zeros(len(self.branches)), np.zeros(self.lengths.shape[0])
        sums[self.leaves] = weights
        _inward(self.branches, sums, by_leg)
        return self._transposed @ by_leg

    @cached_property
    def _transposed(self) -> csc_array:
        return self.lengths.T


@lean_kernel
def _outward(branches: Indices, by_leg: Floats, sums: Floats) -> None:
    for k in range(len(branches)):
        sums[k] = by_leg[branches[k, 1]] + (sums[k - branches[k, 0]] if branches[k, 0] else 0.0)


@lean_kernel
def _inward(branches: Indices, sums: Floats, by_leg: Floats) -> None:
    for k in range(len(branches) - 1, -1, -1):
        by_leg[branches[k, 1]] += sums[k]
        if branches[k, 0]:
            sums[k - branches[k, 0]] += sums[k]
