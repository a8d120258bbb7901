"""The layered model that follows from a given set of crossovers."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import smooth
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.delay_time.burial import Burial, delay_down_to
from nearsurf.refraction.delay_time.crossovers import Crossovers
from nearsurf.refraction.delay_time.refractor import HeadWaves, Refractor, SmoothingLengths, fit_refractor
from nearsurf.refraction.delay_time.top_layer import TopLayer
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.survey import Survey

_FEWEST_HEAD_WAVES = 4  # two for a slope and an intercept, and as many again to check them
_BURIED_PASSES = 5  # a cap: what a charge is spared depends on the model that is being found
_SETTLED = 1e-3  # of the median time: a smaller mean change ends those passes
_DIP_PASSES = 3  # velocity and depth depend on the dip only to second order, so this settles them
_STEEPEST = np.radians(25)  # between refractor and surface. The method fails before this, so more is noise
_LATER = 1e-6  # s by which a branch that cannot exist trails the one that stands in for it
LEAST_CONTRAST = 1.05
"""Depth grows without bound as two velocities meet, so each layer is held this much faster than the last."""


@dataclass(frozen=True, eq=False)
class Layering:
    """A model, with what it predicts for the arrivals that it was fitted to."""

    model: LayeredModel
    crossovers: Crossovers
    top: TopLayer
    burial: Burial
    branch: Ints
    branch_times: Floats
    """A row for the direct wave and one for each head wave."""

    @property
    def modelled(self) -> Floats:
        """Seconds for each arrival, on the branch that its offset assigns it to."""
        return self.branch_times[self.branch, np.arange(len(self.branch))]

    @property
    def held(self) -> Bools:
        """For each refractor and position, whether it came out no faster than the layer above."""
        return self.model.velocity[1:] <= 1.001 * LEAST_CONTRAST * self.model.velocity[:-1]

    def flat_crossovers(self) -> Floats:
        """The crossovers that each source would have if the layers under it went on unchanged."""
        under = self.model.at(self.crossovers.source_chainage)
        delays = [delay_down_to(under.depth[-1], under, k) for k in range(under.layers + 1)]
        return np.maximum(2 * np.diff(delays, axis=0) / -np.diff(1 / under.velocity, axis=0), 0)


def fit_layers(
    arrivals: Arrivals,
    crossovers: Crossovers,
    smoothing: SmoothingLengths,
    top: TopLayer,
    monitor: Monitor,
    kept: Bools | None = None,
) -> Layering:
    """Velocities and delay times for fixed crossovers, and depths from them by layer stripping.

    With `kept`, the other arrivals are predicted and not fitted.
    """
    survey, branch = arrivals.survey, crossovers.branch(arrivals)
    fitted = [(branch == k) & (True if kept is None else kept) for k in range(crossovers.layers + 1)]
    _check_branches(fitted)
    burial, direct = Burial.guessed(arrivals, crossovers.layers), arrivals.take(fitted[0])
    x, numbers = survey.surface[0], range(1, crossovers.layers + 1)
    for _ in range(_BURIED_PASSES):
        used = burial
        refractors = [
            fit_refractor(head_waves(arrivals, used, k).take(fitted[k]), smoothing, monitor) for k in numbers
        ]
        first = refractors[0].delay_at(x), _rising(refractors[0].slowness_at(x), 1)
        advance = max(used.advance + top.missing_delay(survey, *first), 0)
        v0 = top.velocity(arrivals, direct, *first, smoothing.velocity)
        model = _strip_layers(survey, v0, refractors, smoothing.velocity)
        burial = Burial.in_model(arrivals, model, advance) if survey.sources.depth.any() else used
        change = np.abs(burial.spared - used.spared).mean()
        if change <= _SETTLED * np.median(arrivals.time) and np.array_equal(burial.layer, used.layer):
            break

    midpoint = (survey.source_chainage + survey.receiver_chainage)[arrivals.trace] / 2
    along = [each.times(head_waves(arrivals, used, k)) for k, each in enumerate(refractors, 1)]
    times = np.vstack([survey.distance[arrivals.trace] / np.interp(midpoint, x, v0), along - used.spared])
    # A charge sends no wave along a layer that lies above it.
    own = times[used.layer, np.arange(len(arrivals))]
    times = np.where(np.arange(len(times))[:, None] < used.layer, own + _LATER, times)
    return Layering(model, crossovers, top, used, branch, times)


def head_waves(arrivals: Arrivals, burial: Burial, refractor: int) -> HeadWaves:
    """All the arrivals, as if they were head waves of this refractor, which is counted from 1."""
    return HeadWaves(arrivals, arrivals.time + burial.spared[refractor - 1], burial.layer < refractor)


def _strip_layers(survey: Survey, top: Floats, refractors: list[Refractor], smoothing: float) -> LayeredModel:
    """Thicknesses from the top down: each takes up the delay that the layers above leave unexplained.

    Delays measure thickness normal to the refractor. Between the feet of those normals, a refractor that rises
    at an angle φ under a surface of slope z' is cos φ + z' sin φ metres long for each metre along the line.
    """
    x, z = survey.surface
    slope = _slope(x, z, smoothing)
    slowness: list[Floats] = [1 / top]
    thickness: list[Floats] = []
    for number, refractor in enumerate(refractors, 1):
        apparent, dip = _rising(refractor.slowness_at(x), number), np.arctan(slope)
        for _ in range(_DIP_PASSES):
            below = _checked_slowness(apparent / (np.cos(dip) + slope * np.sin(dip)), slowness[-1], number)
            per_metre = [np.sqrt(above**2 - below**2) * np.cos(dip) for above in slowness]
            explained = sum(h * q for h, q in zip(thickness, per_metre, strict=False))
            own = np.maximum(refractor.delay_at(x) - explained, 0) / per_metre[-1]
            dip = np.arctan(_slope(x, z - own - sum(thickness), smoothing))
            dip = dip.clip(np.arctan(slope) - _STEEPEST, np.arctan(slope) + _STEEPEST)
        thickness.append(own)
        slowness.append(below)
    return LayeredModel(x, z, np.cumsum(thickness, axis=0), 1 / np.array(slowness))


def _slope(x: Floats, z: Floats, smoothing: float) -> Floats:
    """Over the stretch that a velocity is measured on: a head wave passes under shorter relief."""
    if len(x) < 2:
        return np.zeros(len(x))
    # Even steps keep two stations that nearly share a place, but not an elevation, from making a cliff.
    even = np.linspace(x[0], x[-1], len(x))
    return np.interp(x, even, smooth(even, np.gradient(np.interp(even, x, z), even), smoothing))


def _rising(slowness: Floats, number: int) -> Floats:
    if (typical := float(np.median(slowness))) <= 0:
        raise InputError(
            f"The times of refractor {number} do not rise with offset.",
            "Check the source positions and the picks, or ask for fewer layers.",
        )
    return np.maximum(slowness, typical / 2)


def _checked_slowness(slowness: Floats, above: Floats, number: int) -> Floats:
    typical, typical_above = float(np.median(slowness)), float(np.median(above))
    if typical * LEAST_CONTRAST > typical_above:
        raise InputError(
            f"Refractor {number} ({1 / typical:.0f} m/s) is slower than the layer above it "
            f"({1 / typical_above:.0f} m/s) or barely faster, so it can carry no head wave.",
            "Check the picks and the crossovers, or ask for fewer layers.",
        )
    return np.minimum(slowness, above / LEAST_CONTRAST)


def _check_branches(on_branch: list[Bools]) -> None:
    for number, rows in enumerate(on_branch[1:], 1):
        if rows.sum() < _FEWEST_HEAD_WAVES:
            raise InputError(
                f"Too few picks lie on refractor {number}: {rows.sum()}, and it takes {_FEWEST_HEAD_WAVES}.",
                "Pick longer offsets, move its crossovers inward, or ask for fewer layers.",
            )
