"""Medians of a line's picks against offset, which no minority of bad shots can move."""

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.survey.groups import Groups
from nearsurf.survey.survey import Survey

FEWEST = 5  # picks whose median outvotes two wrong ones
_BIN_GROWTH = 1.3  # of the offset from one bin to the next, as in the surface-consistent fit


def offset_bins(distance: Floats, among: Bools, spacing: float) -> list[Ints]:
    """The chosen traces from the source outward, in bins that widen with offset and hold enough for a median."""
    rows = np.flatnonzero(among)
    rows = rows[np.argsort(distance[rows], kind="stable")]
    bins: list[Ints] = []
    ordered, first = distance[rows], 0
    while first < len(rows):
        edge = max(ordered[first] * _BIN_GROWTH, ordered[first] + spacing / 2)
        edge = max(edge, ordered[min(first + FEWEST, len(rows)) - 1])
        last = int(np.searchsorted(ordered, edge, "right"))
        last = len(rows) if len(rows) - last < FEWEST else last
        bins.append(rows[first:last])
        first = last
    return bins


def median_by_offset(distance: Floats, values: Floats, spacing: float) -> Floats:
    """For every trace, the median of the finite values at about its offset."""
    bins = offset_bins(distance, np.isfinite(values), spacing)
    middles, medians = (np.array([np.median(each[rows]) for rows in bins]) for each in (distance, values))
    return np.interp(distance, middles, medians)


def near_delays(survey: Survey, distance: Floats, time: Floats) -> Floats:
    """By shot, the seconds by which its nearest few picks follow the line's at those offsets; 0 without picks."""
    late = time - median_by_offset(distance, time, survey.spacing)
    shots = Groups(survey.shot, len(survey.shots), distance, np.isfinite(late) & survey.included)
    return np.array([np.median(late[rows[:FEWEST]]) if rows.size else 0.0 for rows in shots])
