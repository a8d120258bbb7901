"""The common-receiver stack: where the converted reflections are, and how late at each receiver."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.errors import InputError
from nearsurf.raypath.measurement.alignment import Alignment, align
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.stacking import stack_weights

Horizon = tuple[tuple[float, float], ...]
"""Points of distance along the line in metres and time in seconds, which straight lines join."""


@dataclass(frozen=True, eq=False)
class Section:
    """Stacked traces at the rising positions `x`, from the time of the shot on, and their alignment."""

    x: Floats
    samples: Samples
    interval: float
    period: float
    reference: int
    trust: Floats
    """By time: how surely the events there have the moveout that was stacked."""
    alignment: Alignment

    @classmethod
    def of(
        cls, x: Floats, samples: Samples, interval: float, trust: Floats, period: float, reference: int
    ) -> Self:
        given = x, samples, interval, period, reference, trust
        return cls(*given, align(*given))

    def along(self, horizon: Horizon) -> Self:
        """Aligned again, to within half a period of a horizon. With none it stays as it is."""
        if not horizon:
            return self
        rough = horizon_times(horizon, self.x, self.interval * self.samples.shape[1])
        return replace(
            self,
            alignment=align(
                self.x, self.samples, self.interval, self.period, self.reference, self.trust, rough
            ),
        )

    @property
    def strongest_time(self) -> float:
        """Of the greatest amplitude on the reference trace, among the reflections."""
        return self.interval * float((np.abs(self.samples[self.reference]) * self.alignment.weight).argmax())


def horizon_times(horizon: Horizon, x: Floats, end: float) -> Floats:
    """At the positions `x`, and level beyond its ends. `end` is the time at which the records end."""
    places, times = np.array(sorted(horizon)).T
    if times.max() > end:
        raise InputError(
            f"A horizon has the time {times.max():g} s, and the records end at {end:.3g} s.",
            "Give its times in seconds.",
        )
    return np.interp(x, places, times)


def mean_stretch(moveout: Moveout, offset: Floats, weight: Floats) -> float:
    """By how much NMO lengthens a static, on the stack of these offsets at the times that have `weight`."""
    recorded = moveout.recorded(offset)
    shares = stack_weights(moveout, offset, recorded) * weight
    rate = np.gradient(recorded, moveout.interval, axis=1)
    return float(shares.sum() / (shares * rate).sum()) if shares.any() else 1.0
