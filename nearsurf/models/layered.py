"""Layers under topography, each with a velocity that varies along the line."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.models.interpolation import interpolate_rows
from nearsurf.models.velocity_model import VelocityModel

_TABLES = ("depth", "velocity", "gradient", "dip", "dip_sd", "depth_sd", "velocity_sd")


@dataclass(frozen=True, eq=False)
class Nodes:
    """The rising positions between which an interface or a velocity is straight."""

    x: Floats
    locked: Bools
    """An inversion leaves a locked node as it is."""


@dataclass(frozen=True, eq=False)
class LayeredModel(VelocityModel):
    """Values at the rising positions `x`: linear between them, constant beyond. Layer 0 is the top one."""

    x: Floats
    surface_z: Floats
    depth: Floats
    """Row i: from the surface down to the base of layer i. Rows never decrease downward."""
    velocity: Floats
    """At the top of each layer: a row for each, and a last one for the half-space."""
    dip: Floats | None = None
    """Degrees, with rows like `depth`; positive where the interface deepens toward rising x."""
    dip_sd: Floats | None = None
    depth_sd: Floats | None = None
    velocity_sd: Floats | None = None
    """Standard deviations, each shaped like its value."""
    gradient: Floats | None = None
    """Gain of velocity with depth inside each layer, in 1/s, with rows like `velocity`."""
    depth_nodes: tuple[Nodes, ...] = ()
    velocity_nodes: tuple[Nodes, ...] = ()
    """For each row, where it can be edited and inverted. The nodes' values are the row's own."""

    @property
    def layers(self) -> int:
        """How many lie above the half-space."""
        return len(self.depth)

    @property
    def tops(self) -> Floats:
        """Depth to the top of each layer and of the half-space."""
        return np.vstack([np.zeros(len(self.x)), self.depth])

    @property
    def gradient_or_zero(self) -> Floats:
        """In 1/s, shaped like `velocity`, also for a model that has no gradients."""
        return np.zeros(self.velocity.shape) if self.gradient is None else self.gradient

    def at(self, x: Floats) -> "LayeredModel":
        """The model sampled at other positions."""
        tables: dict[str, Any] = {
            name: interpolate_rows(x, self.x, rows)
            for name in _TABLES
            if (rows := getattr(self, name)) is not None
        }
        return replace(self, x=x, surface_z=np.interp(x, self.x, self.surface_z), **tables)

    def vertical_time(self, depth: Floats) -> Floats:
        """One-way seconds down to a depth: ln(1 + g h / v) / g for h metres of a layer with gradient g."""
        bases = np.vstack([self.depth, np.full(len(self.x), np.inf)])
        at_top_speed = (np.clip(depth, self.tops, bases) - self.tops) / self.velocity
        gain = self.gradient_or_zero * at_top_speed
        return (at_top_speed * np.divide(np.log1p(gain), gain, np.ones_like(gain), where=gain != 0)).sum(0)

    def velocity_below(self, depth: Floats) -> Floats:
        """In m/s at metres below the surface. On an interface it is the lower layer's."""
        depth = np.maximum(depth, 0)
        layer = (depth[None] >= self.depth[:, None]).sum(0)
        at_top, gradient, top = (
            np.take_along_axis(rows, layer, axis=0)
            for rows in (self.velocity, self.gradient_or_zero, self.tops)
        )
        return at_top + gradient * (depth - top)
