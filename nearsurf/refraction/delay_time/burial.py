"""What the depth of a charge does to its head waves."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.arrivals import Arrivals

_HALVINGS = 14  # of the ray's angle. Its time is stationary there, so the error goes as the square


@dataclass(frozen=True, eq=False)
class Burial:
    """A charge above a refractor has the delay of the surface, less the part that it is spared.

    One inside the refractor has no delay, and says nothing of the layers over it. Its wave rises to the
    receiver, which takes longer than a head wave only while the offset is comparable with the depth.
    """

    layer: Ints
    """For each arrival, the layer that holds its charge."""
    spared: Floats
    """Seconds, with a row for each refractor and a column for each arrival; negative for a rising wave."""
    advance: float = 0.0
    """Seconds, included in `spared`, by which all head waves are picked earlier than the holes allow."""

    @classmethod
    def guessed(cls, arrivals: Arrivals, refractors: int) -> Self:
        """Before there is a model, every buried charge is taken to lie just under the top layer."""
        buried = arrivals.survey.sources.depth[arrivals.source] > 0
        return cls(buried.astype(np.int64), np.zeros((refractors, len(arrivals))))

    @classmethod
    def in_model(cls, arrivals: Arrivals, model: LayeredModel, advance: float) -> Self:
        sources, source = arrivals.survey.sources, arrivals.source
        under, distance = model.at(sources.x), np.abs(arrivals.offset)
        layer = (sources.depth > under.depth).sum(0)[source]
        spared = np.array([delay_down_to(sources.depth, under, k + 1) for k in range(model.layers)])[
            :, source
        ]
        deep = np.flatnonzero(layer)
        slowness = 1 / under.velocity[:, source[deep]]
        reached = np.minimum(np.vstack([under.tops, sources.depth]), sources.depth)
        rising = _rising_time(distance[deep], np.diff(reached, axis=0)[:, source[deep]], slowness)
        for k, row in enumerate(spared, 1):
            row[deep] += np.where(layer[deep] >= k, distance[deep] * slowness[k] - rising, 0)
        return cls(layer, spared + advance, advance)


def delay_down_to(depth: Floats, model: LayeredModel, refractor: int) -> Floats:
    """The part of a refractor's delay that builds up between the surface and `depth`."""
    slowness = 1 / model.velocity
    reached = np.minimum(model.tops[: refractor + 1], depth)
    return (np.diff(reached, axis=0) * np.sqrt(slowness[:refractor] ** 2 - slowness[refractor] ** 2)).sum(0)


def _rising_time(offset: Floats, thickness: Floats, slowness: Floats) -> Floats:
    """Up through level layers: t = p x + Σ h √(s² - p²), at the ray parameter p that reaches the offset."""
    slowness = np.where(thickness > 0, slowness, slowness[0])
    least = slowness.min(0)
    angle, step = np.full(len(offset), np.pi / 4), np.pi / 8
    for _ in range(_HALVINGS):
        p = least * np.sin(angle)
        reach = (thickness * p / np.sqrt(slowness**2 - p**2)).sum(0)
        angle, step = angle + step * np.sign(offset - reach), step / 2
    p = least * np.sin(angle)
    return p * offset + (thickness * np.sqrt(slowness**2 - p**2)).sum(0)
