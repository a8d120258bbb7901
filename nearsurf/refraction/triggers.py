"""Trigger delays: the part of a shot's times that belongs to its time zero, and not to the ground."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure, Location
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import nearest_index
from nearsurf.refraction.fit import name_shots, tolerance
from nearsurf.survey.arrivals import Arrivals

_LARGE = 2.0  # times the tolerance of a pick. Hammer switches jitter by less, which is only worth a note
_SAME_SOURCE = 0.06  # m: positions written to a decimetre still count as the same


@dataclass(frozen=True, eq=False)
class TriggerDelays:
    """Solved with a model: picked time = time through the model + the delay of the source."""

    source_chainage: Floats
    """Rising, one for each source station."""
    delay: Floats
    """Seconds; positive where the picks are late."""

    def at(self, source_chainage: Floats) -> Floats:
        """The delay of the shot at each of these places; zero where none was fired."""
        nearest = nearest_index(self.source_chainage, source_chainage)
        fired = np.abs(self.source_chainage[nearest] - source_chainage) <= _SAME_SOURCE
        return np.where(fired, self.delay[nearest], 0.0)


def check_trigger_delays(
    arrivals: Arrivals, delays: TriggerDelays, modelled: Floats, monitor: Monitor
) -> None:
    """The model allows for a delay, but the records still have it, and a wrong position can pass for one.

    `modelled` has a time for each arrival, with its delay.
    """
    survey, limit = arrivals.survey, 1e3 * tolerance(arrivals, modelled)
    delay = 1e3 * delays.at(survey.source_chainage[arrivals.trace])
    worst, shot = int(np.abs(delay).argmax()), survey.shot[arrivals.trace]
    trace, size = int(arrivals.trace[worst]), abs(float(delay[worst]))
    x = float(survey.source_chainage[trace])
    failure = Failure(
        f"Time zero seems wrong in {name_shots(np.unique(shot[np.abs(delay) > limit]))}: the picks of shot "
        f"{shot[worst] + 1} are {size:.1f} ms {'late' if delay[worst] > 0 else 'early'}. The model allows for that.",
        "Check the position and depth of the source, and correct the records (field-errors).",
        f"shot {shot[worst] + 1}, at x = {x:.6g} m",
        Location(x, trace),
    )
    monitor.judge(Check.at_most("Largest trigger delay", size, _LARGE * limit, failure, "ms"))
    if limit < size <= _LARGE * limit:
        monitor.warn(failure.finding)
