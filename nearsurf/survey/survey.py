"""A survey along a 2D line, where each station also has a distance along it."""

from functools import cached_property

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.profiles import nearest_index
from nearsurf.survey.groups import Groups, label_rows
from nearsurf.survey.line import Line
from nearsurf.survey.map_survey import MapSurvey
from nearsurf.survey.stations import Stations, along_line
from nearsurf.survey.traces import TraceTable


class Survey(MapSurvey):
    """What 2D methods ask for. Stations are in order along the line, and offsets have a sign."""

    _NARROWED = (*MapSurvey._NARROWED, "offset_gathers")
    is_areal = False

    def __init__(self, traces: TraceTable, line: Line | None = None) -> None:
        super().__init__(traces)
        self._line = line or line_of(traces)
        self.sources, self.source = along_line(self.sources, self.source, self.line)
        self.receivers, self.receiver = along_line(self.receivers, self.receiver, self.line)

    @property
    def line(self) -> Line:
        return self._line

    @cached_property
    def source_chainage(self) -> Floats:
        """Metres along the line, for each trace; the trace table has the map coordinates."""
        return self.sources.x[self.source]

    @cached_property
    def receiver_chainage(self) -> Floats:
        """Metres along the line, for each trace; the trace table has the map coordinates."""
        return self.receivers.x[self.receiver]

    @cached_property
    def offset(self) -> Floats:
        """Horizontal distance on the map, negative where the receiver lies before the source."""
        distance = self.traces.map_distance
        return np.where(self.receiver_chainage < self.source_chainage, -distance, distance)

    @cached_property
    def offset_gathers(self) -> Groups:
        """The traces in each bin of signed offset, one station spacing wide, in order of midpoint."""
        stations = self.offset / self.spacing
        # Sources between receivers put every offset on the edge of a bin, unless the bins move with them.
        shift = np.angle(np.exp(2j * np.pi * stations[:: 1 + len(self) // 10_000]).sum()) / (2 * np.pi)
        return self._gathers(
            label_rows(np.round(stations - shift))[0], self.source_chainage + self.receiver_chainage
        )

    def sort_into_gathers(self) -> tuple[Groups, ...]:
        """Do now what would otherwise be done on first use."""
        return self.shots, self.receiver_gathers, self.offset_gathers

    @cached_property
    def surface(self) -> tuple[Floats, Floats]:
        """Distance and elevation at every station; the receiver's where a source shares its place."""
        x = np.concatenate([self.receivers.x, self.sources.x])
        first = label_rows(x.round(3))[1]
        return x[first], np.concatenate([self.receivers.z, self.sources.z])[first]

    @property
    def _order_of_receivers(self) -> Floats:
        return self.receiver_chainage

    @property
    def _order_of_sources(self) -> Floats:
        return self.source_chainage

    def _spacing_of(self, stations: Stations) -> float:
        return stations.spacing

    def _nearest(self, wanted: Stations, among: Stations) -> tuple[Floats, Ints]:
        """Along the line, since sources are often fired to one side of it."""
        nearest = nearest_index(among.x, wanted.x)
        return np.abs(among.x[nearest] - wanted.x), nearest


def line_of(traces: TraceTable) -> Line:
    """The line follows the receivers, since sources are often fired to one side of it."""
    easting, northing = traces.receiver_x, traces.receiver_y
    if np.ptp(easting) == 0 and np.ptp(northing) == 0:
        easting, northing = np.append(easting, traces.source_x), np.append(northing, traces.source_y)
    first = label_rows(easting, northing)[1]
    return Line.through(easting[first], northing[first])
