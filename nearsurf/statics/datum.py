"""Statics to a flat or floating datum, along vertical rays."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import round_to_digits, smooth
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.surfaces import smooth_on_map
from nearsurf.statics.places import split_statics
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.statics.uphole_tie import UpholeTie
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey

_UNDER_BASE = np.linspace(1.0, 1.5, 6)  # where a grid's velocity is sampled, as multiples of the base's depth
_HOLES_SMOOTHED = 3.0  # times the distance between holes: uphole times are rounded to a millisecond


class Replaced(Protocol):
    """What statics replace of a model. Depths are below each station."""

    @property
    def velocity_beneath(self) -> float:
        """The usual velocity just under the base: the natural replacement velocity."""

    def base_under(self, stations: Stations) -> Floats: ...

    def vertical_time(self, stations: Stations, depth: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Weathering:
    """A line's model of either kind, and how much of it is replaced."""

    model: LayeredModel | GridModel
    base: Floats
    """Depth below the surface at each of the model's positions."""

    @classmethod
    def of_layers(cls, model: LayeredModel, layers: int) -> Self:
        """With the top `layers` of a layered model as the weathering."""
        return cls(model, model.depth[layers - 1])

    @property
    def velocity_beneath(self) -> float:
        multiples = _UNDER_BASE if isinstance(self.model, GridModel) else _UNDER_BASE[:1]
        return round_to_digits(float(np.median(self.model.velocity_below(np.outer(multiples, self.base)))), 3)

    def base_under(self, stations: Stations) -> Floats:
        return np.interp(stations.x, self.model.x, self.base)

    def vertical_time(self, stations: Stations, depth: Floats) -> Floats:
        return self.model.at(stations.x).vertical_time(depth)


@dataclass(frozen=True, eq=False)
class TopLayers:
    """The weathering of layers on a map."""

    model: MapLayers
    layers: int

    @property
    def velocity_beneath(self) -> float:
        return round_to_digits(float(np.median(self.model.velocity[self.layers])), 3)

    def base_under(self, stations: Stations) -> Floats:
        return self.model.under(stations.easting, stations.northing).depth[self.layers - 1]

    def vertical_time(self, stations: Stations, depth: Floats) -> Floats:
        return self.model.under(stations.easting, stations.northing).vertical_time(depth)


@dataclass(frozen=True)
class DatumOptions:
    """Elevations and widths in metres, and the replacement velocity in m/s."""

    replaced_layers: int
    """How many layers of a layered model, from the top, are replaced."""
    datum: float
    replacement_velocity: float
    long_wavelength: float
    """The width of the running mean that splits long wavelengths from short ones."""
    intermediate_datum: float | None = None
    """An elevation down to which the model is stripped, wherever the base of the weathering is higher."""
    floating_width: float | None = None
    """With this the statics go to a floating datum: the surface under a running mean of this width."""

    @classmethod
    def with_velocity(cls, survey: Survey, replacement_velocity: float) -> Self:
        """A datum at or above every station loses no samples."""
        return cls(
            0, float(math.ceil(survey.surface[1].max())), replacement_velocity, long_wavelength(survey)
        )


def long_wavelength(survey: Survey) -> float:
    """Stacking cannot reveal statics that are longer than the offsets."""
    return round_to_digits(float(np.abs(survey.offset).max()))


def datum_statics(
    survey: Survey,
    model: LayeredModel | Replaced | None,
    options: DatumOptions,
    upholes: Floats | None = None,
) -> Statics:
    """Datum (field) statics along vertical rays: the weathering and elevation corrections.

        static = (datum - elevation of the base) / replacement velocity - time from the station down to the base

    There is one for each source and receiver, in seconds, to be added to recorded times: a negative static
    moves events earlier. A buried source starts at its depth. So 60 m of 1500 m/s under a station at 300 m
    give -56 ms, for a datum of 200 m and 2500 m/s.

    With no model these are elevation statics. `upholes` has seconds for each source, NaN where there is none:
    the statics at the surface are then tied to those of the buried sources by these times. In 3D the running
    means are over the map.
    """
    if isinstance(model, LayeredModel):
        model = Weathering.of_layers(model, options.replaced_layers)
    sources, receivers = (
        _station_statics(survey, at, model, options) for at in (survey.sources, survey.receivers)
    )
    if upholes is not None:
        delay_at = (_delays_on_map if survey.is_areal else _delays_on_line)(survey, model, options, upholes)
        sources, receivers = (
            replace(side, weathering=side.weathering - delay_at(side.stations) * (side.stations.depth == 0))
            for side in (sources, receivers)
        )
    statics = Statics(sources, receivers, options.datum, options.replacement_velocity)
    return split_statics(statics, survey, options.long_wavelength)


