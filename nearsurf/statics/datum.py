"""Statics to a flat datum, along vertical rays."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from nearsurf.core.profiles import round_to_digits, smooth
from nearsurf.models.layered import LayeredModel
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey


@dataclass(frozen=True)
class DatumOptions:
    replaced_layers: int
    """How many layers, from the top, are replaced."""
    datum: float
    replacement_velocity: float
    long_wavelength: float
    """The width of the running mean that splits long wavelengths from short ones."""

    @classmethod
    def derived(cls, survey: Survey, model: LayeredModel, layers: int) -> Self:
        """A datum at or above every station loses no samples, and stacking cannot reveal statics that are
        longer than the offsets.
        """
        return cls(
            layers,
            float(math.ceil(survey.surface[1].max())),
            round_to_digits(float(np.median(model.velocity[layers])), 3),
            round_to_digits(float(np.abs(survey.offset).max())),
        )


def datum_statics(survey: Survey, model: LayeredModel, options: DatumOptions) -> Statics:
    """Strip the slow layers, and fill from their base to the datum with the replacement velocity."""
    return Statics(
        _station_statics(survey.sources, model, options),
        _station_statics(survey.receivers, model, options),
        options.datum,
        options.replacement_velocity,
    )


def _station_statics(stations: Stations, model: LayeredModel, options: DatumOptions) -> StationStatics:
    under = model.at(stations.x)
    # A source below the base has nothing to strip.
    base = np.maximum(under.depth[options.replaced_layers - 1], stations.depth)
    stripped = under.vertical_time(base) - under.vertical_time(stations.depth)
    elevation = (options.datum - (stations.z - stations.depth)) / options.replacement_velocity
    weathering = (base - stations.depth) / options.replacement_velocity - stripped
    long = smooth(stations.x, elevation + weathering, options.long_wavelength)
    return StationStatics(stations, elevation, weathering, np.zeros(len(stations)), long)
