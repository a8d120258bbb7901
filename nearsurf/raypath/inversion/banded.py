"""Normal equations that are banded apart from a few dense terms: (A - U Uᵀ) x = b."""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from nearsurf.core.arrays import Floats
from nearsurf.core.kernel import kernel


def lower_band(matrix: sparse.sparray, width: int) -> Floats:
    """LAPACK's storage of a symmetric matrix: row k holds the k-th diagonal below the main one."""
    return np.array([np.pad(matrix.diagonal(-k), (0, k)) for k in range(min(width, matrix.shape[0]))])


def log_determinant(band: Floats) -> float:
    """Of a positive definite matrix that is given as its lower band."""
    return float(2 * np.log(cholesky_banded(band, lower=True)[0]).sum())


class BandedSystem:
    """Factors A, given as its lower band, and takes in the columns U by Woodbury's identity."""

    def __init__(self, band: Floats, columns: Floats) -> None:
        self._factor = cholesky_banded(band, lower=True, check_finite=False)
        solved = self._solve_band(columns)
        small = np.linalg.cholesky(np.eye(columns.shape[1]) - columns.T @ solved)
        self._correction = np.linalg.solve(small, solved.T).T
        self.log_determinant = float(2 * (np.log(self._factor[0]).sum() + np.log(np.diag(small)).sum()))

    def solve(self, right: Floats) -> Floats:
        """The x for which (A - U Uᵀ) x = `right`."""
        return self._solve_band(right) + self._correction @ (right @ self._correction)

    def variances(self, combinations: sparse.sparray) -> Floats:
        """Of each row's combination of the unknowns. A row may not reach farther than the band is wide."""
        inverse = np.zeros(self._factor.shape[::-1])
        _invert_within_band(np.ascontiguousarray(self._factor.T), inverse)
        inverse[:, 0] /= 2
        size, width = inverse.shape
        half = sparse.dia_array((inverse.T, -np.arange(width)), shape=(size, size)).tocsr()
        banded = 2 * (combinations @ half).multiply(combinations).sum(1)
        return banded + np.square(combinations @ self._correction).sum(1)

    def _solve_band(self, right: Floats) -> Floats:
        return cho_solve_banded((self._factor, True), right, check_finite=False)


@kernel
def _invert_within_band(factor: Floats, inverse: Floats) -> None:
    """Takahashi's recursion. Element [i, k] of either array is that of row i + k and column i."""
    size, width = factor.shape
    for i in range(size - 1, -1, -1):
        reach = min(width, size - i)
        for k in range(reach - 1, -1, -1):
            total = 1 / factor[i, 0] if k == 0 else 0.0
            for j in range(1, reach):
                total -= factor[i, j] * inverse[i + min(j, k), abs(j - k)]
            inverse[i, k] = total / factor[i, 0]
