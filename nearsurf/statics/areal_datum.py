"""Statics of a 3D survey to a flat or floating datum, along vertical rays."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.surfaces import smooth_on_map
from nearsurf.statics.datum import DatumOptions
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.stations import Stations

_HOLES_SMOOTHED = 3.0  # times the distance between holes: uphole times are rounded to a millisecond


class MapWeathering(Protocol):
    """What statics replace of a 3D model. Depths are below each station."""

    @property
    def velocity_beneath(self) -> float:
        """The usual velocity just under the base: the natural replacement velocity."""

    def base_under(self, stations: Stations) -> Floats: ...

    def vertical_time(self, stations: Stations, depth: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class TopLayers:
    """The weathering of a layered model."""

    model: MapLayers
    layers: int

    @property
    def velocity_beneath(self) -> float:
        return round_to_digits(float(np.median(self.model.velocity[self.layers])), 3)

    def base_under(self, stations: Stations) -> Floats:
        return self.model.under(stations.easting, stations.northing).depth[self.layers - 1]

    def vertical_time(self, stations: Stations, depth: Floats) -> Floats:
        return self.model.under(stations.easting, stations.northing).vertical_time(depth)


def areal_datum_statics(
    survey: ArealSurvey, slow: MapWeathering | None, options: DatumOptions, upholes: Floats | None = None
) -> Statics:
    """As `datum_statics`, in seconds to be added to recorded times; its running means are over the map.

    `upholes` has seconds for each source, NaN where there is none. What the model leaves unexplained of them is
    smoothed over the map, and added to the delay of the stations at the surface.
    """
    sides = [_station_statics(survey, each, slow, options) for each in (survey.sources, survey.receivers)]
    if upholes is not None and (timed := np.isfinite(upholes) & (survey.sources.depth > 0)).any():
        holes = survey.sources.take(timed)
        tops = replace(holes, depth=np.zeros(len(holes)))
        modelled = _weathering(holes, slow, options) - _weathering(tops, slow, options)
        unexplained = upholes[timed] - holes.depth / options.replacement_velocity - modelled
        apart = np.sqrt(np.prod(np.ptp(survey.places.on_map, axis=0)) / len(holes))
        for at, side in enumerate(sides):
            delay = smooth_on_map(holes.on_map, unexplained, _HOLES_SMOOTHED * apart, side.stations.on_map)
            sides[at] = replace(side, weathering=side.weathering - delay * (side.stations.depth == 0))
    return split_on_map(
        Statics(sides[0], sides[1], options.datum, options.replacement_velocity), options.long_wavelength
    )


def split_on_map(statics: Statics, width: float) -> Statics:
    """With the long wavelengths found anew, by a running mean of this width over the map."""
    sources, receivers = (
        replace(side, long=smooth_on_map(side.stations.on_map, side.total, width))
        for side in (statics.sources, statics.receivers)
    )
    return replace(statics, sources=sources, receivers=receivers, long_wavelength=width)


def _station_statics(
    survey: ArealSurvey, stations: Stations, slow: MapWeathering | None, options: DatumOptions
) -> StationStatics:
    places, width, zero = survey.places, options.floating_width, np.zeros(len(stations))
    floating = None if width is None else smooth_on_map(places.on_map, places.z, width, stations.on_map)
    rise = (options.datum if floating is None else floating) - (stations.z - stations.depth)
    elevation = rise / options.replacement_velocity
    return StationStatics(
        stations, elevation, _weathering(stations, slow, options), zero, zero, None, floating
    )


def _weathering(stations: Stations, slow: MapWeathering | None, options: DatumOptions) -> Floats:
    if slow is None:
        return np.zeros(len(stations))
    # A source below the base has nothing to strip.
    base = np.maximum(slow.base_under(stations), stations.depth)
    if options.intermediate_datum is not None:
        base = np.maximum(base, stations.z - options.intermediate_datum)
    stripped = slow.vertical_time(stations, base) - slow.vertical_time(stations, stations.depth)
    return (base - stations.depth) / options.replacement_velocity - stripped
