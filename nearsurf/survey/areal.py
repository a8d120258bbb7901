"""A 3D survey: stations that cover an area, and have no one line."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.checks import Location
from nearsurf.core.errors import InputError
from nearsurf.survey.groups import Groups, label_rows
from nearsurf.survey.line import Line
from nearsurf.survey.map_survey import MapSurvey
from nearsurf.survey.receiver_lines import StationLines
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey, line_of
from nearsurf.survey.swath import Swath
from nearsurf.survey.traces import TraceTable

_BETWEEN_LINES = 3.0  # spacings: enough to part two lines on the screen
_OFF_LINE = 3.0  # spacings: more than a skid
# Fewer receivers off the line, as a share or a count, are mistyped; the import's checks name those.
_SHARE_OFF_LINE, _FEWEST_OFF_LINE = 0.2, 6


class NeedsLineError(InputError):
    """A 2D method was asked of a 3D survey."""

    def __init__(self, what: str = "This") -> None:
        super().__init__(
            f"{what} works on a 2D line, and this is a 3D survey.",
            "Import one receiver line of it into a new project (--receiver-line).",
        )


class ArealSurvey(Survey):
    """Offsets have no sign, and asking for its `line` is an error.

    Its chainage runs along the receiver lines laid end to end, as a crew's channels do, and a source has that
    of the nearest place on them. It orders gathers and profiles, and is no distance that a method may use.
    """

    _NARROWED = (*Survey._NARROWED, "shots_by_offset", "shots_by_azimuth")
    is_areal = True

    def __init__(self, traces: TraceTable) -> None:
        MapSurvey.__init__(self, traces)
        lines, length = StationLines.of(self.receivers), np.zeros(len(self.receivers))
        np.maximum.at(length, lines.line, lines.along + _BETWEEN_LINES * self.spacing)
        x = (np.cumsum(length) - length)[lines.line] + lines.along
        nearest = KDTree(self.receivers.on_map).query(self.sources.on_map)[1]
        east, north = (self.sources.on_map - self.receivers.on_map[nearest]).T
        bearing = lines.bearing[lines.line[nearest]]
        ahead = (east * np.cos(bearing) + north * np.sin(bearing)).clip(-self.spacing, self.spacing)
        self.sources, self.source = _in_order(self.sources, self.source, x[nearest] + ahead)
        self.receivers, self.receiver = _in_order(self.receivers, self.receiver, x)
        order = np.argsort(x, kind="stable")
        self.receiver_lines = StationLines(lines.line[order], lines.along[order], lines.bearing)

    @property
    def line(self) -> Line:
        raise NeedsLineError

    @cached_property
    def source_spacing(self) -> float:
        return self._spacing_of(self.sources) or self.spacing

    @cached_property
    def source_lines(self) -> StationLines:
        return StationLines.of(self.sources)

    @cached_property
    def offset(self) -> Floats:
        return self.traces.map_distance

    @cached_property
    def azimuth(self) -> Floats:
        """From the source to the receiver, in degrees clockwise from north."""
        traces = self.traces
        return (
            np.degrees(np.arctan2(traces.receiver_x - traces.source_x, traces.receiver_y - traces.source_y))
            % 360
        )

    @cached_property
    def shots_by_offset(self) -> Groups:
        return Groups(self.shot, len(self.shots), self.offset, self.included)

    @cached_property
    def shots_by_azimuth(self) -> Groups:
        return Groups(self.shot, len(self.shots), self.azimuth, self.included)

    def sort_into_gathers(self) -> tuple[Groups, ...]:
        return self.shots, self.receiver_gathers

    @cached_property
    def places(self) -> Stations:
        """Each place where a receiver or a source stood, once, at the surface."""
        east, north, z = (
            np.concatenate([getattr(self.receivers, name), getattr(self.sources, name)])
            for name in ("easting", "northing", "z")
        )
        first = np.sort(label_rows(east.round(3), north.round(3))[1])
        x = np.concatenate([self.receivers.x, self.sources.x])
        return Stations(x[first], east[first], north[first], z[first], np.zeros(len(first)))

    def in_words(self, location: Location) -> str:
        """Where a check failed, for whoever has a map before them."""
        if location.trace is not None:
            source, receiver = self.source[location.trace], self.receiver[location.trace]
            return (
                f"shot {self.shot[location.trace] + 1} at {_on_map(self.sources, source)}, "
                f"receiver at {_on_map(self.receivers, receiver)}"
            )
        return f"near {_on_map(self.places, self.places.nearest(location.x or 0.0))}"

    def _spacing_of(self, stations: Stations) -> float:
        return MapSurvey._spacing_of(self, stations)

    def _nearest(self, wanted: Stations, among: Stations) -> tuple[Floats, Ints]:
        return MapSurvey._nearest(self, wanted, among)


def survey_of(traces: TraceTable, line: Line | None) -> Survey:
    """A geometry that was stored without a line is 3D."""
    return Survey(traces, line) if line else ArealSurvey(traces)


def covers_an_area(traces: TraceTable) -> bool:
    """Whether the receivers stand on lines side by side, or many stand far from any one course through them."""
    if not np.ptp(traces.receiver_y):
        return False
    if Swath.of(traces):
        return True
    first = label_rows(traces.receiver_x, traces.receiver_y)[1]
    if len(first) <= _FEWEST_OFF_LINE:
        return False
    places = np.column_stack([traces.receiver_x[first], traces.receiver_y[first]])
    spacing = np.median(KDTree(places).query(places, 2)[0][:, 1])
    off_line = np.count_nonzero(line_of(traces.take(first)).project(*places.T)[1] > _OFF_LINE * spacing)
    return bool(off_line >= max(_SHARE_OFF_LINE * len(first), _FEWEST_OFF_LINE))


def _on_map(stations: Stations, station: int) -> str:
    return stations.in_words(np.array([station]), areal=True)


def _in_order(stations: Stations, station: Ints, x: Floats) -> tuple[Stations, Ints]:
    order = np.argsort(x, kind="stable")
    return replace(stations, x=x).take(order), np.argsort(order)[station]
