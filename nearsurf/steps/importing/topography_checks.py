"""Which points of a topography table describe the ground along the line."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.topography import Topography
from nearsurf.steps.importing.naming import first_few
from nearsurf.steps.importing.no_data import missing_elevations, warn_of_gaps
from nearsurf.survey.survey import Survey

# How far aside a point may lie: some stations, or for a close spread the error of a hand-held receiver and a
# walk beside the cable. Empirical.
_STATIONS_ASIDE, _OF_LENGTH, _METRES_ASIDE = 5, 0.1, 50.0


def usable_points(topography: Topography, survey: Survey, monitor: Monitor) -> Topography:
    """Without the points that have no real elevation, and for a line those off it, such as a base station."""
    if topography.y is not None and not survey.is_areal:
        topography = _near_the_line(topography, survey, topography.y, monitor)
    x, y, z = topography.x, topography.y, topography.z
    missing = missing_elevations(x if y is None else np.column_stack([x, y]), z)
    if missing.all():
        raise InputError("No elevation in the table is a real one.", "Fill in that column.", topography.path)
    if names := [f"{z[row]:g} at {_place(topography, row)}" for row in np.flatnonzero(missing).tolist()]:
        warn_of_gaps(topography.path.name, names, len(names), monitor)
    return _only(topography, ~missing)


def _near_the_line(topography: Topography, survey: Survey, northing: Floats, monitor: Monitor) -> Topography:
    aside, length = survey.line.project(topography.x, northing)[1], float(np.ptp(survey.surface[0]))
    kept = aside <= max(_STATIONS_ASIDE * survey.spacing, min(_OF_LENGTH * length, _METRES_ASIDE))
    if not kept.any():
        raise _off_the_line(topography, survey, aside)
    if far := [
        f"{_place(topography, row)}, {aside[row]:.0f} m aside" for row in np.flatnonzero(~kept).tolist()
    ]:
        lie = "point lies" if len(far) == 1 else "points lie"
        monitor.warn(
            f"In {topography.path.name}, {len(far)} {lie} far from the line, and went unused: {first_few(far)}."
        )
    return _only(topography, kept)


def _place(topography: Topography, row: int) -> str:
    x, y = topography.x, topography.y
    return f"x = {x[row]:.10g}" if y is None else f"({x[row]:.10g}, {y[row]:.10g})"


def _only(topography: Topography, kept: Bools) -> Topography:
    x, y, z = topography.x, topography.y, topography.z
    return replace(topography, x=x[kept], y=None if y is None else y[kept], z=z[kept])


def _off_the_line(topography: Topography, survey: Survey, aside: Floats) -> InputError:
    mend = (
        "Check that the table is this line's, and on the same map as the stations."
        if survey.receivers.northing.any()
        else "The stations have no y. Say which column is the elevation, by heading it z and the distance x, "
        "and leave y out."
    )
    return InputError(
        f"Read as x, y and z, no point lies near the line: the nearest is {aside.min():.0f} m aside.",
        mend,
        topography.path,
    )
