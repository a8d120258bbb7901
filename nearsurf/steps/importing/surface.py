"""Where an import's elevations come from, beyond the positions: a topography table, or a model's surface."""

from pathlib import Path

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.recognition import model_format, read_any_model
from nearsurf.formats.tables.topography import Topography, read_topography
from nearsurf.models.grid import GridModel
from nearsurf.steps.importing import positions, stations
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.readings import reading_of
from nearsurf.steps.importing.settings import ImportSettings

_LEVEL = 0.01  # m: a surface this near to zero says no more than stations without elevations do


def raise_to_surface(draft: Draft, settings: ImportSettings, monitor: Monitor) -> None:
    if settings.topography:
        topography = _topography(draft, settings.topography, settings, monitor)
        if topography.taped and not settings.distances:
            raise InputError(
                "The table gives slope distances, and the positions of shots and receivers may be taped too.",
                "Choose the distances (--distances): slope if they are, slope-topography if they are horizontal.",
                topography.path,
            )
        positions.apply_topography(draft, topography, settings.distances == "slope-topography", monitor)
    elif not _take_from_model(draft, monitor) and draft.lacking_elevations:
        monitor.warn(
            f"{draft.lacking_elevations.name} has no elevations; without a topography table they are zero."
        )
    if settings.distances == "slope":
        stations.reduce_to_horizontal(draft, monitor)


def _topography(draft: Draft, path: Path, settings: ImportSettings, monitor: Monitor) -> Topography:
    reading = reading_of("topography", draft, settings)
    if reading.columns or not model_format(path):
        topography = read_topography(path, draft.survey(), monitor, reading)
        if reading.zone and not draft.files.utm_zone and not draft.traces.receiver_y.any():
            raise InputError(
                "These points lie on a map, and the line has only distances.",
                "Give them as the stations (--stations), which lays the line along them.",
                path,
            )
        return topography
    del draft.readings["topography"]
    model = read_any_model(path, monitor)
    return Topography(path, model.x, None, model.surface_z, False)


def _take_from_model(draft: Draft, monitor: Monitor) -> bool:
    """Stations at zero under a model with hills would get statics for ground that is not there."""
    if (model := draft.model) is None or draft.traces.source_z.any() or draft.traces.receiver_z.any():
        return False
    survey = draft.survey()
    # A grid that leaves the air blank knows its surface only to a cell.
    known_to = np.abs(np.diff(model.z)).min() if isinstance(model, GridModel) else 0
    covered = (survey.surface[0] >= model.x[0]) & (survey.surface[0] <= model.x[-1])
    if np.abs(model.surface_z).max() <= known_to + _LEVEL or not covered.any():
        return False
    heights = {
        f"{role}_z": np.interp(getattr(survey, f"{role}_chainage"), model.x, model.surface_z)
        for role in ("source", "receiver")
    }
    draft.traces = draft.traces.updated(np.arange(len(survey)), heights)
    monitor.warn("The stations had no elevations, and were put on the surface of the model.")
    return True
