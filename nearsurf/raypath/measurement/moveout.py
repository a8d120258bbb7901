"""The moveout of reflections: what tells them from refractions, guided waves and ground roll.

Times follow a shifted hyperbola (de Bazelaire), t = t0 (1 - 1/S) + sqrt((t0/S)² + h²/(S V²)). With the
heterogeneity S of a P leg and an S leg it fits converted waves to the critical offset, and its τ(p) has a
closed form. S = 1 gives the hyperbola of P waves.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.raypath.layers.plane_waves import LayerColumns
from nearsurf.raypath.measurement.resampling import read_at
from nearsurf.signal.taup import cosine_ramp

# The stretch mute tapers between these values of t / t0. A converted wave meets the critical angle of its P
# leg near the first; beyond it lie refractions and guided waves.
_STRETCH = 1.2, 1.4


@dataclass(frozen=True, eq=False)
class Moveout:
    """`velocity` is the NMO velocity in m/s at each sample of zero-offset time, from the shot on."""

    interval: float
    velocity: Floats
    heterogeneity: float = 1.0
    layer_time: float = 0.0
    """Seconds, down and up through the slow layers."""

    @classmethod
    def of_converted_waves(cls, layers: LayerColumns, p_velocity: float, interval: float, count: int) -> Self:
        """Down as P through one velocity, and up as S through the half-space and the mean of these layers."""
        thickness, slowness = layers.thickness.mean(1), layers.slowness.mean(1)
        layer_time = thickness @ (slowness[:-1] + 1 / p_velocity)
        below = np.maximum(interval * np.arange(count) - layer_time, 0)
        # Dix: V² t0 is the sum, over both legs, of thickness times velocity.
        moment = thickness @ (1 / slowness[:-1] + p_velocity) + below * p_velocity / slowness[-1]
        ratio = p_velocity * slowness[-1]
        return cls(interval, np.sqrt(moment / (layer_time + below)), ratio - 1 + 1 / ratio, float(layer_time))

    @property
    def times(self) -> Floats:
        """The zero-offset times, in seconds."""
        return self.interval * np.arange(len(self.velocity))

    def scaled(self, factor: float | Floats) -> Self:
        return replace(self, velocity=self.velocity * factor)

    def recorded(self, offset: Floats) -> Floats:
        """Seconds, by offset and zero-offset time."""
        t0, s = self.times, self.heterogeneity
        return t0 - t0 / s + np.sqrt((t0 / s) ** 2 + np.outer(offset**2, 1 / (s * self.velocity**2)))

    def intercept(self, p: Floats) -> tuple[Floats, Floats]:
        """The τ of each slope and zero-offset time, and the signed offset at which the event has that slope."""
        t0, s = self.times, self.heterogeneity
        sine = np.clip(np.outer(p, self.velocity * np.sqrt(s)), -0.999, 0.999)
        cosine = np.sqrt(1 - sine**2)
        return t0 - t0 / s * (1 - cosine), t0 * self.velocity / np.sqrt(s) * sine / cosine

    def stretch_mute(self, recorded: Floats) -> Samples:
        """From 1 down to 0, for times that are given by offset and zero-offset time."""
        stretch = (recorded / np.maximum(self.times, self.interval)).astype(np.float32)
        return cosine_ramp((_STRETCH[1] - stretch) / (_STRETCH[1] - _STRETCH[0])).astype(np.float32)

    def flatten(self, samples: Samples, offset: Floats, delay: float = 0.0) -> Samples:
        """NMO, with no mute, of traces whose events are all late by `delay` seconds."""
        return read_at(samples, (self.recorded(offset) + delay) / self.interval)

    def restore(self, flat: Samples, offset: Floats, delay: float = 0.0) -> Samples:
        """Undoes `flatten`, and applies the stretch mute."""
        recorded, times = self.recorded(offset), self.times
        # Within the mute, a later event may overtake an earlier one.
        rising = np.minimum.accumulate(recorded[:, ::-1], axis=1)[:, ::-1]
        samples = np.arange(len(times))
        place = np.array([np.interp(times - delay, row, samples, -1, -1) for row in rising])
        return read_at(flat * self.stretch_mute(recorded), place)
