"""The regularisation of 3D tomography: a change to the start is a sum of smooth fields, one for each octave."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.sparse import csr_array, eye_array

from nearsurf.core.arrays import Floats
from nearsurf.models.volume import VolumeModel

# Standard deviations of the logarithms, for each octave. Empirical: weathering varies more in thickness than in
# velocity, and the picks can seldom tell the two apart.
_THICKNESS, _VELOCITY = 0.1, 0.03
_OF_MEAN = 4.0  # times those, for the whole survey at once, since the start may be off everywhere
_VERTICAL_LENGTH = 1.0  # the distance, in log depth and log velocity together, over which levels change alike
_LEAST_MODE = 0.01  # of the largest variance: weaker patterns in depth are dropped


@dataclass(frozen=True, eq=False)
class Prior:
    """Maps coefficients to changes in log slowness at each node, and in log thickness under each column."""

    splines: list[tuple[csr_array, csr_array]]
    """For each octave and each axis, from its knots to the columns."""
    modes: Floats
    """From patterns in depth to levels. The last of each is the thickness."""
    sizes: Floats
    """For each octave, the standard deviation of velocity and of thickness."""

    @classmethod
    def of(cls, start: VolumeModel, reach: float, vertical_smoothing: float) -> Self:
        """`reach` is the usual longest offset, in metres."""
        depth, velocity = (np.median(each, (0, 1)) for each in (start.depth, start.velocity))
        weathering, shape = depth[start.base_level], start.plan.shape
        steps = [2**octave for octave in range(max(int(np.log2(max(shape))), 1))]
        splines = [(_splines(shape[0], step), _splines(shape[1], step)) for step in steps]
        splines.append((csr_array(np.ones((shape[0], 1))), csr_array(np.ones((shape[1], 1)))))
        # Like most things in geology, short features are weaker than long ones.
        length = np.array(steps) * start.plan.cell
        sizes = np.sqrt(np.minimum(length[:, None] / [reach, 4 * weathering], 1))
        sizes = np.vstack([sizes, [_OF_MEAN] * 2]) * [_VELOCITY, _THICKNESS]
        apart = np.hypot(np.diff(np.log(depth + weathering / 2)), 2 * np.diff(np.log(velocity)))
        place = np.append(0, np.cumsum(apart)) / (_VERTICAL_LENGTH * vertical_smoothing)
        variance, patterns = np.linalg.eigh(np.exp(-((place - place[:, None]) ** 2) / 2))
        kept = variance > _LEAST_MODE * variance[-1]
        modes = np.zeros((len(depth) + 1, kept.sum() + 1))
        modes[:-1, :-1], modes[-1, -1] = patterns[:, kept] * np.sqrt(variance[kept]), 1
        return cls(splines, modes, sizes)

    @property
    def shapes(self) -> list[tuple[int, int, int]]:
        return [(first.shape[1], second.shape[1], self.modes.shape[1]) for first, second in self.splines]

    def deviation(self, smoothing: float) -> Floats:
        """Of each coefficient. Less smoothing frees velocity more than thickness, which is already loose."""
        sizes = self.sizes / [smoothing, np.sqrt(smoothing)]
        return np.concatenate(
            [
                np.tile(np.append(np.full(shape[2] - 1, velocity), thickness), shape[0] * shape[1])
                for shape, (velocity, thickness) in zip(self.shapes, sizes, strict=True)
            ]
        )

    def expand(self, coefficients: Floats) -> Floats:
        """The change, shaped (along, across, levels + 1)."""
        parts = zip(self.splines, self._split(coefficients), strict=True)
        return sum(_on_both_axes(first, second, part) for (first, second), part in parts) @ self.modes.T

    def project(self, change: Floats) -> Floats:
        """The adjoint of `expand`."""
        by_mode = change @ self.modes
        return np.concatenate(
            [_on_both_axes(first.T, second.T, by_mode).ravel() for first, second in self.splines]
        )

    def project_diagonal(self, diagonal: Floats) -> Floats:
        """The diagonal, on the coefficients, of a matrix that is diagonal on the nodes."""
        squares = [(first.power(2), second.power(2)) for first, second in self.splines]
        return replace(self, splines=squares, modes=self.modes**2).project(diagonal)

    def blurred(self, coefficients: Floats) -> Floats:
        """Each averaged with its neighbours on the map."""
        return np.concatenate([uniform_filter(part, (3, 3, 1)).ravel() for part in self._split(coefficients)])

    def _split(self, coefficients: Floats) -> list[Floats]:
        parts = np.split(coefficients, np.cumsum([np.prod(shape) for shape in self.shapes])[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self.shapes, strict=True)]


def _splines(columns: int, step: int) -> csr_array:
    """Quadratic B-splines with a knot every `step` columns, scaled to about unit variance."""
    if step == 1:
        return csr_array(eye_array(columns))
    place = np.arange(columns) / step
    knot, share = place.astype(int), place % 1
    weights = np.column_stack([(1 - share) ** 2 / 2, 0.5 + share * (1 - share), share**2 / 2]) / 0.74
    return csr_array(
        (weights.ravel(), (np.repeat(np.arange(columns), 3), (knot[:, None] + [0, 1, 2]).ravel()))
    )


def _on_both_axes(first: csr_array, second: csr_array, values: Floats) -> Floats:
    for matrix in (first, second):
        values = (matrix @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:]).swapaxes(0, 1)
    return values
