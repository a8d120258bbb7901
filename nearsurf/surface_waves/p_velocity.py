"""The P velocity of trial layers: the P model's where that is evidence, and a usual ratio elsewhere."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel
from nearsurf.surface_waves.forward import LEAST_VP_VS, USUAL_VP_VS

# Standard deviations of the logarithm of Vp. The first covers dry to nearly wet ground. The second is that of a
# refractor's velocity taken for a layer's mean, whose interfaces are not quite the same.
_UNKNOWN_SD, _KNOWN_SD = 0.25, 0.1
_SLICES = 160


@dataclass(frozen=True, eq=False)
class PColumn:
    """What is known of Vp under one place, summed from the surface down to each of the depths, in metres."""

    depth: Floats
    known: Floats
    """Metres of ground whose Vp is known."""
    time: Floats
    """Seconds through that ground."""

    @classmethod
    def median(cls, columns: list[Self]) -> Self:
        slowness = np.median([np.diff(each.time) / np.diff(each.depth) for each in columns], axis=0)
        return cls.of(columns[0].depth, slowness)

    @classmethod
    def of(cls, depth: Floats, slowness: Floats) -> Self:
        """From the slowness between the depths, which is zero where it is unknown."""
        step = np.diff(depth)
        return cls(depth, np.cumsum([0, *step * (slowness > 0)]), np.cumsum([0, *step * slowness]))

    def vp(self, thickness: Floats, vs: Floats) -> Floats:
        """By the time through each layer; for the half-space, through as much again."""
        known, slowness = self._means(thickness)
        return np.maximum(1 / (slowness + (1 - known) / (USUAL_VP_VS * vs)), LEAST_VP_VS * vs)

    def sd(self, thickness: Floats) -> Floats:
        """Of the logarithm of each layer's Vp."""
        return _UNKNOWN_SD + (_KNOWN_SD - _UNKNOWN_SD) * self._means(thickness)[0]

    def _means(self, thickness: Floats) -> tuple[Floats, Floats]:
        bases = np.zeros(len(thickness) + 2)
        bases[1:-1] = thickness.cumsum()
        bases[-1] = 2 * bases[-2]
        known, time = np.interp(bases, self.depth, self.known), np.interp(bases, self.depth, self.time)
        across = bases[1:] - bases[:-1]
        return (known[1:] - known[:-1]) / across, (time[1:] - time[:-1]) / across


def p_columns(
    model: Model | None, top_is_assumed: bool, x: Floats, slowest: Floats, reach: float
) -> tuple[list[PColumn], Floats]:
    """One for each place, down to `reach` metres; and the metres of each that the ground roll contradicts.

    A P model is no evidence in a top layer whose velocity was assumed, nor where it is hardly faster than the
    `slowest` phase velocity at that place, which no solid allows.
    """
    depth = np.append(0, np.geomspace(reach / 1000, reach, _SLICES))
    if model is None:
        return [PColumn.of(depth, np.zeros(_SLICES))] * len(x), np.zeros(len(x))
    under, step = model.at(x), np.diff(depth)[:, None]
    slowness = np.diff([under.vertical_time(np.full(len(x), each)) for each in depth], axis=0) / step
    stated = np.ones(slowness.shape, bool)
    if top_is_assumed and isinstance(under, LayeredModel) and under.layers:
        stated = depth[:-1, None] >= under.depth[0]
    too_slow = stated & (slowness * slowest * np.sqrt(2) > 1)
    known = np.where(stated & ~too_slow, slowness, 0)
    return [PColumn.of(depth, each) for each in known.T], (step * too_slow).sum(0)
