"""RRSD as a model predicts them, from vertical times, and the objective of fitting them.

A vertical ray is the limit for short waves and zero offset. A real reflection comes up at a slant, and is
delayed by all that lies in its Fresnel zone. For a plane wave of horizontal slowness p and angular frequency w,
a ripple of wavenumber k at a depth with A = (integral of velocity from the surface) acts at the surface with
the factor cos(k^2 A / 2w) exp(-i k p A): Rytov's approximation for small angles.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import fft
from scipy.sparse import csr_array

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.models.convert import Model, to_grid
from nearsurf.models.interpolation import bracket
from nearsurf.survey.survey import Survey
from nearsurf.waveform.modelling.grid import ModellingGrid
from nearsurf.waveform.rrsd.measurement import Rrsd

# That lies above the default base. Empirical: the rest is spread thinly over great depth.
_SHARE_OF_DELAY = 0.85
# Cap on the signal-to-noise ratio, so that a few perfect correlations do not outweigh the rest.
_BEST_COHERENCE = 20
_L1_CORNER = 0.2  # of the scale of the first residuals: below it the L1 norm is rounded off
_REWEIGHTINGS = 30  # of the L1 fit of the trends; many, as the gradient assumes that it has converged
_CLEARLY_FASTER = 1.05  # a margin, so that a uniform model draws no warning

_RAY_PARAMETERS = 7  # at which the response is tabulated and then interpolated; odd, to include the vertical
_BANDWIDTH = 0.35  # of a reflection, relative to its frequency: it washes out the cosine's later lobes
_PADDING = 32  # cells that keep one end of the line from the other


@dataclass(frozen=True, eq=False)
class ModelledRrsd:
    """With the rows of the measured values, in seconds."""

    shift: Floats
    trend: Floats
    """The part of measured minus modelled that dip or a wrong moveout velocity would explain. It is not fitted."""


def model_rrsd(model: Model, survey: Survey, rrsd: Rrsd, base_z: float | None = None) -> ModelledRrsd:
    """RRSD in seconds, as the next receiver's one-way vertical time minus this one's, after Shen.

    Times run from the surface down to the elevation `base_z`, by default that of `near_surface_base`.
    """
    base_z = near_surface_base(model) if base_z is None else base_z
    under = model.at(survey.receivers.x)
    time = under.vertical_time(under.surface_z - base_z)[survey.receiver]
    shift = time[rrsd.next_trace] - time[rrsd.trace]
    return ModelledRrsd(shift, _Trends(survey, rrsd).fit(rrsd.shift - shift, _weights(rrsd)))


def near_surface_base(model: Model) -> float:
    """The elevation above which lies most of the delay, against the deepest velocity, under nearly all the line."""
    grid = to_grid(model)
    delay = np.cumsum(np.abs(1 / grid.velocity - 1 / grid.velocity[-1]) * grid.in_ground, axis=0)
    reached = np.where(delay[-1] > 0, (delay >= _SHARE_OF_DELAY * delay[-1]).argmax(0), len(grid.z) - 1)
    return float(min(np.percentile(grid.z[reached], 10), grid.surface_z.min()))


def warn_of_fast_surface(model: Model, base_z: float, monitor: Monitor) -> None:
    """Warn of a velocity inversion, as in permafrost, under which rays do not steepen near the surface."""
    grid = to_grid(model)
    depth = np.maximum(grid.surface_z - base_z, grid.z[0] - grid.z[1])
    above, below = np.median(depth / grid.vertical_time(depth)), np.median(grid.velocity[-1])
    if above > _CLEARLY_FASTER * below:
        monitor.warn(
            f"The near surface ({above:.0f} m/s) is faster than the ground below it ({below:.0f} m/s), so "
            "reflections do not cross it vertically, as the model of RRSD assumes."
        )


class RrsdObjective:
    """The misfit of RRSD as a function of slowness on a grid, scaled to be 1 for the start."""

    def __init__(
        self,
        survey: Survey,
        rrsd: Rrsd,
        grid: ModellingGrid,
        base_z: float,
        start: Floats,
        norm: Literal["l2", "l1"],
    ) -> None:
        self._jacobian, self._start = RrsdJacobian(survey, rrsd, grid, base_z, start), start
        self._unexplained = rrsd.shift - model_rrsd(grid.model(start), survey, rrsd, base_z).shift
        self._weights, self._trends = _weights(rrsd), _Trends(survey, rrsd)
        self._corner, self._scale = None, 1.0
        if norm == "l1":
            self._corner = _L1_CORNER * robust_scale(self._residuals(start)[0]) or 1e-9
        self._scale = self(start)[0] or 1.0

    def __call__(self, slowness: Floats) -> tuple[float, Floats]:
        residual, weights = self._residuals(slowness)
        size = residual**2 / 2 if self._corner is None else np.hypot(residual, self._corner) - self._corner
        gradient = self._jacobian.adjoint(weights * residual)
        return float(self._weights @ size) / self._scale, gradient / self._scale

    def rms(self, slowness: Floats) -> float:
        """Of the residuals in seconds, weighted by quality."""
        return float(np.sqrt(np.average(self._residuals(slowness)[0] ** 2, weights=self._weights)))

    def _residuals(self, slowness: Floats) -> tuple[Floats, Floats]:
        """Less their trends, and the weights of the least-squares problem that has the same gradient."""
        raw, weights = self._jacobian.forward(slowness - self._start) - self._unexplained, self._weights
        if self._corner is None:
            return raw - self._trends.fit(raw, weights), weights
        for _ in range(_REWEIGHTINGS):
            residual = raw - self._trends.fit(raw, weights)
            weights = self._weights / np.hypot(residual, self._corner)
        return residual, weights


class _Trends:
    """In each shot, the differences of a time that is a parabola in offset."""

    def __init__(self, survey: Survey, rrsd: Rrsd) -> None:
        self._shot = np.unique(survey.shot[rrsd.trace], return_inverse=True)[1]
        near, far = survey.offset[rrsd.trace], survey.offset[rrsd.next_trace]
        self._shapes = far - near, far**2 - near**2

    def fit(self, values: Floats, weights: Floats) -> Floats:
        def part_along(shape: Floats, of: Floats) -> Floats:
            size = np.bincount(self._shot, weights * shape**2)
            return (
                shape * (np.bincount(self._shot, weights * shape * of) / np.maximum(size, 1e-30))[self._shot]
            )

        dip, curve = self._shapes
        dipping = part_along(dip, values)
        return dipping + part_along(curve - part_along(dip, curve), values - dipping)


def _weights(rrsd: Rrsd) -> Floats:
    """The variance of a lag falls as the ratio of coherent to incoherent energy rises."""
    return rrsd.quality**2 / (1 - rrsd.quality**2 + 1 / _BEST_COHERENCE)


class RrsdJacobian:
    """A linear map from a change of slowness on the grid to the change of each RRSD."""

    def __init__(self, survey: Survey, rrsd: Rrsd, grid: ModellingGrid, base_z: float, start: Floats) -> None:
        top, bottom = grid.z[:, None] + grid.cell / 2, grid.z[:, None] - grid.cell / 2
        thickness = (np.minimum(top, grid.surface_z) - np.maximum(bottom, base_z)).clip(0)
        self._shape, self._rows = thickness.shape, max(int((top > base_z).sum()), 1)
        self._thickness = thickness[: self._rows]
        self._length = fft.next_fast_len(len(grid.x) + _PADDING, real=True)
        ray_parameter = survey.offset / (rrsd.reflection.velocity**2 * rrsd.reflection.time_at(survey.offset))
        ray_parameters = np.linspace(-1, 1, _RAY_PARAMETERS) * (np.abs(ray_parameter).max() or 1e-9)
        path = self._thickness / start[: self._rows]
        spreading = (path.cumsum(0) - path / 2).sum(1) / np.maximum((path > 0).sum(1), 1)
        wavenumber = 2 * np.pi * fft.rfftfreq(self._length, grid.cell)
        phase = np.outer(spreading, wavenumber**2) / (4 * np.pi * rrsd.frequency)
        sideways = ray_parameters[:, None, None] * np.outer(spreading, wavenumber)
        self._response = np.cos(phase) * np.exp(-((_BANDWIDTH * phase) ** 2) / 2 - 1j * sideways)

        def at(traces: Ints) -> csr_array:
            return _bilinear(
                bracket(ray_parameter[traces], ray_parameters),
                bracket(survey.receiver_chainage[traces], grid.x),
                self._length,
            )

        self._difference = at(rrsd.next_trace) - at(rrsd.trace)

    def forward(self, change: Floats) -> Floats:
        """Seconds for each pair, from a change of slowness in s/m shaped like the grid."""
        spectrum = fft.rfft(self._thickness * change[: self._rows], self._length)
        return (
            self._difference
            @ fft.irfft(np.einsum("pzk,zk->pk", self._response, spectrum), self._length).ravel()
        )

    def adjoint(self, shifts: Floats) -> Floats:
        """The transpose of `forward`: a value for each pair, projected back onto the grid."""
        spectrum = fft.rfft((self._difference.T @ shifts).reshape(_RAY_PARAMETERS, -1))
        rows = fft.irfft(np.einsum("pzk,pk->zk", self._response.conj(), spectrum), self._length)
        return np.pad(self._thickness * rows[:, : self._shape[1]], ((0, self._shape[0] - self._rows), (0, 0)))


def _bilinear(
    ray_parameter: tuple[Ints, Ints, Floats], position: tuple[Ints, Ints, Floats], length: int
) -> csr_array:
    """The matrix that reads a table, with a row of this length for each ray parameter, between its entries."""
    count = len(ray_parameter[0])
    rows, down = (
        np.array(ray_parameter[:2])[:, None],
        np.array([1 - ray_parameter[2], ray_parameter[2]])[:, None],
    )
    columns, along = np.array(position[:2]), np.array([1 - position[2], position[2]])
    entries = np.tile(np.arange(count), 4), (rows * length + columns).ravel()
    return csr_array(((down * along).ravel(), entries), shape=(count, _RAY_PARAMETERS * length))
