"""The GRM's optimum XY: as calculated from the layers, and as observed in the velocity analysis."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.reciprocal.analysis import Analysis

FEWEST_MIDPOINTS = 4  # for a straight line and some scatter about it
_IN_DEPTHS = 3.5  # the largest XY, which a critical angle of 60° gives
_MOST_TRIED = 13  # separations; more cannot be told apart on a plot
_SIGNIFICANT = 2.5  # standard deviations of the log of a ratio of two RMS values
_FINEST = 0.02  # of the time across one spacing: differences of roughness below this are rounding
_AGREEMENT = 0.5  # of the calculated XY. The observed one is seldom sharper than that


@dataclass(frozen=True, eq=False)
class Separations:
    """In metres."""

    tried: Floats
    chosen: int
    calculated: float
    observed: float | None
    """None where no XY gives a clearly smoother velocity analysis than others."""


def calculated_xy(model: LayeredModel) -> float:
    """XY = 2 Σ thickness × tan(angle of the critical ray), as a median along the line."""
    sine = (model.velocity[:-1] / model.velocity[-1]).clip(max=0.99)
    return float(np.median(2 * (np.diff(model.tops, axis=0) * sine / np.sqrt(1 - sine**2)).sum(0)))


def choose_xy(
    analysis: Analysis, model: LayeredModel, stated: float | None, spacing: float, monitor: Monitor
) -> Separations:
    """The `stated` one, else the observed, else the calculated to the nearest receiver spacing."""
    calculated = calculated_xy(model)
    # Far enough for an overburden much faster than it seems, if the spread leaves a stretch to compare on.
    room = (analysis.forward.x[-1] - analysis.reverse.x[0]) / 4
    largest = max(calculated + 2 * spacing, min(_IN_DEPTHS * float(np.median(model.depth[-1])), room))
    step = spacing * np.ceil(largest / spacing / (_MOST_TRIED - 1))
    nearest = spacing * round(calculated / spacing)
    tried = np.union1d(np.arange(0, largest + step / 2, step), [nearest] + [stated] * (stated is not None))
    times = np.array([analysis.velocity_analysis(analysis.midpoints(xy), xy) for xy in tried])
    usable = np.isfinite(times).sum(1) >= FEWEST_MIDPOINTS
    if stated is not None and stated not in tried[usable]:
        raise InputError(
            f"With an XY of {stated:g} m, fewer than {FEWEST_MIDPOINTS} places have both head waves.",
            f"Give a smaller XY (--xy). The layers suggest {calculated:.3g} m.",
        )
    tried = tried[usable]
    limit = max(_AGREEMENT * calculated, 1.01 * step)
    expected = np.abs(tried - calculated) <= limit
    observed = _observed(analysis, tried, expected, _FINEST * spacing / float(np.median(model.velocity[-1])))
    if observed is not None:
        failure = Failure(
            f"The velocity analysis is smoothest at an XY of {observed:g} m, but the layers give {calculated:.3g} m. "
            "A hidden layer or a velocity inversion does that, and makes the depths wrong.",
            "Convert to depth with the average velocity (--average-velocity), or compare with a borehole.",
        )
        monitor.judge(
            Check.at_most("Observed less calculated XY", abs(observed - calculated), limit, failure, "m")
        )
    wanted = next(each for each in (stated, observed, nearest) if each is not None)
    return Separations(tried, int(np.abs(tried - wanted).argmin()), calculated, observed)


def _observed(analysis: Analysis, tried: Floats, expected: Bools, finest: float) -> float | None:
    """Judged over the stretch that all separations cover, and only if the smoothest has rougher ones either side.

    One that the layers did not lead to be `expected` must also be clearly smoother than those that they did.
    """
    forward, reverse, half = analysis.forward.x, analysis.reverse.x, tried[-1] / 2
    span = max(forward[0], reverse[0] + half), min(forward[-1] - half, reverse[-1])
    departures = [analysis.roughness(xy, span) for xy in tried]
    count = min(map(len, departures))
    if count < FEWEST_MIDPOINTS:
        return None
    roughness = np.log(np.hypot([rms(each) for each in departures], finest))
    best = int(roughness.argmin())
    sides = [side.max() for side in (roughness[:best], roughness[best + 1 :]) if side.size]
    if expected.any() and not expected[best]:
        sides.append(roughness[expected].min())
    clear = best < len(tried) - 1 and min(sides) - roughness[best] > _SIGNIFICANT / np.sqrt(count)
    return float(tried[best]) if clear else None
