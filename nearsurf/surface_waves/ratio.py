"""An S-wave and a P-wave model side by side: Vp/Vs and Poisson's ratio, and where each can be believed."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import depth_of_rays

_STABLE = 2 / np.sqrt(3)  # the least Vp/Vs of any solid
_NATURAL = np.sqrt(2)  # below this Poisson's ratio is negative, which no ground has: the models disagree


@dataclass(frozen=True, eq=False)
class RatioSection:
    """A row for each elevation or depth `z`, and a column for each `x`. Velocities are in m/s, and NaN in the air."""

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

    def section(self, x: Floats, z: Floats, by_depth: bool = False) -> RatioSection:
        """A velocity is unknown below the rays or the depth of investigation, and where it was assumed."""
        vs, _, vs_known = _sampled(self.s_model, self.reach, x, z, by_depth)
        if self.p_model is None:
            return RatioSection(x, z, vs, np.full(vs.shape, np.nan), vs_known, np.zeros(vs.shape, bool))
        vp, depth, vp_known = _sampled(self.p_model, None, x, z, by_depth)
        if self.top_vp_is_assumed and isinstance(self.p_model, LayeredModel) and self.p_model.layers:
            vp_known &= depth > np.interp(x, self.p_model.x, self.p_model.depth[0])
        return RatioSection(x, z, vs, vp, vs_known, vp_known)


def _sampled(
    model: Model, reach: Floats | None, x: Floats, z: Floats, by_depth: bool
) -> tuple[Floats, Floats, Bools]:
    """Velocities, depths, and where there is evidence."""
    under, reach = model.at(x), depth_of_rays(model) if reach is None else reach
    depth = z[:, None] + 0 * x if by_depth else under.surface_z - z[:, None]
    known = (depth >= 0) & (depth <= (np.inf if reach is None else np.interp(x, model.x, reach)))
    return np.where(depth < 0, np.nan, under.velocity_below(depth)), depth, known


def known_range(values: Floats, known: Bools) -> tuple[float, float]:
    """For a colour scale: that of the values that are known, or of all if none is. It is never empty."""
    shown = values[known] if known.any() else values[np.isfinite(values)]
    low, high = np.quantile(shown, [0.01, 0.99]) if shown.size else (0, 1)
    return float(low), float(max(high, low + 0.03 * abs(low)))
