"""Smoothing the statics of stations: along a 2D line, or over the map of a 3D survey."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import smooth
from nearsurf.core.robust import robust_scale
from nearsurf.models.surfaces import smooth_on_map
from nearsurf.statics.solution import Statics
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey

_REWEIGHTINGS = 30  # least absolute misfit converges slowly, and a line costs nothing


def places_of(survey: Survey, stations: Stations) -> Floats:
    """Metres along a line; in 3D, a row of easting and northing for each."""
    return stations.on_map if survey.is_areal else stations.x


def running_mean(places: Floats, values: Floats, width: float) -> Floats:
    return smooth(places, values, width) if places.ndim == 1 else smooth_on_map(places, values, width)


def split_statics(statics: Statics, survey: Survey, width: float) -> Statics:
    """With the long wavelengths found anew, by a running mean of this width."""
    sources, receivers = (
        replace(side, long=running_mean(places_of(survey, side.stations), side.total, width))
        if len(side.stations)
        else side
        for side in (statics.sources, statics.receivers)
    )
    return replace(statics, sources=sources, receivers=receivers, long_wavelength=width)


def short_wavelengths(places: Floats, values: Floats, width: float) -> Floats:
    """Less a straight line or plane, and less their running mean unless its width is infinite. NaNs become zero."""
    known, short = np.isfinite(values), np.zeros(len(values))
    places, values = places[known], values[known]
    if len(np.unique(places, axis=0)) < 2:
        return short
    basis = np.column_stack([np.ones(len(values)), places - places.mean(0)])
    values = values - basis @ np.linalg.lstsq(basis, values)[0]
    if np.isfinite(width):
        values -= running_mean(places, values, width)
    elif scale := robust_scale(values):
        # Least absolute misfit, or a channel to one side would tilt the whole section.
        for _ in range(_REWEIGHTINGS):
            root = np.hypot(values, scale / _REWEIGHTINGS) ** -0.5
            values -= basis @ np.linalg.lstsq(root[:, None] * basis, root * values)[0]
    short[known] = values
    return short
