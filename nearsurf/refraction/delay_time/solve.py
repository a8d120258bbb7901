"""A delay-time model from first arrivals, with crossovers and the number of layers found from the data."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.refraction.delay_time.checks import check_layering
from nearsurf.refraction.delay_time.crossovers import (
    Crossovers,
    CrossoverSets,
    ManualCrossover,
    crossovers_of_branches,
)
from nearsurf.refraction.delay_time.layers import Layering, fit_layers
from nearsurf.refraction.delay_time.refractor import SmoothingLengths
from nearsurf.refraction.delay_time.segments import guess_crossovers
from nearsurf.survey.arrivals import Arrivals

MOST_LAYERS = 3  # first breaks seldom show more branches than that
_FEWEST_PICKS = 6  # two on the direct wave and four on a refractor
_PICKS_IN_SEARCH = 25_000  # the search refits many times, so a long line is decimated by shots for it
_REFINEMENTS = 6  # a cap, since picks near a crossover can change branch back and forth
_TOLERANCE = 1e-3  # the share of the picks that may still change branch
# Another layer must pass three empirical tests, since more unknowns always fit a little better.
_WORTHWHILE_MISFIT = 0.8  # of that with one layer fewer
_SMALLEST_GAIN = 0.002  # of the median time
_WORTHWHILE_CONTRAST = 1.2  # of each velocity over the one above


@dataclass(frozen=True)
class DelayTimeOptions:
    """Velocity in m/s and smoothing lengths in metres. None is derived from the data."""

    layers: int | None = None
    top_velocity: float | None = None
    velocity_smoothing: float | None = None
    delay_smoothing: float | None = None
    pins: tuple[ManualCrossover, ...] = ()
    interpolate_pins: bool = True


@dataclass(frozen=True, eq=False)
class DelayTimeSolution:
    """The model and its fit, with the crossovers and the smoothing lengths that gave them."""

    layering: Layering
    crossovers: CrossoverSets
    smoothing: SmoothingLengths


def solve_delay_times(
    arrivals: Arrivals, options: DelayTimeOptions, monitor: Monitor, automatic: Crossovers | None = None
) -> DelayTimeSolution:
    """A layered model from first breaks by the delay-time method, after Gonçalves and Garabito (2019).

    Crossover distances split the picks into the direct wave, which gives V0, and a head wave for each
    refractor:

        t = delay(source) + delay(receiver) + time along the refractor
        delay = sum over the layers above of thickness × √(1 / V_layer² - 1 / V_refractor²)

    Robust least squares gives delays and refractor velocity together; thicknesses follow from the top down.
    Velocity must rise with depth, and dips be gentle. Times are in seconds. The model has depths in metres
    below the surface, shaped (layers, positions), and velocities in m/s, with a further row for the
    half-space.

    The `automatic` crossovers of an earlier solution spare the search where only the pins have changed.
    """
    if len(arrivals) < _FEWEST_PICKS:
        raise InputError(
            f"There are too few picks for a model: {len(arrivals)} are usable and it takes {_FEWEST_PICKS}.",
            "Pick more traces. Picks at the source, or at or before time zero, do not count.",
        )
    smoothing = _smoothing(arrivals, options)
    automatic = automatic or _CrossoverSearch(arrivals, smoothing, options.top_velocity, monitor).run(
        options.layers
    )
    crossovers = automatic.pinned(options.pins, options.interpolate_pins)
    layering = fit_layers(arrivals, crossovers, smoothing, options.top_velocity, monitor)
    check_layering(arrivals, layering, options.top_velocity is None, monitor)
    return DelayTimeSolution(layering, CrossoverSets(automatic, crossovers), smoothing)


def _smoothing(arrivals: Arrivals, options: DelayTimeOptions) -> SmoothingLengths:
    spacing = arrivals.survey.spacing
    # A refractor's velocity is only seen over stretches that forward and reverse shots share.
    overlap = round_to_digits(max(float(np.median(np.abs(arrivals.offset))), 6 * spacing))
    return SmoothingLengths(
        overlap if options.velocity_smoothing is None else options.velocity_smoothing,
        round_to_digits(1.5 * spacing) if options.delay_smoothing is None else options.delay_smoothing,
    )


class _CrossoverSearch:
    """Alternates between fitting a model and moving the crossovers to where its branches cross."""

    def __init__(
        self, arrivals: Arrivals, smoothing: SmoothingLengths, v0: float | None, monitor: Monitor
    ) -> None:
        self._all = arrivals
        shot = np.unique(arrivals.source, return_inverse=True)[1]
        self._sample = arrivals.take(shot % math.ceil(len(arrivals) / _PICKS_IN_SEARCH) == 0)
        self._smoothing = smoothing
        self._v0 = v0
        self._monitor = monitor

    def run(self, layers: int | None) -> Crossovers:
        stages = 1 if layers else MOST_LAYERS
        self._monitor.progress("Finding crossovers", 0, stages)
        best = self._best_with(layers or 1)
        for done in range(1, stages):
            self._monitor.progress("Finding crossovers", done, stages)
            with suppress(InputError):
                deeper = self._best_with(done + 1)
                best = deeper if self._is_worthwhile(deeper, best) else best
        if len(self._sample) < len(self._all):
            best = self._refine(self._all, best.crossovers, passes=2)
        self._monitor.progress("Finding crossovers", stages, stages)
        return best.crossovers

    def _best_with(self, layers: int) -> Layering:
        found, refusal = [], _no_bends(layers)
        for guess in guess_crossovers(self._sample, layers):
            try:
                found.append(self._refine(self._sample, guess, _REFINEMENTS))
            except InputError as error:
                refusal = error
        if not found:
            raise refusal
        return min(found, key=self._misfit)

    def _refine(self, arrivals: Arrivals, crossovers: Crossovers, passes: int) -> Layering:
        layering = fit_layers(arrivals, crossovers, self._smoothing, self._v0, self._monitor)
        # Where moving the crossovers starves a branch, the last sound model stands.
        with suppress(InputError):
            for _ in range(passes):
                crossovers = crossovers_of_branches(
                    arrivals, layering.branch_times, layering.flat_crossovers()
                )
                moved = np.mean(crossovers.branch(arrivals) != layering.branch)
                layering = fit_layers(arrivals, crossovers, self._smoothing, self._v0, self._monitor)
                if moved < _TOLERANCE:
                    break
        return layering

    def _misfit(self, layering: Layering) -> float:
        """Mean size of the residuals without the worst, raised for the freedom that the delays have."""
        size = np.abs(self._sample.time - layering.modelled)
        head_wave = layering.branch > 0
        delays = len(np.unique((self._sample.receiver * (MOST_LAYERS + 1) + layering.branch)[head_wave]))
        freedom = max(1 - delays / 2 / len(size), 0.1)
        return float(np.minimum(size, np.quantile(size, 0.9)).mean()) / freedom

    def _is_worthwhile(self, deeper: Layering, simpler: Layering) -> bool:
        velocity = np.median(deeper.model.velocity, axis=1)
        distinct = bool(np.all(velocity[1:] > _WORTHWHILE_CONTRAST * velocity[:-1]))
        before, after = self._misfit(simpler), self._misfit(deeper)
        # With exact picks the method's own approximations are all the misfit, and any freedom shrinks that.
        matters = before - after > _SMALLEST_GAIN * float(np.median(self._sample.time))
        return distinct and matters and after < _WORTHWHILE_MISFIT * before


def _no_bends(layers: int) -> InputError:
    if layers > 1:
        return InputError(
            f"The traveltime curves do not show {layers} refractors, each faster than the layer above.",
            "Ask for fewer layers, or pick longer offsets.",
        )
    return InputError(
        "The traveltime curves do not flatten with offset: any refractor is slower than the layer above it, "
        "or out of reach, so there is no head wave to model.",
        "Check the picks and the source positions, and pick the longest offsets.",
    )
