"""Measuring Δτ at every receiver of a line."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.profiles import nearest_index
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.gather import MIN_OFFSETS
from nearsurf.raypath.measurement.ridges import Curve, continuous_choice, rival_curves, track_ridge
from nearsurf.raypath.picks import DelayPicks

_LISTED = 5


def measure_dtau(correlator: Correlator, monitor: Monitor, earlier: DelayPicks | None = None) -> DelayPicks:
    """Picks with a row for each of the survey's receivers; one that cannot be measured is a gap.

    The manual picks of `earlier` are kept, and the automatic ones of their receiver follow the same ridge.
    """
    x, parameters = correlator.survey.receivers.x, correlator.parameters
    picks = DelayPicks.none(x, correlator.reference_x, parameters.p)
    if earlier is not None:
        _copy_manual(earlier, picks, monitor)
    backward = np.zeros(len(x), bool)

    def candidates(receiver: int) -> list[Curve]:
        panels = correlator.panels(receiver)
        if panels is None:
            return []
        backward[receiver] = panels.backward
        seeds = picks.dtau[receiver]
        return (
            [track_ridge(panels, parameters, seeds)]
            if np.isfinite(seeds).any()
            else rival_curves(panels, parameters)
        )

    rivals = parallel_map(candidates, range(len(x)), monitor, "Measuring Δτ")
    measured = np.array([bool(curves) for curves in rivals])
    chosen = continuous_choice([curves for curves in rivals if curves], parameters.period)
    dtau, quality = np.array([curve.dtau for curve in chosen]), np.array([curve.quality for curve in chosen])
    picks = picks.with_automatic(np.flatnonzero(measured), dtau, quality)
    if not np.delete(picks.picked, correlator.reference, axis=0).any():
        raise InputError(
            f"No receiver correlates with the reference at {correlator.reference_x:g} m.",
            "Set the τ window around the converted reflections, lower the least quality, "
            "or choose another reference.",
        )
    _warn(monitor, x[~measured], f"fewer than {MIN_OFFSETS} live offsets in common with the reference")
    _warn(monitor, x[measured & ~picks.picked.any(1)], "too weak a correlation with the reference to pick")
    _warn(monitor, x[backward], "the opposite polarity to the reference, which was turned for picking")
    return picks


def _copy_manual(earlier: DelayPicks, picks: DelayPicks, monitor: Monitor) -> None:
    row, column = np.nonzero(earlier.manual)
    new_row = nearest_index(picks.receiver_x, earlier.receiver_x[row])
    new_column = nearest_index(picks.p, earlier.p[column])
    old_reference = picks.receiver_x[nearest_index(picks.receiver_x, earlier.reference_x[row])]
    in_range = np.abs(picks.p[new_column] - earlier.p[column]) <= picks.p[1] - picks.p[0]
    fits = in_range & (old_reference == picks.reference_x[0])
    new, old = (new_row[fits], new_column[fits]), (row[fits], column[fits])
    picks.dtau[new], picks.quality[new], picks.manual[new] = earlier.dtau[old], earlier.quality[old], True
    if not fits.all():
        monitor.warn(
            f"{np.count_nonzero(~fits)} manual picks lie outside the range of p or belong to another "
            "reference. They remain in the earlier picks only."
        )


def _warn(monitor: Monitor, x: Floats, fault: str) -> None:
    if x.size:
        places = ", ".join(f"{each:g}" for each in x[:_LISTED]) + (", ..." if len(x) > _LISTED else "")
        monitor.warn(f"Receivers with {fault}: {len(x)} (x = {places} m).")
