"""Carrying what uphole times say of a model from the holes to the stations between them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import solveh_banded

from nearsurf.core.arrays import Floats

_UPHOLE_ERROR = 0.001  # s: headers and SPS files hold whole milliseconds
_GAIN_SD = 0.4  # how far the size of a model's relief may be off, as where V0 is out by a factor of two
_CORRELATION = (0.05, 0.9999)  # between neighbouring holes; the bounds keep the equations regular
_LEAST_CHANGE = (
    0.05  # from hole to hole, in the error's variance: a trend is then followed over some six holes
)
_SAME_PLACE = 1e-6  # of the correlation length


@dataclass(frozen=True, eq=False)
class UpholeTie:
    """unexplained time = level + (gain - 1) × the model's own weathering time + a correlated rest + error

    That is kriging with an external drift. An uphole time is a vertical time, as a static is, so it also
    shows how much of the model's relief between holes is to be believed.
    """

    gain: float
    level: float
    x: Floats
    rest: Floats
    signal_to_noise: float
    """The variance of the rest over that of the error."""
    length: float
    """Metres over which the rest is correlated; zero where it is all error."""

    @classmethod
    def fit(cls, x: Floats, unexplained: Floats, modelled: Floats) -> Self:
        """At holes in order along the line: seconds that the model leaves over, and its weathering time there."""
        gain = _gain(np.diff(unexplained), np.diff(modelled))
        rest = unexplained - (gain - 1) * modelled
        # Times that run smoothly from hole to hole cannot hold the usual error.
        roughness = float(np.mean(np.diff(rest, 2) ** 2)) / 6 if len(x) > 2 else np.inf
        noise = float(np.clip(roughness, (_UPHOLE_ERROR / 100) ** 2, _UPHOLE_ERROR**2))
        variance, length = float(rest.var()) - noise, 0.0
        if variance > 0 and np.ptp(x) > 0:
            change = max(np.mean(np.diff(rest) ** 2) / 2 - noise, _LEAST_CHANGE * noise)
            correlation = np.clip(1 - change / variance, *_CORRELATION)
            length = float(-np.median(np.diff(np.unique(x))) / np.log(correlation))
        return cls(gain, float(rest.mean()), x, rest - rest.mean(), variance / noise, length)

    def delay_at(self, x: Floats, modelled: Floats) -> Floats:
        """Seconds by which stations at the surface are later than the model, whose weathering time is given."""
        return self.level + (self.gain - 1) * modelled + self._kriged(x)

    def confirmed(self, x: Floats, further: Floats) -> Floats:
        """What is to be added of `further` seconds of weathering, at stations that are tied already."""
        at_holes = np.interp(self.x, x, further)
        tied_again = self.fit(self.x, self.rest - at_holes, at_holes)
        return further + tied_again.delay_at(x, further) - self._kriged(x)

    def _kriged(self, x: Floats) -> Floats:
        """An exponential covariance has a tridiagonal inverse, so the cost grows only as the line's length."""
        if not self.length:
            return np.zeros(len(x))
        nodes, node = np.unique(
            np.round(np.append(self.x, x) / self.length / _SAME_PLACE), return_inverse=True
        )
        at_holes, correlation = node[: len(self.x)], np.exp(-np.diff(nodes) * _SAME_PLACE)
        coupling = correlation / (1 - correlation**2)
        diagonal = 1 + np.pad(correlation * coupling, (0, 1)) + np.pad(correlation * coupling, (1, 0))
        diagonal += self.signal_to_noise * np.bincount(at_holes, minlength=len(nodes))
        bands = np.array([diagonal, np.pad(-coupling, (0, 1))])
        right = self.signal_to_noise * np.bincount(at_holes, self.rest, len(nodes))
        return solveh_banded(bands, right, lower=True)[node[len(self.x) :]]


def _gain(unexplained: Floats, modelled: Floats) -> float:
    """From differences between neighbouring holes, damped toward 1. Long wavelengths are left to the kriging."""
    if not (power := float(modelled @ modelled)):
        return 1.0
    left = float(np.sum((unexplained - modelled * (modelled @ unexplained) / power) ** 2))
    noise = max(left / max(len(modelled) - 1, 1), 2 * _UPHOLE_ERROR**2)
    return float(np.clip(1 + modelled @ unexplained / (power + noise / _GAIN_SD**2), 0, 2))
