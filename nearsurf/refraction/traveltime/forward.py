"""Times and rays through a model, for any traces of a survey that shares the model's line."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model
from nearsurf.refraction.traveltime.meshing import mesh_of
from nearsurf.refraction.traveltime.paths import Paths
from nearsurf.refraction.traveltime.ray_tracing import trace_rays, trace_times
from nearsurf.survey.survey import Survey


def predict(model: Model, survey: Survey, traces: Ints, monitor: Monitor) -> Floats:
    """Forward-model the first-arrival time of each of these traces, in seconds after the shot.

    The eikonal equation is solved for each source, rays are traced back from the receivers, and slowness is
    integrated along them. Direct, diving and head waves come out alike, with no shadow zones. `traces` are
    indices into the survey, whose stations may be new to the model.
    """
    if not len(traces):
        return np.zeros(0)
    paths = Paths.of(survey, traces)
    _warn_beyond(model, paths, survey.spacing, monitor)
    return trace_times(mesh_of(model, paths), paths, monitor, "Tracing rays")


def rays(model: Model, survey: Survey, traces: Ints, monitor: Monitor) -> list[Floats]:
    """For each of these traces the corners of its ray, from the source on: a row of x and z for each."""
    if not len(traces):
        return []
    paths = Paths.of(survey, traces)
    return trace_rays(mesh_of(model, paths), paths, monitor)


def _warn_beyond(model: Model, paths: Paths, spacing: float, monitor: Monitor) -> None:
    if paths.span[0] < model.x[0] - 2 * spacing or paths.span[1] > model.x[-1] + 2 * spacing:
        monitor.warn(
            f"Some stations lie beyond the model, which runs from {model.x[0]:g} to {model.x[-1]:g} m. "
            "Its ends were continued to reach them."
        )
