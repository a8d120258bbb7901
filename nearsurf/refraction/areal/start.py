"""Flat layers that fit the median time at each offset: where the fit over the map begins."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.refraction.areal.picks import MapPicks

_BINS, _FEWEST_IN_BIN = 40, 4
FASTER = 1.1  # a refractor's velocity over that above it: less is lost in the changes across the map
_ASSUMED_CONTRAST = 3.0  # of the first refractor's velocity to the soil's, where no pick shows it


@dataclass(frozen=True, eq=False)
class FlatLayers:
    """A straight branch for the direct wave, and one for each refractor."""

    slowness: Floats
    intercept: Floats
    has_direct_wave: bool

    def without_direct_wave(self) -> "FlatLayers":
        top = max(_ASSUMED_CONTRAST * self.slowness[1], FASTER * self.slowness[0])
        return FlatLayers(np.append(top, self.slowness[1:]), self.intercept, False)


def median_curve(offset: Floats, values: Floats) -> tuple[Floats, Floats]:
    """In bins that widen with offset, since an area has few near offsets and many far ones."""
    order = np.argsort(offset)
    stops = np.unique((len(order) * np.linspace(0, 1, _BINS + 1)[1:] ** 2.5).round().astype(int))
    stops = stops[np.diff(stops, prepend=0) >= _FEWEST_IN_BIN]
    bins = np.split(order, stops[:-1])
    return np.array([np.median(offset[each]) for each in bins]), np.array(
        [np.median(values[each]) for each in bins]
    )


def flat_layers(picks: MapPicks, layers: int) -> FlatLayers | None:
    """The best over all crossovers, each refractor faster than the last; None where there is no such fit.

    The first crossover may come before all picks, as on a coarse spread. The soil's velocity is then a guess.
    """
    offset, time = median_curve(picks.offset, picks.time)
    best, least = None, np.inf
    for breaks in combinations(range(len(offset) - 1), layers):
        spans = [slice(*pair) for pair in pairwise((*breaks, len(offset)))]
        if any(span.stop - span.start < 2 for span in spans):
            continue
        slowness, intercept = np.array([_line(offset[span], time[span]) for span in spans]).T
        near = slice(breaks[0])
        top = (
            float(np.median(time[near] / offset[near].clip(1e-3)))
            if breaks[0]
            else _ASSUMED_CONTRAST * slowness[0]
        )
        slowness, intercept = np.append(top, slowness), np.append(0, intercept)
        if not breaks[0]:
            slowness[0] = max(top, FASTER * time[0] / offset[0])
        if (
            slowness[-1] <= 0
            or (slowness[:-1] < FASTER * slowness[1:]).any()
            or (np.diff(intercept) <= 0).any()
        ):
            continue
        misfit = float(np.abs((slowness[:, None] * offset + intercept[:, None]).min(0) - time).sum())
        if misfit < least:
            best, least = FlatLayers(slowness, intercept, breaks[0] > 0), misfit
    return best


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    x_mean, y_mean = x.sum() / len(x), y.sum() / len(x)
    slope = float((x - x_mean) @ y / max((x - x_mean) @ x, 1e-12))
    return slope, float(y_mean - slope * x_mean)
