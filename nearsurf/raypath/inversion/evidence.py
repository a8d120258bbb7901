"""What another method knows of the layers along the line, as a term of the joint inversion's objective."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.raypath.layers.plane_waves import LayerColumns

_SHARED_SD = (
    100.0  # of a logarithm: as good as free, and keeps what the evidence cannot see from being singular
)


@dataclass(frozen=True, eq=False)
class LayerEvidence:
    """A Gaussian at each of some receivers, in the logarithms of the layers' thicknesses and then slownesses.

    An error that all of them share is left free. So they tell how the layers change along the line, and the
    references alone fix the level.
    """

    station: Ints
    centre: Floats
    precision: Floats

    def cost(self, columns: LayerColumns) -> float:
        """The sum of squared misses, in standard deviations."""
        miss = self._miss(columns)
        return float(np.einsum("xi,xij,xj->", miss, self.precision, miss))

    def add_to(self, normal: Floats, gradient: Floats, columns: LayerColumns) -> Floats:
        """To each receiver's Gauss-Newton equations, whose first unknowns are its depths and slownesses.

        Returns the columns U, over all receivers' unknowns, for which freeing the shared error subtracts U Uᵀ.
        """
        size, layers = self.centre.shape[1], len(columns.depth)
        differences = np.eye(size) - np.pad(np.eye(layers, k=-1), (0, layers))
        slopes = differences / self._values(columns)[..., None]
        weighted, border = slopes.swapaxes(1, 2) @ self.precision, np.zeros((*gradient.shape, size))
        np.add.at(normal[:, :size, :size], self.station, weighted @ slopes)
        np.add.at(gradient[:, :size], self.station, np.einsum("xij,xj->xi", weighted, self._miss(columns)))
        np.add.at(border[:, :size], self.station, weighted @ np.linalg.cholesky(self._shared_covariance()))
        return border.reshape(-1, size)

    def _shared_covariance(self) -> Floats:
        return np.linalg.inv(self.precision.sum(0) + np.eye(self.centre.shape[1]) / _SHARED_SD**2)

    def _values(self, columns: LayerColumns) -> Floats:
        return np.vstack([columns.thickness, columns.slowness[:-1]]).T[self.station]

    def _miss(self, columns: LayerColumns) -> Floats:
        miss = np.log(self._values(columns)) - self.centre
        return miss - self._shared_covariance() @ np.einsum("xij,xj->i", self.precision, miss)
