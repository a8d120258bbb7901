"""Statics to a flat or floating datum, along vertical rays."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import round_to_digits, smooth
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.statics.uphole_tie import UpholeTie
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey

_UNDER_BASE = np.linspace(1.0, 1.5, 6)  # where a grid's velocity is sampled, as multiples of the base's depth


@dataclass(frozen=True, eq=False)
class Weathering:
    """A model of either kind, and how much of it is replaced."""

    model: LayeredModel | GridModel
    base: Floats
    """Depth below the surface at each of the model's positions."""

    @classmethod
    def of_layers(cls, model: LayeredModel, layers: int) -> Self:
        """With the top `layers` of a layered model as the weathering."""
        return cls(model, model.depth[layers - 1])

    @property
    def velocity_beneath(self) -> float:
        """The usual velocity just under the base: the natural replacement velocity."""
        multiples = _UNDER_BASE if isinstance(self.model, GridModel) else _UNDER_BASE[:1]
        return round_to_digits(float(np.median(self.model.velocity_below(np.outer(multiples, self.base)))), 3)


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
    model: LayeredModel | Weathering | None,
    options: DatumOptions,
    upholes: Floats | None = None,
) -> Statics:
    """Datum (field) statics along vertical rays: the weathering and elevation corrections.

        static = (datum - elevation of the base) / replacement velocity - time from the station down to the base

    There is one for each source and receiver, in seconds, to be added to recorded times: a negative static
    moves events earlier. A buried source starts at its depth. So 60 m of 1500 m/s under a station at 300 m
    give -56 ms, for a datum of 200 m and 2500 m/s.

    With no model these are elevation statics. `upholes` has seconds for each source, NaN where there is none:
    the statics at the surface are then tied to those of the buried sources by these times.
    """
    if isinstance(model, LayeredModel):
        model = Weathering.of_layers(model, options.replaced_layers)
    sources, receivers = (
        _station_statics(survey, at, model, options) for at in (survey.sources, survey.receivers)
    )
    if upholes is not None:
        tie = uphole_tie(survey, model, options, upholes)
        sources, receivers = (
            _tied(side, tie, survey.sources, model, options) for side in (sources, receivers)
        )
    return Statics(sources, receivers, options.datum, options.replacement_velocity).split(
        options.long_wavelength
    )


def _station_statics(
    survey: Survey, stations: Stations, replaced: Weathering | None, options: DatumOptions
) -> StationStatics:
    x, z = survey.surface
    width, zero = options.floating_width, np.zeros(len(stations))
    floating = None if width is None else np.interp(stations.x, x, smooth(x, z, width))
    rise = (options.datum if floating is None else floating) - (stations.z - stations.depth)
    weathering = zero if replaced is None else _weathering_correction(stations, replaced, options)
    return StationStatics(
        stations, rise / options.replacement_velocity, weathering, zero, zero, None, floating
    )


def _weathering_correction(stations: Stations, replaced: Weathering, options: DatumOptions) -> Floats:
    under = replaced.model.at(stations.x)
    # A source below the base has nothing to strip.
    base = np.maximum(np.interp(stations.x, replaced.model.x, replaced.base), stations.depth)
    if options.intermediate_datum is not None:
        base = np.maximum(base, stations.z - options.intermediate_datum)
    stripped = under.vertical_time(base) - under.vertical_time(stations.depth)
    return (base - stations.depth) / options.replacement_velocity - stripped


def uphole_tie(survey: Survey, model: Weathering | None, options: DatumOptions, upholes: Floats) -> UpholeTie:
    """At each hole, the static at the surface is that of the charge less the uphole time."""
    timed = np.isfinite(upholes) & (survey.sources.depth > 0)
    if not timed.any():
        raise InputError(
            "No source has both a depth and an uphole time.", "Import them, or leave the uphole times out."
        )
    holes = survey.sources.take(timed)
    modelled = _weathering_above(holes, model, options)
    unexplained = upholes[timed] - holes.depth / options.replacement_velocity - modelled
    return UpholeTie.fit(holes.x, unexplained, modelled)


def _weathering_above(holes: Stations, model: Weathering | None, options: DatumOptions) -> Floats:
    """Seconds by which the way up each hole is slower than at the replacement velocity."""
    if model is None:
        return np.zeros(len(holes))
    tops = replace(holes, depth=np.zeros(len(holes)))
    return _weathering_correction(holes, model, options) - _weathering_correction(tops, model, options)


def _tied(
    side: StationStatics, tie: UpholeTie, sources: Stations, model: Weathering | None, options: DatumOptions
) -> StationStatics:
    """Between the holes, the model is read down to the depth that a hole would have had there."""
    holes, stations = sources.take(sources.depth > 0), side.stations
    would_be = replace(stations, depth=np.interp(stations.x, holes.x, holes.depth))
    delay = tie.delay_at(stations.x, _weathering_above(would_be, model, options))
    return replace(side, weathering=side.weathering - delay * (stations.depth == 0))
