"""The bins of a stack: along a 2D line, over a 3D survey, or along a line drawn on its map."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Self, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.midpoint_bins import MidpointBins
from nearsurf.survey.survey import Survey

StackKind: TypeAlias = Literal["midpoint", "shot", "receiver"]

# Beyond these a line's stack would be gigabytes of empty bins.
_MOST_BINS_PER_TRACE, _BINS_ALWAYS_ALLOWED = 10, 5000
_SAMPLES_IN_VOLUME = 2e7  # 240 MB with fold and energy, and a comparison holds three
_WANTED_FOLD, _WIDEST = 12, 5  # a section gathers bins from either side up to this fold, and this many across


@dataclass(frozen=True, eq=False)
class Bins:
    """The centre of each bin in metres along the line, and the index of each trace's bin, or -1 for none."""

    x: Floats
    of_trace: Ints
    on_map: Floats | None = None
    """In 3D, a row of easting and northing for each."""
    numbers: Ints | None = None
    """In a volume, a row of inline and crossline for each, from 1."""


@dataclass(frozen=True)
class MapLine:
    """A straight line on the map of a 3D survey, in metres."""

    first_easting: float
    first_northing: float
    last_easting: float
    last_northing: float

    @classmethod
    def numbered(cls, survey: ArealSurvey, kind: Literal["inline", "crossline"], number: int) -> Self:
        """Through the bins of one inline or crossline, counted from 1."""
        bins = midpoint_bins(survey)
        numbers = (bins.inline if kind == "inline" else bins.crossline) + 1
        on_it = np.flatnonzero(numbers == number)
        if len(on_it) < 2:
            raise InputError(
                f"No midpoints lie along {kind} {number}.", f"Choose one from 1 to {numbers.max()}."
            )
        return cls(*bins.centres[on_it[[0, -1]]].ravel().tolist())

    @property
    def ends(self) -> Floats:
        """Two rows of easting and northing."""
        return np.array([[self.first_easting, self.first_northing], [self.last_easting, self.last_northing]])


midpoint_bins = lru_cache(maxsize=2)(MidpointBins.of)


def bins_of(survey: Survey, kind: StackKind, vp_vs: float = 1.0, samples: int = 1) -> Bins:
    """CMP bins are half a station wide; those of converted waves, at the asymptotic conversion point, a whole one.

    A 3D volume that would not fit in memory, with this many `samples` in a trace, has only some of its inlines.
    """
    if kind != "midpoint":
        stations, station = (
            (survey.sources, survey.source) if kind == "shot" else (survey.receivers, survey.receiver)
        )
        return Bins(stations.x, station, stations.on_map if survey.is_areal else None)
    if isinstance(survey, ArealSurvey):
        return _volume(survey, samples)
    width = survey.spacing if vp_vs > 1 else survey.spacing / 2
    place = (survey.source_chainage + vp_vs * survey.receiver_chainage) / (1 + vp_vs) / width
    # Centring the bins where the points cluster keeps a cluster from straddling two.
    phase = float(np.angle(np.exp(2j * np.pi * place).sum())) / (2 * np.pi)
    index = np.round(place - phase).astype(np.int64)
    if np.ptp(index) > _MOST_BINS_PER_TRACE * len(index) + _BINS_ALWAYS_ALLOWED:
        raise InputError(
            f"The midpoints span {width * np.ptp(index):.0f} m, far more than {len(index)} traces can fill.",
            "Look on the map for a station with a wrong coordinate.",
        )
    return Bins(width * (np.arange(index.min(), index.max() + 1) + phase), index - index.min())


def bins_along(survey: ArealSurvey, line: MapLine, width: float | None = None) -> Bins:
    """The midpoint bins within `width` metres across a line, gathered by distance from its start."""
    bins, (start, end) = midpoint_bins(survey), line.ends @ [1, 1j]
    direction = (end - start) / (abs(end - start) or 1)
    # A bin's extent along the line and across it, whichever way that runs.
    turn = direction / bins.direction
    step, across = (math.hypot(turn.real * a, turn.imag * b) for a, b in (bins.size, bins.size[::-1]))
    fold = float(np.median(np.bincount(bins.of_trace)))
    width = width or across * min(2 * math.ceil((_WANTED_FOLD / fold - 1) / 2) + 1, _WIDEST)
    local = (bins.centres @ [1, 1j] - start) / (direction or 1)
    index = np.round(local.real / (step or 1)).astype(np.int64)
    inside = (
        (np.abs(local.imag) <= max(width, across) / 2)
        & (index >= 0)
        & (local.real <= abs(end - start) + step / 2)
    )
    if np.unique(index[inside]).size < 2 or start == end:
        raise InputError("The line crosses no midpoints.", "Draw it over the survey, in its map coordinates.")
    first, last = index[inside].min(), index[inside].max()
    x = step * np.arange(first, last + 1)
    place = start + direction * x
    return Bins(
        x, np.where(inside, index - first, -1)[bins.of_trace], np.column_stack([place.real, place.imag])
    )


def _volume(survey: ArealSurvey, samples: int) -> Bins:
    """A bin's `x` is the chainage of the nearest receiver, by which a check can say where it failed."""
    bins = midpoint_bins(survey)
    kept = bins.inline % math.ceil(len(bins) * samples / _SAMPLES_IN_VOLUME) == 0
    centres, numbers = bins.centres[kept], np.column_stack([bins.inline, bins.crossline])[kept] + 1
    x = survey.receivers.x[KDTree(survey.receivers.on_map).query(centres)[1]]
    return Bins(x, np.where(kept, np.cumsum(kept) - 1, -1)[bins.of_trace], centres, numbers)


def most_disturbed_inline(survey: ArealSurvey, statics: Floats) -> int:
    """Of those with half the best fold or more, the one whose traces' statics differ most; counted from 1."""
    bins = midpoint_bins(survey)
    inline = bins.inline[bins.of_trace]
    count = np.bincount(inline)
    mean, square = (np.bincount(inline, each) / count.clip(1) for each in (statics, statics**2))
    return 1 + int(np.where(2 * count >= count.max(), square - mean**2, -np.inf).argmax())
