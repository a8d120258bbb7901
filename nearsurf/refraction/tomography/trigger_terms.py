"""A trigger delay for each shot, as a further unknown of tomography.

Times are linear in the delays, so for any model the best ones follow at once. They are eliminated from the
equations (variable projection), and a step in the model is solved as if they moved with it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.profiles import nearest_index
from nearsurf.survey.arrivals import Arrivals

# The prior is Student's t: most shots are held near zero, where ground under the shot explains as much, and
# the few that are clearly wrong go free. Its scale is a share of the picks' scatter. Empirical.
PRIOR_SCALE, _FREEDOM = 0.15, 3.0
_BESIDE_SPREAD = (
    2.0  # spacings. Farther from any receiver, nothing tells a delay from the ground under the shot
)
_FEWEST_PICKS, _FEWEST_SHOTS = 5, 3  # for a median of each


def may_be_delayed(arrivals: Arrivals) -> Bools:
    """By source station: those whose ground is also seen by receivers."""
    survey = arrivals.survey
    x, receivers = survey.sources.x, survey.receivers.x[np.unique(arrivals.receiver)]
    free = np.abs(receivers[nearest_index(receivers, x)] - x) <= _BESIDE_SPREAD * survey.spacing
    free &= np.bincount(arrivals.source, minlength=len(x)) >= _FEWEST_PICKS
    return free & (free.sum() >= _FEWEST_SHOTS)


def first_guess(source: Ints, free: Bools, residual: Floats) -> Floats:
    """Each shot's median residual, less that of the usual shot."""
    if not free.any():
        return np.zeros(len(free))
    count = np.bincount(source, minlength=len(free))
    middle = residual[np.lexsort((residual, source))][np.cumsum(count) - (count + 1) // 2 - (count == 0)]
    return free * (middle - np.median(middle[free]))


def prior_loss(delay: Floats, scale: float) -> float:
    """In the units of a chi-squared sum."""
    return (_FREEDOM + 1) * float(np.log1p(delay**2 / (_FREEDOM * scale**2)).sum())


def prior_damping(delay: Floats, scale: float) -> Floats:
    """The weight on each squared delay that stands for `prior_loss` near these delays, in 1/s²."""
    return (_FREEDOM + 1) / (_FREEDOM * scale**2 + delay**2)


@dataclass(frozen=True, eq=False)
class TriggerTerms:
    """The delays d that minimise  Σ weight (time - d[source])² + Σ damping d²,  with  Σ damping d = 0.

    That last condition keeps the usual shot at zero. A delay common to all cannot be told from a slow skin of
    soil, which belongs in the model and its statics.
    """

    source: Ints
    weights: Floats
    """Both by pick."""
    free: Bools
    damping: Floats
    """Both by source station."""

    def delays(self, times: Floats) -> Floats:
        """By source station, for these unexplained times."""
        return self._respond(self._by_source(self.weights * times))

    def whiten(self, times: Floats) -> Floats:
        """Values whose sum of squares is that minimum: one for each pick, then one for each source."""
        delay = self.delays(times)
        return np.append(np.sqrt(self.weights) * (times - delay[self.source]), np.sqrt(self.damping) * delay)

    def whiten_adjoint(self, values: Floats) -> Floats:
        """The transpose of `whiten`."""
        by_pick, by_source = np.sqrt(self.weights) * values[: len(self.source)], values[len(self.source) :]
        delay = self._respond(np.sqrt(self.damping) * by_source - self._by_source(by_pick))
        return by_pick + self.weights * delay[self.source]

    def normal_equations(self, jacobian: csr_array, times: Floats) -> tuple[csr_array, Floats, Floats]:
        """Jᵀ W J and Jᵀ W times, each less what the delays take up (a Schur complement).

        The first comes as a sparse matrix and a vector, whose outer product is to be added to it.
        """
        weighted = csr_array(jacobian.multiply(self.weights[:, None]))
        picks = np.arange(len(self.source))
        summing = csr_array((np.ones(len(picks)), (self.source, picks)), (len(self.free), len(picks)))
        coupling = summing @ weighted
        matrix = weighted.T.tocsr() @ jacobian - coupling.T @ coupling.multiply(self._compliance[:, None])
        return (
            csr_array(matrix),
            coupling.T @ self._common,
            weighted.T @ (times - self.delays(times)[self.source]),
        )

    def _by_source(self, values: Floats) -> Floats:
        return np.bincount(self.source, values, len(self.free)).astype(float)

    def _respond(self, pull: Floats) -> Floats:
        return self._compliance * pull - self._common * (self._common @ pull)

    @cached_property
    def _compliance(self) -> Floats:
        return self.free / (self._by_source(self.weights) + self.damping)

    @cached_property
    def _common(self) -> Floats:
        """The direction that the condition forbids, scaled so that its outer product takes it out."""
        direction = self._compliance * self.damping
        return direction / np.sqrt(direction @ self.damping or 1.0)
