"""From statics at stations to statics on a survey's traces, and back."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.signal.shift import shift_traces
from nearsurf.statics.datum import long_wavelength
from nearsurf.statics.places import places_of, split_statics
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.gather import Gather
from nearsurf.survey.groups import Groups
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey

_DEPTH_WEIGHT = 1e-3  # depth only decides between sources that share a place
_PLACES_NAMED = _NEIGHBOURS = 4
_SAME_PLACE = 0.25  # of the spacing
_SAME_STATIC = 1e-3  # s


@dataclass(frozen=True, eq=False)
class TraceStatics:
    """Seconds to add to each trace's times."""

    source: Floats
    receiver: Floats

    @property
    def total(self) -> Floats:
        return self.source + self.receiver


@dataclass(frozen=True, eq=False)
class ImportedStatics:
    """Someone's statics as a file lists them: in any order, and NaN where a station has none."""

    is_source: Bools
    easting: Floats
    northing: Floats
    z: Floats
    depth: Floats
    total: Floats

    def as_statics(self, survey: Survey, datum: float, replacement_velocity: float) -> Statics:
        sides = self.side(survey, sources=True), self.side(survey, sources=False)
        return split_statics(Statics(*sides, datum, replacement_velocity), survey, long_wavelength(survey))

    def side(self, survey: Survey, sources: bool) -> StationStatics:
        rows = self.order(survey, sources)
        place = self.easting[rows], self.northing[rows]
        stations = Stations(self._chainage(survey, sources, rows), *place, self.z[rows], self.depth[rows])
        return StationStatics.of_totals(stations, self.total[rows])

    def order(self, survey: Survey, sources: bool) -> Ints:
        """The rows of one kind that have a static, along the line."""
        rows = np.flatnonzero((self.is_source == sources) & np.isfinite(self.total))
        return rows[np.argsort(self._chainage(survey, sources, rows), kind="stable")]

    def _chainage(self, survey: Survey, sources: bool, rows: Ints) -> Floats:
        """In 3D, that of the nearest station."""
        place, stations = (
            (self.easting[rows], self.northing[rows]),
            survey.sources if sources else survey.receivers,
        )
        if survey.is_areal:
            return stations.x[KDTree(stations.on_map).query(np.column_stack(place))[1]]
        return survey.line.project(*place)[0]


def trace_statics(statics: Statics, survey: Survey) -> TraceStatics:
    placed = on_survey(statics, survey)
    return TraceStatics(placed.sources.total[survey.source], placed.receivers.total[survey.receiver])


def apply_statics(gather: Gather, statics: Floats) -> Gather:
    """`statics` has seconds for each trace of the survey."""
    return replace(gather, samples=shift_traces(gather.samples, gather.interval, statics[gather.traces]))


def on_survey(statics: Statics, survey: Survey, fill: Monitor | None = None) -> Statics:
    """The statics at exactly the survey's stations, matched on the map to a quarter of the spacing.

    A station that they miss is an error. With `fill` it is interpolated, and that monitor warned.
    """
    return replace(
        statics,
        sources=_placed(statics.sources, survey.sources, "source", survey, fill),
        receivers=_placed(statics.receivers, survey.receivers, "receiver", survey, fill),
    )


def station_statics(statics: TraceStatics, survey: Survey, monitor: Monitor) -> Statics:
    """Statics that came by trace, as from headers. Stations whose traces all have NaN are left out."""
    sources = _medians(statics.source, survey.source, survey.sources, monitor)
    receivers = _medians(statics.receiver, survey.receiver, survey.receivers, monitor)
    return split_statics(Statics(sources, receivers, math.nan, math.nan), survey, long_wavelength(survey))


def values_at(side: StationStatics, wanted: Stations, spacing: float) -> Floats:
    """The totals at other stations; NaN at those that they miss."""
    return np.append(side.total, np.nan)[_matches(side.stations, wanted, spacing)]


def station_medians(values: Floats, station: Ints, count: int) -> Floats:
    """Of each station's traces, leaving out NaNs; NaN where that leaves none."""
    known = np.isfinite(values)
    values = values[known]
    groups = Groups(station[known], count, values)
    return np.array([np.median(values[rows]) if rows.size else np.nan for rows in groups])


def _medians(values: Floats, station: Ints, stations: Stations, monitor: Monitor) -> StationStatics:
    total = station_medians(values, station, len(stations))
    if differing := np.count_nonzero(np.abs(values - total[station]) > _SAME_STATIC):
        monitor.warn(
            f"The statics of {differing} traces differ from their station's median, which was taken."
        )
    known = np.isfinite(total)
    return StationStatics.of_totals(stations.take(known), total[known])


def _placed(
    side: StationStatics, wanted: Stations, kind: str, survey: Survey, fill: Monitor | None
) -> StationStatics:
    nearest = _matches(side.stations, wanted, survey.spacing)
    found, places = nearest >= 0, places_of(survey, wanted)
    if not found.all():
        named = wanted.in_words(np.flatnonzero(~found)[:_PLACES_NAMED], survey.is_areal)
        more = " and beyond" if np.sum(~found) > _PLACES_NAMED else ""
        cause = f"The statics miss {np.sum(~found)} of the {len(wanted)} {kind}s, at {named}{more}."
        if fill is None or not found.any():
            raise InputError(
                cause, "Compute them again for this geometry, or import statics for these stations."
            )
        fill.warn(f"{cause} These were interpolated from their neighbours.")

    def moved(values: Floats) -> Floats:
        placed = values[nearest]
        if not found.all():
            placed[~found] = _between(places[found], placed[found], places[~found])
        return placed

    parts = {name: moved(part) for name, part in vars(side).items() if isinstance(part, np.ndarray)}
    return replace(side, stations=wanted, **parts)


def _between(known: Floats, values: Floats, wanted: Floats) -> Floats:
    """Linear along a line. On the map by inverse squared distance, since triangles would reach to the next line."""
    if known.ndim == 1:
        return np.interp(wanted, known, values)
    distance, nearest = KDTree(known).query(wanted, 1 + np.arange(min(_NEIGHBOURS, len(known))))
    return np.average(values[nearest], 1, distance.clip(1e-3) ** -2)


def _matches(given: Stations, wanted: Stations, spacing: float) -> Ints:
    """For each wanted station the given one at its place; -1 for none."""
    distance, nearest = KDTree(_points(given)).query(_points(wanted))
    return np.where(distance <= _SAME_PLACE * spacing, nearest, -1)


def _points(stations: Stations) -> Floats:
    return np.column_stack([stations.easting, stations.northing, _DEPTH_WEIGHT * stations.depth])
