"""Rays of P-to-S reflections through curved S-wave layers, over flat reflectors."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from nearsurf.core.arrays import Floats
from nearsurf.models.layered import LayeredModel

_RAYS = 601  # in the fan; odd, to include the vertical. The error in time is of second order in their spacing
_CROSSING_ITERATIONS = 5  # of Newton's method, for where a ray meets a gently curved interface
_STEEPEST_SINE = 0.995  # of the P leg; nearer to 1 it runs level and reaches no source


@dataclass(frozen=True, eq=False)
class Earth:
    """Uniform S-wave layers between smooth interfaces, in metres and m/s."""

    levels: CubicSpline
    """Elevation by x, with a row for the surface and one for the base of each layer."""
    s_velocity: Floats
    p_velocity: float
    """The same everywhere, so that sources need elevation statics only."""

    def model(self, x: Floats) -> LayeredModel:
        """The S-wave model at these positions, with the interfaces' exact dips."""
        levels, dip = self.levels(x), np.degrees(np.arctan(-self.levels(x, 1)[1:]))
        velocity = np.repeat(self.s_velocity[:, None], len(x), axis=1)
        return LayeredModel(x, levels[0], levels[0] - levels[1:], velocity, dip)


@dataclass(frozen=True, eq=False)
class ConvertedEvent:
    """By source."""

    time: Floats
    amplitude: Floats
    """Of the in-line motion, which vanishes where the ray arrives vertically; about 1 at far offsets."""


def trace_reflection(
    earth: Earth, receiver_chainage: float, source_chainage: Floats, reflector_z: float
) -> ConvertedEvent:
    """Shoots a fan of rays back from the receiver, and reads off those that lead to the sources."""
    far_sine = earth.s_velocity[0] / earth.p_velocity
    sines = far_sine * np.linspace(-3, 3, _RAYS)
    x, z, time, p = _through_layers(earth, receiver_chainage, sines)
    kept = np.abs(p) * earth.p_velocity < _STEEPEST_SINE
    x, z, time, p, sines = (values[kept] for values in (x, z, time, p, sines))
    q_s, q_p = (np.sqrt(velocity**-2 - p**2) for velocity in (earth.s_velocity[-1], earth.p_velocity))
    conversion_x = x + (z - reflector_z) * p / q_s
    conversion_time = time + (z - reflector_z) / (q_s * earth.s_velocity[-1] ** 2)
    rise = earth.levels(source_chainage)[0][:, None] - reflector_z
    # The ray is the one whose P leg, carried up to a source's elevation, meets the source.
    miss = conversion_x + rise * p / q_p - source_chainage[:, None]
    ray = np.abs(miss).argmin(1)
    # By Fermat's principle, turning that leg onto the source changes the time only in the second order.
    last_leg = np.hypot(source_chainage - conversion_x[ray], rise[:, 0]) / earth.p_velocity
    return ConvertedEvent(conversion_time[ray] + last_leg, -sines[ray] / far_sine)


def _through_layers(
    earth: Earth, receiver_chainage: float, sines: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Position, time and horizontal slowness of rays going down, just inside the half-space."""
    x, time = np.full(len(sines), receiver_chainage), np.zeros(len(sines))
    z = earth.levels(x)[0]
    p, q = np.array([sines, np.sqrt(1 - sines**2)]) / earth.s_velocity[0]
    for layer, (velocity, below) in enumerate(zip(earth.s_velocity, earth.s_velocity[1:], strict=False), 1):
        descent = np.zeros(len(sines))
        for _ in range(_CROSSING_ITERATIONS):
            crossing = x + descent * p / q
            slope = earth.levels(crossing, 1)[layer]
            descent += (z - descent - earth.levels(crossing)[layer]) / (1 + slope * p / q)
        x, z, time = x + descent * p / q, z - descent, time + descent / (q * velocity**2)
        cos, sin = np.array([np.ones_like(slope), slope]) / np.hypot(1, slope)
        # A ray beyond the critical angle is held just short of it; it is too flat to convert later.
        along = np.clip(p * cos - q * sin, -0.9 / below, 0.9 / below)
        across = np.sqrt(below**-2 - along**2)
        p, q = along * cos + across * sin, across * cos - along * sin
    return x, z, time, p
