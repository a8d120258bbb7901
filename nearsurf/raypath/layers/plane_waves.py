"""A plane wave's way up through dipping layers, and the static that follows (Cova, Henley and Innanen).

`p` is the horizontal slowness in the half-space, positive toward rising x. Results have a row for each
station and a column for each p.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.models.layered import LayeredModel

MAX_CRITICAL_FRACTION = 0.95  # of a critical p; by trial, since dC/dp grows without bound toward it
_MIN_COSINE_SQUARED = 1e-4  # keeps values finite where there is no ray; 0.6° from grazing


@dataclass(frozen=True, eq=False)
class LayerColumns:
    """Plane layers under each of several stations, in metres and s/m. Rows are as in a LayeredModel."""

    surface_z: Floats
    depth: Floats
    slowness: Floats
    dip: Floats
    """Radians; positive where the interface deepens toward rising x."""

    @classmethod
    def under(cls, model: LayeredModel, x: Floats) -> Self:
        """From a model. Where that states no dips, they are the slopes of its interfaces."""
        if model.dip is not None:
            dip = np.radians(model.dip)
        elif len(model.x) > 1:
            distinct = np.maximum(np.gradient(model.x), 1e-3)
            dip = np.arctan(np.gradient(model.depth - model.surface_z, axis=1) / distinct)
        else:
            dip = np.zeros_like(model.depth)
        here = model.at(x)
        dip_here = np.array([np.interp(x, model.x, row) for row in dip]).reshape(here.depth.shape)
        return cls(here.surface_z, here.depth, 1 / here.velocity, dip_here)

    @property
    def thickness(self) -> Floats:
        """Metres, measured vertically, by layer and station."""
        return np.diff(self.depth, axis=0, prepend=0)

    def take(self, stations: Ints) -> Self:
        """The columns at these indices, which may repeat."""
        rows = self.depth, self.slowness, self.dip
        return type(self)(self.surface_z[stations], *(table[:, stations] for table in rows))


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """The slowness vector in every layer; the first axis runs from the top layer to the half-space."""

    columns: LayerColumns
    horizontal: Floats
    vertical: Floats
    exists: Bools
    """False beyond a critical angle, where the other values are finite but mean nothing."""

    @classmethod
    def through(cls, columns: LayerColumns, p: Floats) -> Self:
        """Refract upgoing plane waves, with ray parameters `p` in s/m, from the half-space to the surface.

        Snell's law keeps the slowness a along each interface. With the dip f, the slowness s above the
        interface and the vector (p, q) below it:

            a = p cos f - q sin f          b = sqrt(s² - a²)
            p' = a cos f + b sin f         q' = b cos f - a sin f
        """
        slowness = columns.slowness[..., None]
        horizontal, vertical = np.empty((2, *columns.slowness.shape, len(p)))
        horizontal[-1], vertical[-1] = p, orthogonal_slowness(slowness[-1], p)
        exists = np.abs(p) < slowness[-1]
        for i in reversed(range(len(columns.depth))):
            cos, sin = np.cos(columns.dip[i, :, None]), np.sin(columns.dip[i, :, None])
            along = horizontal[i + 1] * cos - vertical[i + 1] * sin
            across = orthogonal_slowness(slowness[i], along)
            horizontal[i], vertical[i] = along * cos + across * sin, across * cos - along * sin
            meets_interface = vertical[i + 1] * cos + horizontal[i + 1] * sin > 0
            exists &= meets_interface & (np.abs(along) < slowness[i]) & (vertical[i] > 0)
        return cls(columns, horizontal, vertical, exists)

    @property
    def weathering(self) -> Floats:
        """Σ z_i (q_i - q_(i-1)): the static, in seconds, that replaces the layers with the half-space."""
        return (self.columns.depth[..., None] * np.diff(self.vertical, axis=0)).sum(0)

    def static(self, datum: float) -> Floats:
        """C(p), to be added to τ: the weathering part and the way through the half-space to the datum."""
        return self.weathering + (datum - self.columns.surface_z[:, None]) * self.vertical[-1]

    def derivatives(self) -> Floats:
        """The static's Jacobian. The first axis has each depth, then each layer's slowness, then each dip.

        One sweep down the layers carries the static's sensitivity to the slowness vector (the chain rule in
        reverse), so the cost grows only in step with their number.
        """
        columns, thickness = self.columns, self.columns.thickness[..., None]
        by_slowness, by_dip = np.empty((2, *self.vertical[:-1].shape))
        by_p, by_q = np.zeros((2, *self.exists.shape))
        for i in range(len(thickness)):
            by_q = by_q - thickness[i]
            cos, sin = np.cos(columns.dip[i, :, None]), np.sin(columns.dip[i, :, None])
            p, q = self.horizontal[i], self.vertical[i]
            along, across = p * cos - q * sin, p * sin + q * cos
            by_across = by_p * sin + by_q * cos
            by_along = by_p * cos - by_q * sin - by_across * along / across
            across_below = self.horizontal[i + 1] * sin + self.vertical[i + 1] * cos
            by_slowness[i] = by_across * columns.slowness[i, :, None] / across
            by_dip[i] = by_p * q - by_q * p - by_along * across_below
            by_p, by_q = by_along * cos, -by_along * sin
        return np.concatenate([np.diff(self.vertical, axis=0), by_slowness, by_dip])


def orthogonal_slowness(slowness: Floats | float, component: Floats) -> Floats:
    """The component at right angles to a given one, in a medium of that slowness."""
    return np.sqrt(np.maximum(np.square(slowness) - component**2, _MIN_COSINE_SQUARED * np.square(slowness)))


def lateral_resolution(columns: LayerColumns, p_max: Floats | float) -> Floats:
    """Metres by station: the width, at the base of the layers, of the fan of rays out to ±`p_max`.

    It is 2 p_max Σ thickness_i / sqrt(s_i² - p_max²), for the layers' slownesses s_i.
    """
    p = np.asarray(p_max)
    return 2 * p * (columns.thickness / orthogonal_slowness(columns.slowness[:-1], p)).sum(0)


def modelled_dtau(model: LayeredModel, x: Floats, reference_x: Floats | float, p: Floats) -> Floats:
    """Δτ = τ - τ_ref = C_ref - C, in seconds by position and p; NaN where either place has no ray."""
    here = PlaneWaves.through(LayerColumns.under(model, x), p)
    there = PlaneWaves.through(LayerColumns.under(model, np.atleast_1d(reference_x)), p)
    datum = float(model.surface_z.mean())
    return np.where(here.exists & there.exists, there.static(datum) - here.static(datum), np.nan)


def ray_path(model: LayeredModel, x: float, p: float) -> Floats:
    """Rows of (x, elevation) from a receiver down into the half-space; none where this p has no ray."""
    columns = LayerColumns.under(model, np.array([x]))
    waves = PlaneWaves.through(columns, np.array([p]))
    if not waves.exists.all():
        return np.empty((0, 2))
    # A level plane half as deep again ends the ray.
    depths, slopes = [*columns.depth[:, 0], 1.5 * columns.depth.max()], [*np.tan(columns.dip[:, 0]), 0]
    points = [np.zeros(2)]
    tangents = (waves.horizontal / waves.vertical).ravel()
    for depth, slope, tangent in zip(depths, slopes, tangents, strict=True):
        aside, down = points[-1]
        descent = max((depth + slope * aside - down) / (1 + slope * tangent), 0)
        points.append(np.array([aside - tangent * descent, down + descent]))
    return np.array([x, columns.surface_z[0]]) + np.array(points) * [1, -1]


def format_slowness(p: float) -> str:
    """For a message: flags and tables are in s/m, the window is in s/km."""
    return f"{p:.3g} s/m ({1e3 * p:.3g} s/km)" if p else "0"
