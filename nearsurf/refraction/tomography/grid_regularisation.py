"""The smoothing of grid tomography, in a basis in which it is plain damping."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import eigh

from nearsurf.core.arrays import Floats
from nearsurf.refraction.tomography.inversion_grid import InversionGrid

_DOUBLING_DEPTH = 0.03  # of the longest offset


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

    def __init__(self, lattice: InversionGrid, reach: float) -> None:
        columns, rows = self._shape = lattice.shape
        width, steps = lattice.cell_size, np.diff(np.eye(rows), axis=0)
        weight = 1 + lattice.depth / (_DOUBLING_DEPTH * reach)
        stiffness = width * (weight[1:] + weight[:-1]) / 2 / np.diff(lattice.depth)
        with_depth, self._modes = eigh(
            steps.T @ (stiffness[:, None] * steps), np.diag(lattice.areas * weight)
        )
        # The last term returns the model to its start far from any ray.
        along = (2 * np.sin(np.pi / 2 * np.arange(columns) / columns) / width) ** 2 + reach**-2
        self.horizontal: Floats = np.repeat(along, rows)
        self.vertical: Floats = np.tile(with_depth.clip(min=0), columns)

    def stiffness(self, smoothing: SmoothingWeights) -> Floats:
        """The weight on each coefficient's square."""
        return smoothing.horizontal * self.horizontal + smoothing.vertical * self.vertical

    def expand(self, coefficients: Floats) -> Floats:
        return (idct(coefficients.reshape(self._shape), axis=0, norm="ortho") @ self._modes.T).ravel()

    def adjoint(self, values: Floats) -> Floats:
        return dct(values.reshape(self._shape) @ self._modes, axis=0, norm="ortho").ravel()
