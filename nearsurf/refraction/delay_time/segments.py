"""First guesses at the crossovers, from straight lines fitted to the traveltime curves."""

import numpy as np
from scipy.ndimage import median_filter

from nearsurf.core.arrays import Floats, Ints
from nearsurf.refraction.delay_time.crossovers import Crossovers, each_side
from nearsurf.survey.arrivals import Arrivals

_BINS = 48  # of offset. Empirical: several for each branch, while the search costs their square
_LEAST_CONTRAST = 1.1  # in velocity between segments. Empirical: topography alone bends a curve by less
_SOURCES_IN_MEDIAN = 5  # outvotes two bad shots in a row


def guess_crossovers(arrivals: Arrivals, layers: int, hidden: bool = False) -> list[Crossovers]:
    """Up to two guesses: one from all curves together, which topography cannot mislead, and one side by side,
    which follows a weathering that changes along the line. None where the curves do not bend that often.

    A `hidden` top layer has no branch, so the first refractor starts at the source.
    """
    sources = arrivals.survey.sources
    source_chainage = sources.x
    if hidden:
        # Close to a hole the curve is a hyperbola, whose bend is no crossover.
        arrivals = arrivals.take(np.abs(arrivals.offset) >= sources.depth[arrivals.source])
        if layers == 1:
            return [Crossovers(source_chainage, np.zeros((1, 2, len(sources))))]
    distance = np.abs(arrivals.offset)

    def breaks(rows: Ints | slice) -> Floats:
        found = find_slope_breaks(distance[rows], arrivals.time[rows], layers - hidden, not hidden)
        return np.append(0 * found[0], found) if hidden else found

    by_side = np.full((layers, 2, len(source_chainage)), np.nan)
    for side, source, rows in each_side(arrivals):
        by_side[:, side, source] = breaks(rows)
    for row in by_side.reshape(-1, len(source_chainage)):
        known = np.isfinite(row)
        row[known] = median_filter(row[known], _SOURCES_IN_MEDIAN, mode="mirror")
    together = np.broadcast_to(breaks(slice(None))[:, None, None], by_side.shape)
    return [
        Crossovers.filled(source_chainage, guess) for guess in (together, by_side) if np.isfinite(guess).any()
    ]


def find_slope_breaks(distance: Floats, time: Floats, count: int, from_origin: bool = True) -> Floats:
    """The offsets that best split a curve into `count` + 1 straight lines, by default from the origin.

    NaN unless each line is faster than the one before.
    """
    if not distance.any():
        return np.full(count, np.nan)
    distance, time = _binned(distance, time)
    if len(distance) < 2 * count + 2 - from_origin:
        return np.full(count, np.nan)
    cost, slope = _fit_every_segment(distance, time, from_origin)
    edges = _best_breakpoints(cost, count + 1)
    slopes = slope[edges[:-1], edges[1:]]
    if slopes[-1] <= 0 or np.any(slopes[:-1] < _LEAST_CONTRAST * slopes[1:]):
        return np.full(count, np.nan)
    return (distance[edges[1:-1] - 1] + distance[edges[1:-1]]) / 2


def _binned(distance: Floats, time: Floats) -> tuple[Floats, Floats]:
    """Medians in bins that widen with offset, as the branches do."""
    bins = np.floor(_BINS * np.sqrt(distance / distance.max()))
    counts = np.unique(bins, return_counts=True)[1]
    middle = np.cumsum(counts) - (counts + 1) // 2
    return np.sort(distance)[middle], time[np.lexsort((time, bins))][middle]


def _fit_every_segment(x: Floats, t: Floats, from_origin: bool) -> tuple[Floats, Floats]:
    """Squared misfit and slope of the line through points i to j - 1, for every i and j."""

    def total(values: Floats) -> Floats:
        running = np.concatenate([[0], np.cumsum(values)])
        return running - running[:, None]

    n, sum_x, sum_t = total(np.ones_like(x)), total(x), total(t)
    possible = n >= 2
    # Removing the means frees the intercept; a line that keeps them passes through the origin.
    centring = 1 / np.maximum(n, 1)
    if from_origin:
        possible[0], centring[0] = n[0] >= 1, 0
    xx = total(x * x) - centring * sum_x**2
    xt = total(x * t) - centring * sum_x * sum_t
    tt = total(t * t) - centring * sum_t**2
    slope = xt / np.where(possible & (xx > 0), xx, 1)
    return np.where(possible, tt - slope * xt, np.inf), slope


def _best_breakpoints(cost: Floats, pieces: int) -> Ints:
    """Dynamic programming: the edges, first and last included, of the pieces that cost least in all."""
    best, choices = cost[0], []
    for _ in range(pieces - 1):
        totals = best[:, None] + cost
        choices.append(totals.argmin(0))
        best = totals.min(0)
    edges = [len(cost) - 1]
    for choice in reversed(choices):
        edges.append(choice[edges[-1]])
    return np.array([0, *reversed(edges)])
