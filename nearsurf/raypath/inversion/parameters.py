"""The joint inversion's unknowns: the layers that follow from them, and their regularisation."""

import numpy as np
from scipy import sparse

from nearsurf.core.arrays import Floats
from nearsurf.raypath.inversion.banded import log_determinant, lower_band
from nearsurf.raypath.layers.plane_waves import LayerColumns
from nearsurf.raypath.results import LateralVariation

# Both by trial.
_MAX_NEIGHBOURS = 5  # on each side, in the slope that gives a dip; more widen the band, and slow the solver
_MAX_CORRELATION_LENGTH = 200  # station spacings; longer ones cost the equations their precision


class LayerParameterisation:
    """Maps the unknowns to layers. They have a row for each receiver, and are zero for the `expected` layers.

    A row holds a thickness term u for each layer, the logarithm of each layer's slowness over the expected
    one, and a local term that adds to the top layer's u. Dips are not free: each is the slope of its
    interface over `width`, the stretch in metres that the rays to one receiver cross. A row ends in
    `extras` that are no part of the layers.
    """

    def __init__(self, x: Floats, expected: LayerColumns, width: float, extras: int = 0) -> None:
        self._expected, self._extras = expected, extras
        self.layers = len(expected.depth)
        self.shape = len(x), 2 * self.layers + 1 + extras
        spacing = float(np.ptp(x)) / (len(x) - 1) or 1.0
        neighbours = int(np.clip(round(width / 2 / spacing), 1, _MAX_NEIGHBOURS))
        self._slope = _slope_matrix(x, neighbours, spacing)
        self._in_thickness = np.eye(self.layers, self.shape[1])
        self._in_thickness[0, 2 * self.layers] = 1
        self.band_width = min(2 * neighbours + 1, len(x)) * self.shape[1]

    def columns(self, unknowns: Floats) -> LayerColumns:
        """The layers under every receiver. A thickness is the expected one times u + sqrt(1 + u²)."""
        expected, layers = self._expected, self.layers
        # Always positive like an exponential, but linear for growth: an exponential would make it cheapest
        # to put all of a delay into one layer.
        growth = np.exp(np.arcsinh(self._in_thickness @ unknowns.T))
        depth = np.cumsum(expected.thickness * growth, axis=0)
        slowness = np.vstack(
            [expected.slowness[:-1] * np.exp(unknowns.T[layers : 2 * layers]), expected.slowness[-1]]
        )
        dip = np.arctan(self._slope @ (depth - expected.surface_z).T).T
        return LayerColumns(expected.surface_z, depth, slowness, dip)

    def jacobian(self, columns: LayerColumns) -> sparse.csr_array:
        """Of each receiver's depths, slownesses, dips and extras in turn, by the flattened unknowns."""
        layers, (count, size) = self.layers, self.shape
        layer = np.arange(layers)
        rows = 3 * layers + self._extras
        own, to_dip = np.zeros((count, rows, size)), np.zeros((rows, rows))
        own[:, 3 * layers :, 2 * layers + 1 :] = np.eye(self._extras)
        to_dip[2 * layers + layer, layer] = 1
        rate = columns.thickness / np.cosh(np.log(columns.thickness / self._expected.thickness))
        own[:, :layers] = np.cumsum(rate.T[..., None] * self._in_thickness, axis=1)
        own[:, layers + layer, layers + layer] = columns.slowness[:-1].T
        direct = block_diagonal(own)
        depth_to_dip = sparse.kron(self._slope, sparse.csr_array(to_dip))
        by_slope = np.pad(np.cos(columns.dip.T) ** 2, ((0, 0), (2 * layers, self._extras))).ravel()
        return (direct + sparse.diags_array(by_slope) @ depth_to_dip @ direct).tocsr()


def block_diagonal(blocks: Floats) -> sparse.csr_array:
    """A sparse matrix with the equal-sized `blocks[i]` along its diagonal."""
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


class MaternPrior:
    """The regularisation: a Gaussian prior on the unknowns of a LayerParameterisation, flattened by receiver.

    Thickness and slowness are Matérn fields of order 3/2, whose inverse covariance is banded. The local term
    is uncorrelated, which keeps short-wavelength statics. The extras are Matérn fields too: the terms of the
    picks' shared error, in seconds.
    """

    def __init__(self, x: Floats, layers: int, extras: int = 0) -> None:
        self._layers, self._extras = layers, extras
        spacing = float(np.ptp(x)) / (len(x) - 1) or 1.0
        steps = np.maximum(np.diff(x), spacing / 10)
        self.length_range = spacing, min(spacing * len(x), _MAX_CORRELATION_LENGTH * spacing)
        self._penalties = _penalties(steps)

    def band(self, variation: LateralVariation, width: int) -> Floats:
        """The inverse covariance, as a lower band with this many rows."""
        fields = self._fields(variation)
        band = np.zeros((width, len(fields) * fields[0].shape[1]))
        for i, field in enumerate(fields):
            band[: len(field) * len(fields) : len(fields), i :: len(fields)] = field
        return band

    def log_determinant(self, variation: LateralVariation) -> float:
        """Of the inverse covariance; the evidence needs it to compare one prior with another."""
        return sum(map(log_determinant, self._fields(variation)))

    def penalty(self, variation: LateralVariation, departure: Floats) -> float:
        """The squared length, in standard deviations, of a departure with a row for each receiver."""
        return sum(
            (2 if k else 1) * float((field[k, : len(values) - k] * values[k:]) @ values[: len(values) - k])
            for field, values in zip(self._fields(variation), departure.T, strict=True)
            for k in range(len(field))
        )

    def _fields(self, variation: LateralVariation) -> list[Floats]:
        thickness = self._matern(variation.thickness_change, variation.smoothing_length)
        local = np.full((1, thickness.shape[1]), variation.local_change**-2)
        # The picks cannot tell this length. By trial, half gives true error bars where velocities vary.
        slowness = self._matern(variation.velocity_change, variation.smoothing_length / 2)
        shared = [self._matern(variation.shared_error, variation.shared_length)] if self._extras else []
        return [thickness] * self._layers + [slowness] * self._layers + [local] + shared * self._extras

    def _matern(self, deviation: float, length: float) -> Floats:
        rate = np.sqrt(3) / length
        size, slope, curvature = self._penalties
        return (rate**4 * size + 2 * rate**2 * slope + curvature) / (4 * rate**3 * deviation**2)


def _penalties(steps: Floats) -> list[Floats]:
    """The integrals of a field's square, its slope's and its curvature's, as quadratic forms."""
    count = len(steps) + 1
    widths = (np.append(steps, 0) + np.append(0, steps)) / 2
    identity = sparse.eye_array(count, format="csr")
    slope = (sparse.diags_array(1 / steps) @ (identity[1:] - identity[:-1])).tocsr()
    curvature = slope[1:] - slope[:-1]
    forms = (identity, widths), (slope, steps), (curvature, 1 / widths[1:-1])
    return [lower_band(matrix.T @ matrix.multiply(weights[:, None]), 3) for matrix, weights in forms]
