"""Tikhonov-regularised least squares, with weights that maximise the evidence (marginal likelihood).

Each weight is brought to the effective number of parameters that the data resolve against it, over the
roughness that results: MacKay's fixed point, which for several penalties is the Fellner-Schall update.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky
from scipy.linalg.lapack import dpotri

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.monitor import Monitor

_PASSES = 4  # for each Gauss-Newton step; few, since each inverts the normal matrix and the next step goes on
_RANGE = 1e9  # of a weight above its least: a row is straight by then, and more would spoil the conditioning


@dataclass(eq=False)
class Roughness:
    """The penalty on a run of unknowns: `weight` times their quadratic form in `matrix`."""

    place: slice
    matrix: Floats
    least: float
    weight: float

    @classmethod
    def of(cls, place: slice, differences: Floats, largest: float) -> "Roughness":
        """However rough the data ask to be, the differences are expected to stay within `largest`."""
        return cls(place, differences.T @ differences, largest**-2, 100 * largest**-2)

    def size(self, values: Floats) -> float:
        """The sum of squared differences, before its weight."""
        return max(float(values[self.place] @ self.matrix @ values[self.place]), 0.0)


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """For a step from `values`, before smoothing."""

    values: Floats
    matrix: Floats
    right: Floats
    damping: Floats
    """One over the square of each unknown's uncertainty."""
    free: Bools

    def step(self, penalties: list[Roughness], factor: float) -> Floats:
        """With every penalty's weight times `factor`."""
        matrix, right = self._smoothed(penalties, factor)
        step = np.zeros(len(self.free))
        if right.size:
            step[self.free] = cho_solve(cho_factor(matrix), right)
        return step

    def solve(self, penalties: list[Roughness], factor: float) -> tuple[Floats, Floats]:
        """The step and its covariance, which costs three times as much."""
        matrix, right = self._smoothed(penalties, factor)
        covariance = _inverse(matrix)
        if self.free.all():
            return covariance @ right, covariance
        whole = np.zeros_like(self.matrix)
        whole[np.ix_(self.free, self.free)] = covariance
        return whole[:, self.free] @ right, whole

    def _smoothed(self, penalties: list[Roughness], factor: float) -> tuple[Floats, Floats]:
        """For the free unknowns."""
        matrix, right = self.matrix.copy(), self.right.copy()
        matrix[np.diag_indices_from(matrix)] += self.damping
        for penalty in penalties:
            matrix[penalty.place, penalty.place] += factor * penalty.weight * penalty.matrix
            right[penalty.place] -= factor * penalty.weight * (penalty.matrix @ self.values[penalty.place])
        return _among(matrix, self.free), right[self.free]

    def maximise_evidence(self, penalties: list[Roughness], monitor: Monitor) -> None:
        """Move the penalties' weights toward the most probable ones."""
        for _ in range(_PASSES):
            monitor.check()
            step, covariance = self.solve(penalties, 1.0)
            for penalty in penalties:
                free = self.free[penalty.place]
                matrix = penalty.weight * _among(penalty.matrix, free)
                prior = _inverse(matrix + np.diag(self.damping[penalty.place][free]))
                posterior = _among(covariance[penalty.place, penalty.place], free)
                resolved_count = max(float(((prior - posterior) * matrix).sum()), 1e-6)
                wanted = resolved_count / max(penalty.size(self.values + step), 1e-30)
                wanted = np.clip(wanted, penalty.weight / 10, penalty.weight * 10)
                penalty.weight = float(np.clip(wanted, penalty.least, _RANGE * penalty.least))


def first_differences(x: Floats) -> Floats:
    """Steps between neighbours, as they would be at the mean spacing."""
    steps = np.diff(x)
    return np.diff(np.eye(len(x)), axis=0) * np.sqrt(np.ptp(x) / max(len(steps), 1) / steps)[:, None]


def second_differences(x: Floats) -> Floats:
    """Changes of step between neighbours, as they would be at the mean spacing."""
    steps = np.diff(x) / (np.ptp(x) / max(len(x) - 1, 1))
    slopes = np.diff(np.eye(len(x)), axis=0) / steps[:, None]
    return np.diff(slopes, axis=0) / np.sqrt((steps[1:] + steps[:-1]) / 2)[:, None]


def _among(matrix: Floats, kept: Bools) -> Floats:
    return matrix if kept.all() else matrix[np.ix_(kept, kept)]


def _inverse(matrix: Floats) -> Floats:
    """Of a positive definite matrix. LAPACK's own routine takes a third of the work of solving for each column."""
    if not matrix.size:
        return matrix
    upper = dpotri(cholesky(matrix), overwrite_c=True)[0]
    return upper + np.triu(upper, 1).T
