"""A delay-time model from first arrivals, with crossovers and the number of layers found from the data."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.core.robust import rms, robust_scale
from nearsurf.refraction.delay_time.checks import check_layering, check_number_of_layers
from nearsurf.refraction.delay_time.crossovers import Crossovers, CrossoverSets, ManualCrossover
from nearsurf.refraction.delay_time.layers import Layering, fit_layers
from nearsurf.refraction.delay_time.refractor import SmoothingLengths
from nearsurf.refraction.delay_time.search import CrossoverSearch
from nearsurf.refraction.delay_time.shot_terms import find_trigger_delays
from nearsurf.refraction.delay_time.top_layer import TopLayer
from nearsurf.refraction.delay_time.upholes import checked_upholes, possible_upholes, upholes_from_picks
from nearsurf.refraction.fit import check_left_out
from nearsurf.refraction.triggers import TriggerDelays, check_trigger_delays
from nearsurf.survey.arrivals import Arrivals

_FEWEST_PICKS = 6  # two on the direct wave and four on a refractor
_TRIGGER_PASSES = 2  # the second has a V0 that the delays have not bent
# Of the picks' scatter. Trigger delays whose RMS is less than this cannot have misled the search.
_SEARCH_AGAIN = 0.5
_EARLIEST = 1e-5  # s, to which a pick is held when its shot's delay is taken off


@dataclass(frozen=True)
class DelayTimeOptions:
    """Velocity in m/s and smoothing lengths in metres. None is derived from the data."""

    layers: int | None = None
    top_velocity: float | None = None
    velocity_smoothing: float | None = None
    delay_smoothing: float | None = None
    pins: tuple[ManualCrossover, ...] = ()
    interpolate_pins: bool = True
    trigger_delays: bool = True
    upholes: Floats | None = None
    """Seconds for each source, NaN where there is none; by default the picks at the tops of the holes."""


@dataclass(frozen=True, eq=False)
class DelayTimeSolution:
    """The model and its fit, with the crossovers and the smoothing lengths that gave them."""

    layering: Layering
    crossovers: CrossoverSets
    smoothing: SmoothingLengths
    triggers: TriggerDelays
    modelled: Floats
    """Seconds for each arrival, with the trigger delay of its source."""


@dataclass(frozen=True, eq=False)
class EarlierSearch:
    """What the search found for the same picks."""

    crossovers: Crossovers
    hidden_top: bool


def solve_delay_times(
    arrivals: Arrivals, options: DelayTimeOptions, monitor: Monitor, earlier: EarlierSearch | None = None
) -> DelayTimeSolution:
    """A layered model from first breaks by the delay-time method, after Gonçalves and Garabito (2019).

    Crossover distances split the picks into the direct wave, which gives V0, and a head wave for each
    refractor:

        t = delay(source) + delay(receiver) + time along the refractor + trigger delay
        delay = sum over the layers above of thickness × √(1 / V_layer² - 1 / V_refractor²)

    Robust least squares gives delays and refractor velocity together; thicknesses follow from the top down.
    Velocity must rise with depth, and dips be gentle. Times are in seconds. The model has depths in metres
    below the surface, shaped (layers, positions), and velocities in m/s, with a further row for the
    half-space.

    A charge inside a refractor has no delay. Where no direct wave shows the top layer, V0 comes from uphole
    times, or else is assumed. An `earlier` search is not repeated, for when only the pins have changed.
    """
    if len(arrivals) < _FEWEST_PICKS:
        raise InputError(
            f"There are too few picks for a model: {len(arrivals)} are usable and it takes {_FEWEST_PICKS}.",
            "Pick more traces. Picks at the source, or at or before time zero, do not count.",
        )
    smoothing = _smoothing(arrivals, options)
    sources = arrivals.survey.sources
    upholes = upholes_from_picks(arrivals) if options.upholes is None else options.upholes
    top = TopLayer(options.top_velocity, possible_upholes(sources, upholes))
    if earlier is None:
        found = _search(arrivals, options, smoothing, top, monitor)
        earlier = EarlierSearch(found.crossovers, found.top.hidden)
    crossovers = earlier.crossovers.pinned(options.pins, options.interpolate_pins)
    # Picks that the user has put on the direct wave say that it is one.
    given = crossovers.branch(arrivals) < np.minimum(earlier.crossovers.branch(arrivals), 1)
    top = replace(top, hidden=earlier.hidden_top and not given.any())

    late: Floats = np.zeros(len(sources))
    on_time = arrivals
    layering = fit_layers(arrivals, crossovers, smoothing, top, monitor)
    for _ in range(_TRIGGER_PASSES * options.trigger_delays):
        before, late = late, find_trigger_delays(on_time, layering, smoothing, late, monitor)
        if np.array_equal(before, late):
            break
        on_time = _on_time(arrivals, late)
        layering = fit_layers(on_time, crossovers, smoothing, top, monitor)

    def refit(kept: Bools) -> Floats:
        with suppress(InputError):
            return (
                fit_layers(on_time, crossovers, smoothing, top, monitor, kept).modelled
                + late[arrivals.source]
            )
        return np.full(len(arrivals), np.nan)

    triggers, modelled = TriggerDelays(sources.x, late), layering.modelled + late[arrivals.source]
    check_layering(arrivals, layering, modelled, monitor)
    check_number_of_layers(arrivals, layering, modelled, options.layers is None, monitor)
    check_left_out(arrivals, refit, monitor)
    if options.trigger_delays:
        check_trigger_delays(arrivals, triggers, modelled, monitor)
    if upholes is not None:
        checked_upholes(sources, upholes, layering.model.at(sources.x), monitor)
    sets = CrossoverSets(earlier.crossovers, crossovers)
    return DelayTimeSolution(layering, sets, smoothing, triggers, modelled)


def _smoothing(arrivals: Arrivals, options: DelayTimeOptions) -> SmoothingLengths:
    spacing = arrivals.survey.spacing
    # A refractor's velocity is only seen over stretches that forward and reverse shots share.
    overlap = round_to_digits(max(float(np.median(np.abs(arrivals.offset))), 6 * spacing))
    return SmoothingLengths(
        overlap if options.velocity_smoothing is None else options.velocity_smoothing,
        round_to_digits(1.5 * spacing) if options.delay_smoothing is None else options.delay_smoothing,
    )


def _search(
    arrivals: Arrivals,
    options: DelayTimeOptions,
    smoothing: SmoothingLengths,
    top: TopLayer,
    monitor: Monitor,
) -> Layering:
    found = CrossoverSearch(arrivals, smoothing, monitor).run(options.layers, top)
    if options.trigger_delays:
        late = find_trigger_delays(
            arrivals, found, smoothing, np.zeros(len(arrivals.survey.sources)), monitor
        )
        if rms(late[arrivals.source]) > _SEARCH_AGAIN * robust_scale(arrivals.time - found.modelled):
            with suppress(InputError):
                return CrossoverSearch(_on_time(arrivals, late), smoothing, monitor).run(options.layers, top)
    return found


def _on_time(arrivals: Arrivals, late: Floats) -> Arrivals:
    return replace(arrivals, time=np.maximum(arrivals.time - late[arrivals.source], _EARLIEST))
