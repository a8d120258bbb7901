"""The layered model that follows from a given set of crossovers."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.delay_time.crossovers import Crossovers
from nearsurf.refraction.delay_time.direct import top_velocity
from nearsurf.refraction.delay_time.refractor import Refractor, SmoothingLengths, fit_refractor
from nearsurf.survey.arrivals import Arrivals

_FEWEST_HEAD_WAVES = 4  # two for a slope and an intercept, and as many again to check them
_BURIED_PASSES = 3  # the delay that a buried source is spared depends on the model that is being found
LEAST_CONTRAST = 1.05
"""Depth grows without bound as two velocities meet, so each layer is held this much faster than the last."""


@dataclass(frozen=True, eq=False)
class Layering:
    """A model, with what it predicts for the arrivals that it was fitted to."""

    model: LayeredModel
    crossovers: Crossovers
    branch: Ints
    branch_times: Floats
    """A row for the direct wave and one for each head wave."""

    @property
    def modelled(self) -> Floats:
        """Seconds for each arrival, on the branch that its offset assigns it to."""
        return self.branch_times[self.branch, np.arange(len(self.branch))]

    def flat_crossovers(self) -> Floats:
        """The crossovers that each source would have if the layers under it went on unchanged."""
        under = self.model.at(self.crossovers.source_chainage)
        delays = [_delay_down_to(under.depth[-1], under, k) for k in range(under.layers + 1)]
        return np.maximum(2 * np.diff(delays, axis=0) / -np.diff(1 / under.velocity, axis=0), 0)


def fit_layers(
    arrivals: Arrivals,
    crossovers: Crossovers,
    smoothing: SmoothingLengths,
    v0: float | None,
    monitor: Monitor,
) -> Layering:
    """Velocities and delay times for fixed crossovers, and depths from them by layer stripping.

    `v0` is the top layer's velocity in m/s, where the user states it.
    """
    survey = arrivals.survey
    x = survey.surface[0]
    branch = crossovers.branch(arrivals)
    _check_branches(np.bincount(branch, minlength=crossovers.layers + 1), v0)
    top = np.full(len(x), v0) if v0 else top_velocity(arrivals.take(branch == 0), x, smoothing.velocity)

    burial_delay: Floats = np.zeros((crossovers.layers, len(arrivals)))
    for _ in range(_BURIED_PASSES if survey.sources.depth.any() else 1):
        refractors = [
            fit_refractor(
                arrivals.take(branch == k), (arrivals.time + delay)[branch == k], smoothing, monitor
            )
            for k, delay in enumerate(burial_delay, 1)
        ]
        model = _strip_layers(survey.surface, top, refractors)
        under = model.at(survey.sources.x)
        by_source = [_delay_down_to(survey.sources.depth, under, k + 1) for k in range(model.layers)]
        burial_delay = np.array(by_source)[:, arrivals.source]

    midpoint = (survey.source_chainage + survey.receiver_chainage)[arrivals.trace] / 2
    direct = survey.distance[arrivals.trace] / np.interp(midpoint, x, top)
    head_waves = np.array([refractor.times(arrivals) for refractor in refractors]) - burial_delay
    return Layering(model, crossovers, branch, np.vstack([direct, head_waves]))


def _strip_layers(surface: tuple[Floats, Floats], top: Floats, refractors: list[Refractor]) -> LayeredModel:
    """Thicknesses from the top down: each takes up the delay that the layers above leave unexplained."""
    x = surface[0]
    slowness: list[Floats] = [1 / top]
    thickness: list[Floats] = []
    for number, refractor in enumerate(refractors, 1):
        below = _checked_slowness(refractor.slowness_at(x), slowness[-1], number)
        vertical = [np.sqrt(above**2 - below**2) for above in slowness]
        explained = sum(h * q for h, q in zip(thickness, vertical, strict=False))
        thickness.append(np.maximum(refractor.delay_at(x) - explained, 0) / vertical[-1])
        slowness.append(below)
    return LayeredModel(*surface, np.cumsum(thickness, axis=0), 1 / np.array(slowness))


def _delay_down_to(depth: Floats, model: LayeredModel, refractor: int) -> Floats:
    """The part of a refractor's delay that builds up between the surface and `depth`."""
    slowness = 1 / model.velocity
    reached = np.minimum(np.vstack([np.zeros_like(depth), model.depth[:refractor]]), depth)
    return (np.diff(reached, axis=0) * np.sqrt(slowness[:refractor] ** 2 - slowness[refractor] ** 2)).sum(0)


def _checked_slowness(slowness: Floats, above: Floats, number: int) -> Floats:
    typical, typical_above = float(np.median(slowness)), float(np.median(above))
    if typical <= 0:
        raise InputError(
            f"The times of refractor {number} do not rise with offset.",
            "Check the source positions and the picks, or ask for fewer layers.",
        )
    if typical * LEAST_CONTRAST > typical_above:
        raise InputError(
            f"Refractor {number} ({1 / typical:.0f} m/s) is slower than the layer above it "
            f"({1 / typical_above:.0f} m/s) or barely faster, so it can carry no head wave.",
            "Check the picks and the crossovers, or ask for fewer layers.",
        )
    return np.minimum(np.maximum(slowness, typical / 2), above / LEAST_CONTRAST)


def _check_branches(counts: Ints, v0: float | None) -> None:
    if not counts[0] and not v0:
        raise InputError(
            "No pick lies on the direct wave, so the velocity of the top layer is unknown.",
            "Pick the traces nearest the sources, move the first crossover outward, or state that velocity.",
        )
    for number, count in enumerate(counts[1:], 1):
        if count < _FEWEST_HEAD_WAVES:
            raise InputError(
                f"Too few picks lie on refractor {number}: {count}, and it takes {_FEWEST_HEAD_WAVES}.",
                "Pick longer offsets, move its crossovers inward, or ask for fewer layers.",
            )
