"""An S-wave and a P-wave model side by side: Vp/Vs and Poisson's ratio, and where each can be believed."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.profiles import nearest_index
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel

_STABLE = 2 / np.sqrt(3)  # the least Vp/Vs of any solid
_NATURAL = np.sqrt(2)  # below this Poisson's ratio is negative, which no ground has: the models disagree


@dataclass(frozen=True, eq=False)
class RatioSection:
    """Arrays have a row for each elevation `z` and a column for each `x`. Velocities are in m/s, and NaN in the air."""

    x: Floats
    z: Floats
    vs: Floats
    vp: Floats
    """NaN without a P model."""
    vs_known: Bools
    vp_known: Bools

    @property
    def vp_vs(self) -> Floats:
        return self.vp / self.vs

    @property
    def poisson(self) -> Floats:
        """(r² − 2) / (2 r² − 2) for r = Vp/Vs, and no less than −1."""
        return 0.5 - 0.5 / (self.vp_vs.clip(_STABLE) ** 2 - 1)

    @property
    def ratio_known(self) -> Bools:
        return self.vs_known & self.vp_known & (self.vp_vs > _NATURAL)


@dataclass(frozen=True, eq=False)
class ElasticModels:
    s_model: Model
    reach: Floats | None
    """The depth of investigation at each of its positions, if it came from dispersion."""
    p_model: Model | None
    top_vp_is_assumed: bool

    def section(self, x: Floats, z: Floats) -> RatioSection:
        """A velocity is unknown where no ray has been, below the depth of investigation, or where it was assumed."""
        under = self.s_model.at(x)
        vs, vs_known = under.velocity_at(z), _has_rays(under, z)
        if self.reach is not None:
            vs_known &= z[:, None] > under.surface_z - np.interp(x, self.s_model.x, self.reach)
        if self.p_model is None:
            return RatioSection(x, z, vs, np.full(vs.shape, np.nan), vs_known, np.zeros(vs.shape, bool))
        under = self.p_model.at(x)
        vp_known = _has_rays(under, z)
        if self.top_vp_is_assumed and isinstance(under, LayeredModel) and under.layers:
            vp_known &= z[:, None] < under.surface_z - under.depth[0]
        return RatioSection(x, z, vs, under.velocity_at(z), vs_known, vp_known)


def _has_rays(model: Model, z: Floats) -> Bools:
    """All the ground, for a model that keeps no count of them."""
    in_ground = z[:, None] <= model.surface_z
    if isinstance(model, GridModel) and model.coverage is not None:
        return in_ground & (model.coverage[::-1][nearest_index(model.z[::-1], z)] > 0)
    return in_ground


def known_range(values: Floats, known: Bools) -> tuple[float, float]:
    """For a colour scale: that of the values that are known, or of all if none is. It is never empty."""
    shown = values[known] if known.any() else values[np.isfinite(values)]
    low, high = np.quantile(shown, [0.01, 0.99]) if shown.size else (0, 1)
    return float(low), float(max(high, low + 0.03 * abs(low)))
