"""What the joint inversion expects of the layers before it sees the picks."""

import numpy as np
from scipy import sparse

from nearsurf.core.arrays import Floats
from nearsurf.raypath.banded import log_determinant, lower_band
from nearsurf.raypath.results import Variation

_LONGEST = 200  # station spacings; longer ranges cost the equations their precision


class Prior:
    """For unknowns ordered by receiver: the layers' thicknesses, their slownesses, then the local term.

    Thickness and slowness are Matérn fields of order 3/2, whose inverse covariance is banded.
    """

    def __init__(self, x: Floats, layers: int, velocity_change: float) -> None:
        self._layers = layers
        spacing = float(np.ptp(x)) / (len(x) - 1) or 1.0
        steps = np.maximum(np.diff(x), spacing / 10)
        self.length_range = spacing, min(spacing * len(x), _LONGEST * spacing)
        self._penalties = _penalties(steps)
        self._slowness = self._matern(velocity_change, self.length_range[1])

    def band(self, variation: Variation, width: int) -> Floats:
        """The inverse covariance, as a lower band with this many rows."""
        fields = self._fields(variation)
        band = np.zeros((width, len(fields) * fields[0].shape[1]))
        for i, field in enumerate(fields):
            band[: len(field) * len(fields) : len(fields), i :: len(fields)] = field
        return band

    def log_determinant(self, variation: Variation) -> float:
        return sum(map(log_determinant, self._fields(variation)))

    def penalty(self, variation: Variation, departure: Floats) -> float:
        """The squared length, in standard deviations, of a departure with a row for each receiver."""
        return sum(
            (2 if k else 1) * float((field[k, : len(values) - k] * values[k:]) @ values[: len(values) - k])
            for field, values in zip(self._fields(variation), departure.T, strict=True)
            for k in range(len(field))
        )

    def _fields(self, variation: Variation) -> list[Floats]:
        thickness = self._matern(variation.thickness_change, variation.smoothing_length)
        local = np.full((1, thickness.shape[1]), variation.local_change**-2)
        return [thickness] * self._layers + [self._slowness] * self._layers + [local]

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
    bend = slope[1:] - slope[:-1]
    forms = (identity, widths), (slope, steps), (bend, 1 / widths[1:-1])
    return [lower_band(matrix.T @ matrix.multiply(weights[:, None]), 3) for matrix, weights in forms]