def _station_statics(
    survey: Survey, stations: Stations, replaced: Replaced | None, options: DatumOptions
) -> StationStatics:
    width, zero = options.floating_width, np.zeros(len(stations))
    floating = None if width is None else _smoothed_surface(survey, stations, width)
    rise = (options.datum if floating is None else floating) - (stations.z - stations.depth)
    weathering = zero if replaced is None else _weathering_correction(stations, replaced, options)
    return StationStatics(
        stations, rise / options.replacement_velocity, weathering, zero, zero, None, floating
    )


def _smoothed_surface(survey: Survey, stations: Stations, width: float) -> Floats:
    if isinstance(survey, ArealSurvey):
        return smooth_on_map(survey.places.on_map, survey.places.z, width, stations.on_map)
    x, z = survey.surface
    return np.interp(stations.x, x, smooth(x, z, width))


def _weathering_correction(stations: Stations, replaced: Replaced, options: DatumOptions) -> Floats:
    # A source below the base has nothing to strip.
    base = np.maximum(replaced.base_under(stations), stations.depth)
    if options.intermediate_datum is not None:
        base = np.maximum(base, stations.z - options.intermediate_datum)
    stripped = replaced.vertical_time(stations, base) - replaced.vertical_time(stations, stations.depth)
    return (base - stations.depth) / options.replacement_velocity - stripped


def uphole_tie(survey: Survey, model: Replaced | None, options: DatumOptions, upholes: Floats) -> UpholeTie:
    """Along a line."""
    holes, unexplained = _unexplained(survey, model, options, upholes)
    return UpholeTie.fit(holes.x, unexplained, _weathering_above(holes, model, options))


def _unexplained(
    survey: Survey, model: Replaced | None, options: DatumOptions, upholes: Floats
) -> tuple[Stations, Floats]:
    """At each hole, the static at the surface is that of the charge less the uphole time."""
    timed = np.isfinite(upholes) & (survey.sources.depth > 0)
    if not timed.any():
        raise InputError(
            "No source has both a depth and an uphole time.", "Import them, or leave the uphole times out."
        )
    holes = survey.sources.take(timed)
    modelled = _weathering_above(holes, model, options)
    return holes, upholes[timed] - holes.depth / options.replacement_velocity - modelled


def _weathering_above(holes: Stations, model: Replaced | None, options: DatumOptions) -> Floats:
    """Seconds by which the way up each hole is slower than at the replacement velocity."""
    if model is None:
        return np.zeros(len(holes))
    tops = replace(holes, depth=np.zeros(len(holes)))
    return _weathering_correction(holes, model, options) - _weathering_correction(tops, model, options)


def _delays_on_line(
    survey: Survey, model: Replaced | None, options: DatumOptions, upholes: Floats
) -> Callable[[Stations], Floats]:
    """Between the holes, the model is read down to the depth that a hole would have had there."""
    tie, holes = uphole_tie(survey, model, options, upholes), survey.sources.take(survey.sources.depth > 0)

    def delay_at(stations: Stations) -> Floats:
        would_be = replace(stations, depth=np.interp(stations.x, holes.x, holes.depth))
        return tie.delay_at(stations.x, _weathering_above(would_be, model, options))

    return delay_at


def _delays_on_map(
    survey: Survey, model: Replaced | None, options: DatumOptions, upholes: Floats
) -> Callable[[Stations], Floats]:
    """What the model leaves unexplained of the uphole times, smoothed."""
    holes, unexplained = _unexplained(survey, model, options, upholes)
    apart = np.sqrt(np.prod(np.ptp(np.vstack([survey.receivers.on_map, holes.on_map]), axis=0)) / len(holes))
    return lambda stations: smooth_on_map(holes.on_map, unexplained, _HOLES_SMOOTHED * apart, stations.on_map)
