"""The tables with a row for each source and each receiver: stations and statics."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.statics.by_trace import values_at
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.groups import label_rows
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey
from nearsurf.tabular.table import Columns, label_columns

STATIC_PARTS = ("elevation", "weathering", "residual")


@dataclass(frozen=True, eq=False)
class StationRows:
    """A row for each station, in their order; a place that the crew named several times has one for each name."""

    station: Ints
    labels: StationLabels

    @classmethod
    def of_survey(cls, survey: Survey, sources: bool) -> Self:
        stations, station = (
            (survey.sources, survey.source) if sources else (survey.receivers, survey.receiver)
        )
        by_trace = survey.traces.source_labels if sources else survey.traces.receiver_labels
        rows = cls._first_labels(stations)
        if by_trace is None:
            return rows
        first = rows.labels.take(station)
        differs = np.any([vars(by_trace)[name] != column for name, column in vars(first).items()], axis=0)
        return rows._with(station[differs], by_trace.take(differs))

    @classmethod
    def of_statics(cls, side: StationStatics, survey: Survey | None, sources: bool) -> Self:
        """With the labels that the survey has now, which may be newer than the statics; or else their own."""
        own = cls._first_labels(side.stations)
        if survey is None or not len(side.stations):
            return own
        surveyed = cls.of_survey(survey, sources)
        numbered = StationStatics.of_totals(side.stations, own.station.astype(float))
        found = values_at(numbered, survey.sources if sources else survey.receivers, survey.spacing)
        named = np.isfinite(found[surveyed.station]) & surveyed.labels.known
        station = found[surveyed.station[named]].astype(np.int64)
        kept = own.labels.updated(station, StationLabels.none(len(station)))
        return cls(own.station, kept)._with(station, surveyed.labels.take(named))

    @classmethod
    def _first_labels(cls, stations: Stations) -> Self:
        return cls(np.arange(len(stations)), stations.labels or StationLabels.none(len(stations)))

    def _with(self, station: Ints, labels: StationLabels) -> Self:
        """And these rows, without repeats. A row with no label stays only where its station has no other."""
        station, labels = np.concatenate([self.station, station]), StationLabels.join([self.labels, labels])
        kept = labels.known | ~np.isin(station, station[labels.known])
        station, labels = station[kept], labels.take(kept)
        line, code = (np.unique(text, return_inverse=True)[1] for text in (labels.line, labels.code))
        first = label_rows(station, line, np.nan_to_num(labels.point), labels.index, code)[1]
        return type(self)(station[first], labels.take(first))


def rows_of_statics(statics: Statics, survey: Survey | None) -> tuple[StationRows, StationRows]:
    """Those of the sources, and those of the receivers."""
    return (
        StationRows.of_statics(statics.sources, survey, sources=True),
        StationRows.of_statics(statics.receivers, survey, sources=False),
    )


def station_columns(survey: Survey) -> Columns:
    rows = StationRows.of_survey(survey, sources=True), StationRows.of_survey(survey, sources=False)
    places = survey.sources, survey.receivers
    return _on_map(
        _both_kinds(places, rows, ({"depth": places[0].depth}, {"depth": places[1].depth})), survey
    )


def statics_columns(statics: Statics, survey: Survey | None = None) -> Columns:
    """In milliseconds, to be added to recorded times."""
    sides = statics.sources, statics.receivers
    values = _values(sides[0], statics), _values(sides[1], statics)
    places = sides[0].stations, sides[1].stations
    return _on_map(_both_kinds(places, rows_of_statics(statics, survey), values), survey)


def _on_map(columns: Columns, survey: Survey | None) -> Columns:
    """A 3D survey has no distance along a line."""
    return columns | {"x": np.full(len(columns["x"]), np.nan)} if survey and survey.is_areal else columns


def _values(side: StationStatics, statics: Statics) -> Columns:
    sides = statics.sources, statics.receivers
    columns = {
        "static_ms": 1e3 * side.total,
        **{f"{part}_ms": 1e3 * getattr(side, part) for part in (*STATIC_PARTS, "long", "short")},
        "depth": side.stations.depth,
    }
    if any(each.imported is not None for each in sides):
        columns["imported_ms"] = (
            np.zeros(len(side.stations)) if side.imported is None else 1e3 * side.imported
        )
    if any(each.floating_datum is not None for each in sides):
        columns["floating_datum"] = statics.datum_at(side)
    return columns


def _both_kinds(
    stations: tuple[Stations, Stations],
    rows: tuple[StationRows, StationRows],
    values: tuple[Columns, Columns],
) -> Columns:
    """The sources and then the receivers. `values` are by station."""
    labelled, halves = any(each.labels.known.any() for each in rows), []
    for kind, places, own, more in zip(("source", "receiver"), stations, rows, values, strict=True):
        labels = label_columns(own.labels if labelled else None)
        halves.append(
            {
                "kind": np.full(len(own.station), kind),
                "station": own.station + 1,
                **{name: getattr(places, name)[own.station] for name in ("x", "easting", "northing", "z")},
                **{name: labels[name] for name in ("line", "point") if labelled},
                **{name: column[own.station] for name, column in more.items()},
                **labels,
            }
        )
    return {name: np.concatenate([half[name] for half in halves]) for name in halves[0]}
