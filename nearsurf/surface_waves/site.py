"""One place's curve as a function of the unknowns, and what is believed of those beforehand."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.robust import cauchy_weights
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.forward import phase_velocities
from nearsurf.surface_waves.p_velocity import PColumn

DEPTH_OF_WAVELENGTH = 0.5  # a wave senses little below this
PRIOR_SD = 0.5  # of a logarithm, about what the wavelengths alone suggest
_ALIKE = 4.0  # neighbouring frequencies of one ridge share their errors, so that this many picks count as one
_NO_ROOT = 0.3  # the share by which a mode that does not exist counts as missed
_NUDGE = 0.002  # of a logarithm, for derivatives; disba's roots are good to a millionth
# Standard deviations of the change of a logarithm over one longest wavelength along the line. Layers keep their
# velocities and change in thickness; a smooth profile has only its velocities to change.
_THICKNESS_CHANGE, _VELOCITY_CHANGE, _SMOOTH_CHANGE = 0.3, 0.03, 0.15
_THIN_LAYERS = 10
_ALIKE_IN_DEPTH = (
    1.0  # of the logarithm of depth: the distance over which a smooth profile's velocities correlate
)


@dataclass(frozen=True, eq=False)
class Layering:
    """Unknowns are the logarithms of the thicknesses, unless those are `fixed`, and then of the S velocities."""

    guess: Floats
    prior: Floats
    """The inverse covariance of the unknowns about their guess."""
    tie: Floats
    """That of their change over one longest wavelength along the line."""
    fixed: Floats | None = None

    @classmethod
    def of_layers(cls, count: int, curve: DispersionCurves) -> Self:
        bases = np.geomspace(*_depth_range(curve), 2 * count + 1)[1::2]
        speeds = np.geomspace(curve.velocity.min(), 1.15 * curve.velocity.max(), count + 1)
        change = np.repeat([_THICKNESS_CHANGE, _VELOCITY_CHANGE], [count, count + 1])
        guess = np.log([*np.diff(bases, prepend=0), *speeds])
        return cls(guess, np.eye(len(guess)) / PRIOR_SD**2, np.diag(change**-2.0))

    @classmethod
    def smooth(cls, curve: DispersionCurves) -> Self:
        """Thin layers that thicken downward, whose velocities are a Matérn field in the logarithm of depth."""
        shallowest, deepest = _depth_range(curve)
        levels = np.geomspace(shallowest / 2, 1.5 * deepest, _THIN_LAYERS)
        place = np.log(levels[0]) + np.log(levels[1] / levels[0]) * (np.arange(_THIN_LAYERS + 1) - 0.5)
        apart = np.sqrt(3) * np.abs(place - place[:, None]) / _ALIKE_IN_DEPTH
        inverse = np.linalg.inv((1 + apart) * np.exp(-apart))
        # The rule of thumb: Vs is 1.1 phase velocities, at 0.4 of the wavelength.
        order = np.argsort(curve.wavelength)
        speeds = 1.1 * np.interp(np.exp(place), 0.4 * curve.wavelength[order], curve.velocity[order])
        return cls(
            np.log(speeds), inverse / PRIOR_SD**2, inverse / _SMOOTH_CHANGE**2, np.diff(levels, prepend=0)
        )

    def layers(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Thicknesses in metres and S velocities in m/s."""
        values, count = np.exp(unknowns), len(unknowns) // 2
        return (values[:count], values[count:]) if self.fixed is None else (self.fixed, values)


def _depth_range(curve: DispersionCurves) -> tuple[float, float]:
    return DEPTH_OF_WAVELENGTH * curve.wavelength.min(), DEPTH_OF_WAVELENGTH * curve.wavelength.max()


@dataclass(frozen=True, eq=False)
class Site:
    curve: DispersionCurves
    p_column: PColumn
    layering: Layering

    @property
    def error(self) -> Floats:
        """Of each pick, as a share of its velocity, and as if the picks were independent."""
        return np.sqrt(_ALIKE) * self.curve.uncertainty / self.curve.velocity

    def misses(self, unknowns: Floats, vp_factor: Floats | float = 1.0) -> Floats:
        """Of each pick, as a share of its velocity."""
        curve, (thickness, vs) = self.curve, self.layering.layers(unknowns)
        vp = self.p_column.vp(thickness, vs) * vp_factor
        modelled = phase_velocities(thickness, vs, vp, curve.frequency, curve.mode, curve.is_love)
        return np.where(np.isnan(modelled), _NO_ROOT, 1 - modelled / curve.velocity)

    def cost(self, misses: Floats) -> float:
        """Cauchy's, which for small misses is the sum of their squares in standard deviations."""
        return float(-(2.385**2) * np.log(cauchy_weights(misses / self.error, 1.0)).sum())

    def weights(self, misses: Floats) -> Floats:
        return cauchy_weights(misses / self.error, 1.0) / self.error**2

    def slopes(self, unknowns: Floats, misses: Floats) -> Floats:
        """Of the modelled curve, as a share, with a row for each unknown."""
        nudged = np.array([self.misses(unknowns + each) for each in _NUDGE * np.eye(len(unknowns))])
        return _where_rooted(misses, nudged) / _NUDGE

    def shared_errors(self, unknowns: Floats, misses: Floats) -> Floats:
        """Changes of the curve, as shares, that all places may have in common: one standard deviation in each row.

        They are a wrong Vp in each of three parts of the column, and the picks' bias at their two ends.
        """
        sd = self.p_column.sd(self.layering.layers(unknowns)[0])
        parts = np.arange(len(sd)) * 3 // len(sd) == np.arange(3)[:, None]
        by_vp = _where_rooted(misses, np.array([self.misses(unknowns, np.exp(sd * part)) for part in parts]))
        long = np.pi / 2 * self.curve.wavelength / self.curve.wavelength.max()
        return np.vstack([by_vp, self.curve.uncertainty / self.curve.velocity * [np.cos(long), np.sin(long)]])


def _where_rooted(misses: Floats, nudged: Floats) -> Floats:
    """A mode that begins or ends within the nudge has no slope."""
    return np.where((misses == _NO_ROOT) | (nudged == _NO_ROOT), 0, misses - nudged)
