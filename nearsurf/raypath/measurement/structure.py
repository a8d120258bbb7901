"""The part of Δτ that dipping or folded reflectors cause, and which is no static.

A reflector that lies deeper by d under the conversion point delays the slope p by d (q_P + q_S), with the
vertical slownesses of the half-space. The P waves' two-way time t gives d = Vp t / 2, free of S-wave statics.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import smooth
from nearsurf.raypath.layers.plane_waves import orthogonal_slowness
from nearsurf.raypath.measurement.receiver_stack import horizon_times
from nearsurf.raypath.measurement.reflections import Reflections
from nearsurf.raypath.measurement.settings import CorrelationSettings

# Of the P statics: by so much refraction statics are often too small or too large. The P-wave stack then has
# a false structure of their shape.
_STATICS_ERROR = 0.3
# Periods of the converted wave, RMS. By trial: the stacks of flat beds show less, and removing it would
# put their noise into the statics.
_NOTABLE = 0.06
_FOLLOWED_SHARE = 0.7  # of the P-wave stack; with less, its gaps could hide a fold
_RATIO_ERROR = 0.1  # of Vp/Vs in the half-space, and so of the structure's delay


@dataclass(frozen=True, eq=False)
class Structure:
    """Reflectors that all rise and fall together."""

    x: Floats
    p_time: Floats
    """Seconds by receiver: the two-way P time, less any constant."""
    p_velocity: float
    s_velocity: float
    doubt: float = 0.0
    """Seconds, RMS: the part of `p_time` that might be an error of the P statics."""

    @classmethod
    def of(cls, found: Reflections, settings: CorrelationSettings, monitor: Monitor) -> Self | None:
        """The structure to remove; None where the reflectors are taken for flat."""
        x, velocities = found.stack.x, (found.first_arrivals.velocity, found.s_velocity)
        if settings.structure == "none":
            return None
        if settings.p_horizon:
            return cls(x, horizon_times(settings.p_horizon, x, found.moveout.times[-1]), *velocities)
        stack = found.p_stack(monitor)
        if stack is None or stack.alignment.followed.mean() < _FOLLOWED_SHARE:
            lack = (
                "There is no vertical component"
                if stack is None
                else "The P-wave stack has no clear reflector"
            )
            if settings.structure == "p-stack":
                raise InputError(
                    f"{lack} to take the structure from.",
                    "Give a reflector's P times (--p-horizon), or take the reflectors for flat (--structure none).",
                )
            if stack is not None:
                monitor.warn(f"{lack}, so the reflectors are taken for flat.")
            return None
        # The stack resolves nothing narrower than about a wavelength of the P wave.
        time = np.interp(x, stack.x, smooth(stack.x, stack.alignment.delay, velocities[0] * stack.period))
        time -= time.mean()
        statics = 2 * np.interp(x, found.line.survey.sources.x, found.source_statics)
        statics -= statics.mean()
        share = np.clip(time @ statics / (statics @ statics or 1), -_STATICS_ERROR, _STATICS_ERROR)
        rest = cls(x, time - share * statics, *velocities)
        if settings.structure == "auto" and rest.rms_delay < _NOTABLE * found.stack.period:
            return None
        return cls(x, time, *velocities, _STATICS_ERROR / 2 * float(statics.std()))

    @property
    def _ps_over_pp(self) -> float:
        return (1 + self.p_velocity / self.s_velocity) / 2

    @property
    def rms_delay(self) -> float:
        """Of a converted wave, in seconds, along the line."""
        return self._ps_over_pp * float(self.p_time.std())

    @property
    def uncertainty(self) -> float:
        """Of `rms_delay`, in seconds."""
        return float(np.hypot(_RATIO_ERROR * self.rms_delay, self._ps_over_pp * self.doubt))

    def delays(self, p: Floats, reference: int, zero_offset_time: float) -> Floats:
        """Seconds after the reference, by receiver and p, for a reflection at about that time."""
        q_p, q_s = (orthogonal_slowness(1 / velocity, p) for velocity in (self.p_velocity, self.s_velocity))
        depth = zero_offset_time / (1 / self.p_velocity + 1 / self.s_velocity)
        conversion_x = self.x[:, None] - depth * p / q_s
        # Past the ends of the line the reflector keeps its dip, as in a mirror turned upside down.
        inside = conversion_x.clip(self.x[0], self.x[-1])
        at_end, mirrored = (
            np.interp(each, self.x, self.p_time) for each in (inside, 2 * inside - conversion_x)
        )
        delay = (2 * at_end - mirrored) * self.p_velocity / 2 * (q_p + q_s)
        return delay - delay[reference]
