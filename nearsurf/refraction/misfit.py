"""How well modelled times fit the picks, on a scale that outliers do not move."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.robust import robust_scale

LOSS_WIDTH = 3.0  # standard deviations, at which a pick has half its weight
_OUTLIER = 4.0  # standard deviations, which Gaussian noise exceeds once in 16,000 picks


@dataclass(frozen=True, eq=False)
class PickMisfit:
    """Picked minus modelled seconds, judged by Cauchy's loss so that a skipped cycle has little pull."""

    residual: Floats
    error: Floats
    excess: float
    """The factor on the errors."""
    width: float = LOSS_WIDTH

    @classmethod
    def of(cls, residual: Floats, error: Floats, width: float = LOSS_WIDTH) -> Self:
        """With the errors scaled up to the scatter of the residuals."""
        return cls(residual, error, max(robust_scale(residual / error), 1.0), width)

    def take(self, rows: Bools) -> Self:
        return replace(self, residual=self.residual[rows], error=self.error[rows])

    @property
    def weights(self) -> Floats:
        """On the squared residuals, in 1/s²."""
        return 1 / ((self.excess * self.error) ** 2 + (self.residual / self.width) ** 2)

    @property
    def outliers(self) -> Bools:
        return np.abs(self.residual) > _OUTLIER * self.excess * self.error

    @property
    def chi_squared(self) -> float:
        """The mean square of residual over error, outliers aside."""
        return float(np.mean((self.residual / self.error)[~self.outliers] ** 2))

    def loss(self, other: "PickMisfit") -> float:
        """Of the other's residuals on this one's scale. It is their chi-squared sum where they are small."""
        return self.width**2 * float(
            np.log1p((other.residual / (self.width * self.excess * self.error)) ** 2).sum()
        )
