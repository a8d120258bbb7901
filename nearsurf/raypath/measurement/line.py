"""Measuring Δτ at every receiver of a line."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.core.profiles import nearest_index
from nearsurf.raypath.measurement.checks import judge_measurement
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.gather import MIN_OFFSETS
from nearsurf.raypath.measurement.ridges import Ridge, candidate_ridges, choose_continuous, track_ridge
from nearsurf.raypath.picks import DelayPicks

_MAX_LISTED = 5  # positions in a warning, to keep it to a line


def measure_dtau(correlator: Correlator, monitor: Monitor, earlier: DelayPicks | None = None) -> DelayPicks:
    """Pick Δτ(p) = τ at the receiver - τ at the reference, in seconds (Cova, Henley and Innanen).

    Each receiver's tau-p panel is crosscorrelated, p by p, with a pilot's, and Δτ is the lag of a
    continuous ridge: positive where the receiver records later. To avoid cycle skips, the ridges are chosen
    together along the line. The picks have a row for each of the survey's receivers and a column for each p,
    with NaN where nothing could be measured.

    The manual picks of `earlier` are kept, and the automatic ones of their receiver follow the same ridge.
    """
    x, parameters = correlator.survey.receivers.x, correlator.parameters
    picks = DelayPicks.none(x, correlator.reference_x, parameters.p)
    if earlier is not None:
        _copy_manual(earlier, picks, monitor)
    flipped = np.zeros(len(x), bool)

    def candidates(receiver: int) -> list[Ridge]:
        panels = correlator.panels(receiver)
        if panels is None:
            return []
        flipped[receiver] = panels.flipped
        seeds = picks.dtau[receiver]
        return (
            [track_ridge(panels, parameters, seeds)]
            if np.isfinite(seeds).any()
            else candidate_ridges(panels, parameters)
        )

    by_receiver = parallel_map(candidates, range(len(x)), monitor, "Measuring Δτ")
    measured = np.array([bool(ridges) for ridges in by_receiver])
    chosen = choose_continuous([ridges for ridges in by_receiver if ridges], parameters.period)
    dtau, quality = np.array([ridge.dtau for ridge in chosen]), np.array([ridge.quality for ridge in chosen])
    picks = picks.with_automatic(np.flatnonzero(measured), dtau, quality)
    if not np.delete(picks.picked, correlator.reference, axis=0).any():
        raise InputError(
            f"No receiver correlates with the reference at {correlator.reference_x:g} m.",
            "Set the τ window around the converted reflections, lower the least quality, "
            "or choose another reference.",
        )
    _warn(monitor, x[~measured], f"fewer than {MIN_OFFSETS} live offsets in common with the pilot")
    _warn(monitor, x[measured & ~picks.picked.any(1)], "too weak a correlation with the reference to pick")
    _warn(monitor, x[flipped], "the opposite polarity to the reference, which was turned for picking")
    judge_measurement(correlator, picks, monitor)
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


def _warn(monitor: Monitor, x: Floats, problem: str) -> None:
    if x.size:
        more = ", ..." if len(x) > _MAX_LISTED else ""
        places = ", ".join(f"{each:g}" for each in x[:_MAX_LISTED]) + more
        monitor.warn(f"Receivers with {problem}: {len(x)} (x = {places} m).")
