"""The joint inversion's unknowns, and the layers under each receiver that follow from them."""

import numpy as np
from scipy import sparse

from nearsurf.core.arrays import Floats
from nearsurf.raypath.slowness import Columns

_MOST_NEIGHBOURS = 5


class Section:
    """Unknowns have a row for each receiver, ordered as the Prior's, and count from the `expected` layers.

    Each dip is the slope of its interface over `width`, the stretch that the rays to one receiver cross.
    """

    def __init__(self, x: Floats, expected: Columns, width: float) -> None:
        self._expected = expected
        self.layers = len(expected.depth)
        self.shape = len(x), 2 * self.layers + 1
        spacing = float(np.ptp(x)) / (len(x) - 1) or 1.0
        neighbours = int(np.clip(round(width / 2 / spacing), 1, _MOST_NEIGHBOURS))
        self._slope = _slope_matrix(x, neighbours, spacing)
        self._in_thickness = np.eye(self.layers, self.shape[1])
        self._in_thickness[0, -1] = 1
        self.band_width = min(2 * neighbours + 1, len(x)) * self.shape[1]

    def columns(self, unknowns: Floats) -> Columns:
        expected, layers = self._expected, self.layers
        # Always positive like an exponential, but linear for growth: an exponential would make it cheapest
        # to put all of a delay into one layer.
        growth = np.exp(np.arcsinh(self._in_thickness @ unknowns.T))
        depth = np.cumsum(expected.thickness * growth, axis=0)
        slowness = np.vstack([expected.slowness[:-1] * np.exp(unknowns.T[layers:-1]), expected.slowness[-1]])
        dip = np.arctan(self._slope @ (depth - expected.surface_z).T).T
        return Columns(expected.surface_z, depth, slowness, dip)

    def jacobian(self, columns: Columns) -> sparse.csr_array:
        """Of each receiver's depths, slownesses and dips in turn, by the flattened unknowns."""
        layers, (count, size) = self.layers, self.shape
        layer = np.arange(layers)
        own = np.zeros((count, 3 * layers, size))
        rate = columns.thickness / np.cosh(np.log(columns.thickness / self._expected.thickness))
        own[:, :layers] = np.cumsum(rate.T[..., None] * self._in_thickness, axis=1)
        own[:, layers + layer, layers + layer] = columns.slowness[:-1].T
        direct = block_diagonal(own)
        depth_to_dip = sparse.kron(self._slope, sparse.eye_array(3 * layers, k=-2 * layers))
        by_slope = np.tile(np.cos(columns.dip.T) ** 2, 3).ravel()
        return (direct + sparse.diags_array(by_slope) @ depth_to_dip @ direct).tocsr()


def block_diagonal(blocks: Floats) -> sparse.csr_array:
    index = np.arange(len(blocks) + 1)
    return sparse.bsr_array((blocks, index[:-1], index)).tocsr()


def _slope_matrix(x: Floats, neighbours: int, spacing: float) -> sparse.csr_array:
    """Gives the least-squares slope through each station and its neighbours on both sides."""
    index = np.arange(len(x))[:, None] + np.arange(-neighbours, neighbours + 1)
    inside = (index >= 0) & (index < len(x))
    near = x[index.clip(0, len(x) - 1)]
    centred = (near - near.mean(1, where=inside, keepdims=True)) * inside
    weights = centred / np.maximum(np.square(centred).sum(1, keepdims=True), (spacing / 10) ** 2)
    return sparse.csr_array((weights[inside], (np.nonzero(inside)[0], index[inside])), shape=(len(x),) * 2)
