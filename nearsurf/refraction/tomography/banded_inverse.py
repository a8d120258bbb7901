"""The inverse of a line's normal matrix, at a cost in proportion to the line's length.

Only unknowns within a spread of each other are coupled, so in their order along the line the matrix is block
tridiagonal. Its factors give solutions, and the inverse's entries within those blocks (Takahashi's recurrence). The few
terms that couple everything are added by Woodbury's identity.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, cholesky
from scipy.linalg.lapack import dpotri
from scipy.sparse import csr_array

from nearsurf.core.arrays import Floats, Ints

_LEAST_BLOCK = 48  # smaller ones cost more in calls than they save
_FEWEST_BLOCKS = 4  # with fewer, one dense inverse is less work


class BandedInverse:
    """Of the positive definite  matrix + Σ sign × column columnᵀ."""

    def __init__(self, matrix: csr_array, positions: Floats, columns: Floats, signs: Floats) -> None:
        """`matrix` is positive definite too. An unknown with a position of NaN may be coupled to any other."""
        count, entries = len(positions), matrix.tocoo()
        self._rank = np.argsort(np.argsort(positions, kind="stable"))
        self._scale = matrix.diagonal() ** -0.5
        everywhere = np.isnan(positions)
        inside = (entries.row == entries.col) | ~(everywhere[entries.row] | everywhere[entries.col])
        rows, others = entries.row[inside], entries.col[inside]
        size = max(int(np.abs(self._rank[rows] - self._rank[others]).max()), _LEAST_BLOCK)
        self._size = size = size if count >= _FEWEST_BLOCKS * size else count
        blocks = np.zeros((-(-count // size), 2, size, size))
        blocks[:, 0] = np.eye(size)
        blocks[self._places(rows, others)] = entries.data[inside] * self._scale[rows] * self._scale[others]
        self._factorise(blocks)

        # A coupling g of unknown e to all others is  g eᵀ + e gᵀ.
        units = np.zeros((count, everywhere.sum()))
        units[everywhere, np.arange(units.shape[1])] = 1
        couplings = (matrix @ units) * (1 - units) * np.where(everywhere, 0.5, 1)[:, None]
        pair = np.kron([[0, 1], [1, 0]], np.eye(units.shape[1]))
        columns = np.hstack([columns, couplings * self._scale[everywhere], units / self._scale[everywhere]])
        self._responses = self._solve_band(columns)
        self._mixing = np.linalg.inv(block_diag(np.diag(signs), pair) + columns.T @ self._responses)

    def solve(self, right: Floats) -> Floats:
        """The inverse times a vector."""
        return self._solve_band(right[:, None])[:, 0] - self._responses @ (
            self._mixing @ (right @ self._responses)
        )

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Of the inverse, at places where the matrix has entries, and the unknowns have positions or are the same."""
        banded = self._within[self._places(rows, columns)] * self._scale[rows] * self._scale[columns]
        return banded - ((self._responses[rows] @ self._mixing) * self._responses[columns]).sum(1)

    @cached_property
    def _within(self) -> Floats:
        """The inverse of the band alone, laid out as its blocks are."""
        within = np.zeros((len(self._inverses), 2, self._size, self._size))
        within[-1, 0] = self._inverses[-1]
        for k in range(len(within) - 2, -1, -1):
            within[k, 1] = -within[k + 1, 0] @ self._gains[k]
            within[k, 0] = self._inverses[k] - self._gains[k].T @ within[k, 1]
        return within

    def _places(self, rows: Ints, columns: Ints) -> tuple[Ints, ...]:
        """Block k holds its diagonal block, then the one under that. One above the diagonal stands for its mirror."""
        row, column = self._rank[rows], self._rank[columns]
        above = row // self._size < column // self._size
        row, column = np.where(above, column, row), np.where(above, row, column)
        block = column // self._size
        return block, row // self._size - block, row % self._size, column % self._size

    def _factorise(self, blocks: Floats) -> None:
        self._inverses, self._gains = [_inverse(blocks[0, 0])], list[Floats]()
        for k in range(1, len(blocks)):
            self._gains.append(blocks[k - 1, 1] @ self._inverses[-1])
            self._inverses.append(_inverse(blocks[k, 0] - self._gains[-1] @ blocks[k - 1, 1].T))

    def _solve_band(self, right: Floats) -> Floats:
        flat = np.zeros((len(self._inverses) * self._size, right.shape[1]))
        flat[self._rank] = self._scale[:, None] * right
        parts = np.split(flat, len(self._inverses))
        for k, gain in enumerate(self._gains):
            parts[k + 1] -= gain @ parts[k]
        parts[-1][:] = self._inverses[-1] @ parts[-1]
        for k in range(len(parts) - 2, -1, -1):
            parts[k][:] = self._inverses[k] @ parts[k] - self._gains[k].T @ parts[k + 1]
        return self._scale[:, None] * flat[self._rank]


def _inverse(matrix: Floats) -> Floats:
    """Of a positive definite matrix. LAPACK's own routine takes a third of the work of solving for each column."""
    upper = dpotri(cholesky(matrix), overwrite_c=True)[0]
    return upper + np.triu(upper, 1).T
