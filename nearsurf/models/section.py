"""The part of the ground that a picture of a model should show, and the part of that for which there is evidence."""

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.profiles import nearest_index, smooth
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel

_BELOW_RAYS, _BELOW_LAYERS = 1.15, 1.3  # times the height from the deepest of them to the highest ground
_SKY = 0.04  # of the picture's height. These margins are chosen by eye
_PIXELS = (900, 300)  # about what a screen shows
_HEADROOM = 1.03  # over the highest velocity, so that a uniform model has a range too
_OUTLINE_CELLS = 4  # the least width of the outline's smoothing: fewer would leave the cells' staircase


def section_elevations(model: Model, count: int) -> Floats:
    """Rising elevations, from some way below the last interface or ray to just above the highest ground."""
    top = float(model.surface_z.max())
    if not isinstance(model, GridModel):
        base = top - _BELOW_LAYERS * max(top - float((model.surface_z - model.tops[-1]).min()), 1.0)
    elif model.coverage is None or not model.coverage.any():
        base = float(model.z[-1])
    else:
        deepest_ray = float(model.z[model.coverage.any(1)].min())
        base = max(float(model.z[-1]), top - _BELOW_RAYS * (top - deepest_ray))
    return np.linspace(base, top + _SKY * (top - base), count)


def depth_of_rays(model: Model) -> Floats | None:
    """Metres from the surface to a smooth outline of the rays, at the model's x; None where it has no coverage.

    The outline runs through the deepest ray of each column, smoothed over about its own depth: first arrivals
    resolve nothing narrower down there. Gaps between rays above it count as reached, since every ray beneath
    them has crossed that depth nearby, and smoothing ties them to their neighbours.
    """
    if not isinstance(model, GridModel) or model.coverage is None or not model.coverage.any():
        return None
    deepest = np.where(model.coverage > 0, model.surface_z - model.z[:, None], 0).max(0).clip(0)
    if not deepest.any():
        return deepest
    width = max(float(np.median(deepest[deepest > 0])), _OUTLINE_CELLS * float(np.median(np.diff(model.x))))
    # Rays do not follow small hills, so it is the elevation that is smooth. But a hill without rays stays out.
    depth = model.surface_z - _smooth_between_ends(model.x, model.surface_z - deepest, width)
    return depth.clip(0, 2 * _smooth_between_ends(model.x, deepest, width))


def _smooth_between_ends(x: Floats, values: Floats, width: float) -> Floats:
    """The end values stay. Rays rise to the surface there, and a plain running mean would hang deep beside them."""
    wide_x, wide = (np.pad(each, len(x) - 1, "reflect", reflect_type="odd") for each in (x, values))
    return smooth(wide_x, wide, width)[len(x) - 1 : 2 * len(x) - 1]


class VelocitySection:
    """A model sampled for a picture, with rows from the bottom up. `z` is each row's elevation, or its depth."""

    def __init__(
        self,
        model: Model,
        span: Floats,
        z: Floats | None = None,
        *,
        by_depth: bool = False,
        down_to: float | None = None,
        pixels: tuple[int, int] = _PIXELS,
    ) -> None:
        """`down_to` is the depth that is shown at least, under every position."""
        self.model, self.by_depth = model, by_depth
        self.x = np.linspace(span[0], span[-1], pixels[0])
        self._sampled = model.at(self.x)
        self.surface_z = self._sampled.surface_z
        reach = depth_of_rays(model)
        self.reach = None if reach is None else np.interp(self.x, model.x, reach)
        """The depth down to which there is evidence, at each x; None where that is not known."""
        self.z = self._rows(pixels[1], down_to) if z is None else z
        rows = np.broadcast_to(self.z[:, None], (len(self.z), len(self.x)))
        self.depth = rows if by_depth else self.surface_z - rows
        self.elevation = self.surface_z - rows if by_depth else rows
        self.velocity = self._velocity_of(self._sampled)
        self.coverage = self.of_grid(self._sampled.coverage) if isinstance(self._sampled, GridModel) else None

    def like(self, other: Model) -> "VelocitySection":
        """Another model on the same rows and columns."""
        return VelocitySection(
            other, self.x, self.z, by_depth=self.by_depth, pixels=(len(self.x), len(self.z))
        )

    def height_of(self, x: Floats, elevation: Floats) -> Floats:
        """Where points stand on the vertical axis."""
        return self._surface_at(x) - elevation if self.by_depth else elevation

    def height_at_depth(self, x: Floats, depth: Floats) -> Floats:
        return depth + 0 * x if self.by_depth else self._surface_at(x) - depth

    def depth_at(self, x: float, height: float) -> float:
        return height if self.by_depth else float(self._surface_at(np.array(x))) - height

    def of_grid(self, values: Floats | None) -> Floats | None:
        """Values that have a row for each of a grid's elevations, and a column for each of the section's x."""
        if values is None or not isinstance(self.model, GridModel):
            return None
        nearest = nearest_index(self.model.z[::-1], self.elevation)
        return np.where(np.isnan(self.velocity), np.nan, np.take_along_axis(values[::-1], nearest, 0))

    @property
    def reached(self) -> Bools:
        """The pixels in the ground for which there is evidence."""
        in_ground = np.isfinite(self.velocity)
        return in_ground if self.reach is None else in_ground & (self.depth <= self.reach)

    @property
    def levels(self) -> tuple[float, float]:
        """The range of velocities where there is evidence for them."""
        reached = self.reached
        seen = self.velocity[reached] if reached.any() else self.model.velocity.ravel()
        low, high = np.quantile(seen[::3], [0.002, 0.998])
        return float(low), _HEADROOM * float(high)

    def levels_with(self, other: Model) -> tuple[float, float]:
        """A range that suits both models."""
        lows, highs = zip(self.levels, VelocitySection(other, self.x).levels, strict=True)
        return min(lows), max(highs)

    def _surface_at(self, x: Floats) -> Floats:
        return np.interp(x, self.model.x, self.model.surface_z)

    def _velocity_of(self, sampled: Model) -> Floats:
        floor = sampled.z[-1] - 1e-6 if isinstance(sampled, GridModel) else -np.inf
        return np.where(
            (self.depth < 0) | (self.elevation < floor), np.nan, sampled.velocity_below(self.depth)
        )

    def _rows(self, count: int, down_to: float | None) -> Floats:
        model = self.model
        if self.by_depth:
            bottom = down_to or self._depth_to_show()
            return np.linspace(bottom, -_SKY * bottom, count)
        if down_to is None:
            return section_elevations(model, count)
        base, top = float(model.surface_z.min()) - down_to, float(model.surface_z.max())
        return np.linspace(base, top + _SKY * (top - base), count)

    def _depth_to_show(self) -> float:
        if self.reach is not None and self.reach.any():
            return _BELOW_RAYS * float(self.reach.max())
        if isinstance(self.model, GridModel):
            return float(self.model.surface_z.max() - self.model.z[-1])
        return _BELOW_LAYERS * max(float(self.model.tops[-1].max()), 1.0)
