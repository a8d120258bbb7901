"""Stacking velocities, picked at some places along the line. Each edit returns a new field."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.models.interpolation import bracket


@dataclass(frozen=True, eq=False)
class VelocityFunction:
    """Linear between its picks and constant beyond. Times rise, and count from the smoothed surface."""

    x: float
    time: Floats
    velocity: Floats


@dataclass(frozen=True, eq=False)
class VelocityField:
    """NMO velocities in m/s by position and zero-offset time, linear between the picked functions."""

    functions: tuple[VelocityFunction, ...] = ()
    """In rising order of x."""
    vp_vs: float = 1.0
    """Above 1 the velocities are those of P-to-S converted waves; 1 stands for P waves."""

    @classmethod
    def constant(cls, velocity: float, vp_vs: float = 1.0) -> Self:
        """One velocity in m/s, at every position and time."""
        return cls(vp_vs=vp_vs).with_pick(0.0, 0.0, velocity)

    def at(self, x: Floats, time: Floats) -> Floats:
        """Velocities with a row for each position and a column for each time."""
        if not self.functions:
            raise InputError(
                "There are no stacking velocities.", "Pick some, or have them found automatically."
            )
        rows = np.array([np.interp(time, function.time, function.velocity) for function in self.functions])
        before, after, weight = bracket(x, np.array([function.x for function in self.functions]))
        return rows[before] + weight[:, None] * (rows[after] - rows[before])

    def picks_at(self, x: float) -> VelocityFunction:
        """The function at exactly this position; one with no picks where there is none."""
        found = (function for function in self.functions if function.x == x)
        return next(found, VelocityFunction(x, np.empty(0), np.empty(0)))

    def with_function_at(self, x: float) -> Self:
        """The same velocities, with picks at this position that an edit can start from."""
        if not self.functions:
            return self
        time = min(self.functions, key=lambda function: abs(function.x - x)).time
        return self._with(VelocityFunction(x, time, self.at(np.array([x]), time)[0]))

    def with_pick(self, x: float, time: float, velocity: float, reach: float = 0.0) -> Self:
        """The new pick takes the place of any within `reach` seconds of it."""
        if not velocity > 0:
            raise InputError(f"A velocity of {velocity:g} m/s is not possible.", "Give a positive velocity.")
        old = self.without_picks(x, time, reach).picks_at(x)
        at = np.searchsorted(old.time, time)
        return self._with(
            VelocityFunction(x, np.insert(old.time, at, time), np.insert(old.velocity, at, velocity))
        )

    def without_picks(self, x: float, time: float, reach: float) -> Self:
        """Without those at `x` within `reach` seconds of `time`. A function with none left goes too."""
        old = self.picks_at(x)
        kept = np.abs(old.time - time) > reach
        return self._with(VelocityFunction(x, old.time[kept], old.velocity[kept]))

    def _with(self, new: VelocityFunction) -> Self:
        functions = [function for function in self.functions if function.x != new.x]
        if new.time.size:
            functions.append(new)
        return replace(self, functions=tuple(sorted(functions, key=lambda function: function.x)))
