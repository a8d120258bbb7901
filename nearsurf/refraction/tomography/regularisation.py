"""Tikhonov-regularised least squares, with weights that maximise the evidence (marginal likelihood).

Each weight is brought to the effective number of parameters that the data resolve against it, over the
roughness that results: MacKay's fixed point, which for several penalties is the Fellner-Schall update.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.refraction.tomography.banded_inverse import BandedInverse

_PASSES = 4  # for each Gauss-Newton step; few, since each inverts the normal matrix and the next step goes on
_NO_SHAPE = 1e-6  # m²: a sum of squared bends below which a shape is straight
_RANGE = 1e9  # of a weight above its least: a row is straight by then, and more would spoil the conditioning


@dataclass(eq=False)
class Roughness:
    """The penalty on some unknowns: `weight` times their quadratic form in  matrix - exempt exemptᵀ."""

    place: slice
    matrix: csr_array
    exempt: Floats
    least: float
    weight: float

    @classmethod
    def of(
        cls, place: slice, differences: csr_array, largest: float, free: Floats | None = None
    ) -> "Roughness":
        """However rough the data ask to be, the differences are expected to stay within `largest`.

        Differences in step with those of the shape `free` cost nothing.
        """
        shape = np.zeros(differences.shape[0]) if free is None else differences @ free
        size = shape @ shape + _NO_SHAPE
        exempt = differences.T @ shape * np.sqrt((2 - shape @ shape / size) / size)
        return cls(place, csr_array(differences.T @ differences), exempt, largest**-2, 100 * largest**-2)

    def pull(self, values: Floats) -> Floats:
        """Half the gradient of `size`, at its own unknowns."""
        return self.matrix @ values[self.place] - self.exempt * (self.exempt @ values[self.place])

    def size(self, values: Floats) -> float:
        """The sum of squared differences, before its weight."""
        return max(float(values[self.place] @ self.pull(values)), 0.0)


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """For a step from `values`, before smoothing. The data's matrix is  matrix + common commonᵀ."""

    values: Floats
    matrix: csr_array
    common: Floats
    right: Floats
    damping: Floats
    """One over the square of each unknown's uncertainty."""
    free: Bools
    positions: Floats
    """Of each unknown along the line; NaN for one that acts everywhere."""

    def step(self, penalties: list[Roughness], factor: float) -> Floats:
        """With every penalty's weight times `factor`."""
        return self._posterior(penalties, factor).solve(self._right(penalties, factor))

    def deviations(self, penalties: list[Roughness], factor: float) -> Floats:
        """The posterior standard deviation of each unknown."""
        each = np.arange(len(self.free))
        return np.sqrt(self._posterior(penalties, factor).entries(each, each).clip(min=0)) * self.free

    def maximise_evidence(self, penalties: list[Roughness], monitor: Monitor) -> None:
        """Move the penalties' weights toward the most probable ones."""
        no_data = replace(self, matrix=csr_array(self.matrix.shape), common=0 * self.common)
        # Without data the rows are not coupled, and in their own order their band is narrowest.
        no_data = replace(no_data, positions=np.arange(len(self.free), dtype=float))
        for _ in range(_PASSES):
            monitor.check()
            posterior = self._posterior(penalties, 1.0)
            values = self.values + posterior.solve(self._right(penalties, 1.0))
            resolved = self._shares(no_data._posterior(penalties, 1.0), penalties) - self._shares(
                posterior, penalties
            )
            for penalty, count in zip(penalties, resolved, strict=True):
                wanted = max(count, 1e-6) / max(penalty.size(values), 1e-30)
                wanted = np.clip(wanted, penalty.weight / 10, penalty.weight * 10)
                penalty.weight = float(np.clip(wanted, penalty.least, _RANGE * penalty.least))

    def _posterior(self, penalties: list[Roughness], factor: float) -> BandedInverse:
        """A locked unknown is cut off from the others, and has no pull."""
        each = np.arange(len(self.free))
        terms = [self._data, (self.damping, each, each), *(self._terms(one, factor) for one in penalties)]
        values, rows, columns = map(np.concatenate, zip(*terms, strict=True))
        matrix = csr_array((values, (rows, columns)), self.matrix.shape)
        whole = np.column_stack([self.common * self.free, *(self._exempt(one, factor) for one in penalties)])
        return BandedInverse(matrix, self.positions, whole, np.append(1.0, -np.ones(len(penalties))))

    def _right(self, penalties: list[Roughness], factor: float) -> Floats:
        right = self.right.copy()
        for penalty in penalties:
            right[penalty.place] -= factor * penalty.weight * penalty.pull(self.values)
        return right * self.free

    def _shares(self, covariance: BandedInverse, penalties: list[Roughness]) -> Floats:
        """For each penalty, the trace of its product with the covariance."""
        shares = []
        for penalty in penalties:
            (values, rows, columns), exempt = self._terms(penalty, 1.0), self._exempt(penalty, 1.0)
            shares.append(values @ covariance.entries(rows, columns) - exempt @ covariance.solve(exempt))
        return np.array(shares)

    @cached_property
    def _data(self) -> tuple[Floats, Ints, Ints]:
        return self._among_free(self.matrix, 0, 1.0)

    def _terms(self, penalty: Roughness, factor: float) -> tuple[Floats, Ints, Ints]:
        return self._among_free(penalty.matrix, penalty.place.start, factor * penalty.weight)

    def _among_free(self, matrix: csr_array, first: int, weight: float) -> tuple[Floats, Ints, Ints]:
        rows = first + np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        columns = first + matrix.indices
        kept = self.free[rows] & self.free[columns]
        return weight * matrix.data[kept], rows[kept], columns[kept]

    def _exempt(self, penalty: Roughness, factor: float) -> Floats:
        exempt = np.zeros(len(self.free))
        exempt[penalty.place] = np.sqrt(factor * penalty.weight) * penalty.exempt
        return exempt * self.free


def first_differences(x: Floats) -> csr_array:
    """Steps between neighbours, as they would be at the mean spacing."""
    steps = np.diff(x)
    return _differences(np.sqrt(np.ptp(x) / max(len(steps), 1) / steps))


def second_differences(x: Floats) -> csr_array:
    """Changes of step between neighbours, as they would be at the mean spacing."""
    if len(x) < 3:
        return csr_array((0, len(x)))
    steps = np.diff(x) / (np.ptp(x) / (len(x) - 1))
    return _differences(((steps[1:] + steps[:-1]) / 2) ** -0.5) @ _differences(1 / steps)


def _differences(weights: Floats) -> csr_array:
    rows = np.arange(len(weights))
    places = np.tile(rows, 2), np.append(rows, rows + 1)
    return csr_array((np.append(-weights, weights), places), (len(rows), len(rows) + 1))
