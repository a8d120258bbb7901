"""The ground as elastic waves feel it: two velocities, density and attenuation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model, to_grid
from nearsurf.models.layered import LayeredModel

LEAST_VP_OVER_VS = math.sqrt(2)
"""Poisson's ratio is then zero. Two models that were made apart break this where their interfaces disagree."""
# Gardner's rule, in kg/m³ and m/s. It was fitted to rocks; in dry soil of 400 m/s it gives a fair 1390.
_GARDNER_FACTOR, _GARDNER_POWER = 310.0, 0.25


@dataclass(frozen=True, eq=False)
class Earth:
    """P and S models, each read at depths below its own surface. Velocities are those at the source's peak
    frequency."""

    p: Model
    s: Model
    q_p: float = math.inf
    q_s: float = math.inf
    """Quality factors of the slowest ground."""
    q_power: float = 1.0
    """Elsewhere Q rises as this power of the velocity; 0 keeps it constant."""
    density: float | None = None
    """In kg/m³; by default it follows the P velocity by Gardner's rule."""

    def velocities(self, x: Floats, depth: Floats) -> tuple[Floats, Floats]:
        """Vp and Vs, shaped (depth, x), as the models state them."""
        below = np.broadcast_to(depth[:, None], (len(depth), len(x)))
        return self.p.at(x).velocity_below(below), self.s.at(x).velocity_below(below)

    def density_of(self, vp: Floats) -> Floats:
        return np.full(vp.shape, self.density) if self.density else _GARDNER_FACTOR * vp**_GARDNER_POWER

    @property
    def depth(self) -> float:
        """Metres below the surface under which neither model has more to tell."""
        return max(_depth_of(self.p), _depth_of(self.s))


def slowed(model: Model, ratio: float) -> Model:
    """The S model of ground that has this Vp/Vs throughout."""
    if isinstance(model, LayeredModel):
        return replace(model, velocity=model.velocity / ratio, gradient=model.gradient_or_zero / ratio)
    return replace(model, velocity=model.velocity / ratio)


def _depth_of(model: Model) -> float:
    if isinstance(model, LayeredModel) and model.layers and not model.gradient_or_zero[-1].any():
        return float(model.depth.max())
    return float(model.surface_z.max() - to_grid(model).z[-1])
