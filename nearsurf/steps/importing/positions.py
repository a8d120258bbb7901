"""Elevations from a topography table, and the checks that a geometry must pass."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.topography import Topography
from nearsurf.models.surfaces import Triangulation
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.stations import horizontal
from nearsurf.steps.importing.topography_checks import usable_points
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.survey import Survey

_GIVE_GEOMETRY = (
    "Lay out the spread (--spread-spacing, --shot-positions), map the headers (--header), or give SPS files or a "
    "geometry table with file, trace, source_x, source_z, receiver_x and receiver_z."
)


def apply_topography(draft: Draft, topography: Topography, taped: bool, monitor: Monitor) -> None:
    """With `taped` the table has slope distances, and the stations horizontal ones."""
    survey = draft.survey()
    topography = usable_points(topography, survey, monitor)
    if isinstance(survey, ArealSurvey):
        _apply_topography_on_map(draft, survey, topography, monitor)
        return
    x = topography.x if topography.y is None else survey.line.project(topography.x, topography.y)[0]
    order = np.argsort(x)
    x, z, stations = x[order], topography.z[order], survey.surface[0]
    x = horizontal(x, z, topography.path) if taped else x
    beyond = (stations < x[0] - survey.spacing) | (stations > x[-1] + survey.spacing)
    if beyond.all():
        raise InputError(
            f"The topography spans {x[0]:g} to {x[-1]:g} m along the line, and the stations "
            f"{stations[0]:g} to {stations[-1]:g} m.",
            "Give x as distance along the line, or x and y on the stations' map.",
            topography.path,
        )
    if beyond.any():
        monitor.warn(
            f"{beyond.sum()} stations lie beyond {topography.path.name} and take its end elevations."
        )
    draft.traces = replace(
        draft.traces,
        source_z=np.interp(survey.source_chainage, x, z),
        receiver_z=np.interp(survey.receiver_chainage, x, z),
    )


def _apply_topography_on_map(
    draft: Draft, survey: ArealSurvey, topography: Topography, monitor: Monitor
) -> None:
    points = None if topography.y is None else np.column_stack([topography.x, topography.y])
    if points is None or np.linalg.matrix_rank(points - points.mean(0), survey.spacing) < 2:
        raise InputError(
            "The survey is 3D, and these points follow one line.",
            "Give x, y and z over its area.",
            topography.path,
        )
    away = KDTree(points).query(survey.places.on_map)[0]
    ground, apart = Triangulation(*points.T), np.sqrt(np.ptp(points, axis=0).prod() / len(points))
    beyond = ~ground.covers(*survey.places.on_map.T) & (away > max(apart, survey.spacing))
    if beyond.all():
        raise InputError(
            f"The nearest station is {away.min():.0f} m from these points.",
            "Give x and y on the stations' map.",
            topography.path,
        )
    if beyond.any():
        monitor.warn(
            f"{beyond.sum()} stations lie beyond {topography.path.name} and take its nearest elevations."
        )
    sources, receivers = (
        ground.at(topography.z, *each.on_map.T) for each in (survey.sources, survey.receivers)
    )
    draft.traces = replace(
        draft.traces, source_z=sources[survey.source], receiver_z=receivers[survey.receiver]
    )


def require_positions(draft: Draft) -> None:
    if not len(draft.traces):
        raise InputError("There are no traces to put this table with.", "Import records or picks with it.")
    traces, missing = draft.traces, np.flatnonzero(~draft.placed)
    if missing.size or not traces.map_distance.any():
        file = traces.file[missing[0] if missing.size else 0]
        raise InputError(
            f"There is no geometry: {missing.size} of {len(traces)} traces have no source or receiver position."
            if missing.size
            else "There is no geometry: every receiver stands at its source.",
            _GIVE_GEOMETRY,
            draft.record_paths[file] if draft.record_paths else None,
        )


def warn_of_odd_geometry(survey: Survey, monitor: Monitor) -> None:
    receivers, sources = survey.receivers, survey.sources
    if len(receivers) == 1 and len(survey.shots) < len(survey):
        monitor.warn(f"All receivers stand in one place. {_GIVE_GEOMETRY}")
    if len(sources) == 1 and len(survey.shots) > 1:
        monitor.warn(
            f"All {len(survey.shots)} shots have one source position; check that the headers are right."
        )
    if (
        receivers.z.any() != sources.z.any()
        and np.abs(np.median(survey.distance - np.abs(survey.offset))) > survey.spacing
    ):
        monitor.warn("Only the sources or only the receivers have elevations. Import the topography.")
    if survey.is_areal:
        return
    aside = survey.line.project(receivers.easting, receivers.northing)[1]
    if np.mean(aside > 3 * survey.spacing) > 0.1:
        monitor.warn("Many receivers lie far from the line. NearSurf treats all stations as one 2D line.")
