"""First-order Tikhonov regularisation for grid tomography, in a basis in which it is plain damping."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct, next_fast_len
from scipy.linalg import eigh

from nearsurf.core.arrays import Floats
from nearsurf.refraction.tomography.inversion_grid import InversionGrid

_DOUBLING_DEPTH = 0.03  # of the longest offset: the depth at which roughness counts double. Empirical


@dataclass(frozen=True)
class SmoothingWeights:
    """Weights on the two roughnesses, against the picks' chi-squared sum. They have no units."""

    horizontal: float
    vertical: float


class RoughnessBasis:
    """Cosines along the line times modes of depth, in which both roughnesses are sums of weighted squares.

    A roughness is the integral over the section of a squared derivative: along the surface, or with depth.
    It counts for more with depth, where rays see less and less detail.
    """

    def __init__(self, grid: InversionGrid, max_offset: float) -> None:
        # A few columns more, which no ray sees, can make the cosine transform several times quicker.
        self._columns, rows = grid.shape
        columns = next_fast_len(self._columns, real=True)
        self._shape = columns, rows
        width, steps = grid.cell_size, np.diff(np.eye(rows), axis=0)
        weight = 1 + grid.depth / (_DOUBLING_DEPTH * max_offset)
        stiffness = width * (weight[1:] + weight[:-1]) / 2 / np.diff(grid.depth)
        self._mass = grid.areas * weight
        with_depth, self._modes = eigh(steps.T @ (stiffness[:, None] * steps), np.diag(self._mass))
        # The last term returns the model to its start far from any ray.
        along = (2 * np.sin(np.pi / 2 * np.arange(columns) / columns) / width) ** 2 + max_offset**-2
        self.horizontal: Floats = np.repeat(along, rows)
        self.vertical: Floats = np.tile(with_depth.clip(min=0), columns)

    def penalty_weights(self, smoothing: SmoothingWeights) -> Floats:
        """The weight on each coefficient's square."""
        return smoothing.horizontal * self.horizontal + smoothing.vertical * self.vertical

    def expand(self, coefficients: Floats) -> Floats:
        """From coefficients to values at the nodes, flat and column after column."""
        along = idct(coefficients.reshape(self._shape), axis=0, norm="ortho")
        return (along[: self._columns] @ self._modes.T).ravel()

    def adjoint(self, values: Floats) -> Floats:
        """The transpose of `expand`, which is not its inverse."""
        return dct(
            values.reshape(self._columns, -1) @ self._modes, n=self._shape[0], axis=0, norm="ortho"
        ).ravel()

    def coefficients(self, values: Floats) -> Floats:
        """The inverse of `expand`."""
        table = np.pad(
            values.reshape(self._columns, -1), ((0, self._shape[0] - self._columns), (0, 0)), "edge"
        )
        return dct(table * self._mass @ self._modes, axis=0, norm="ortho").ravel()
