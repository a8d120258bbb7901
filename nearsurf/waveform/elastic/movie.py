"""Snapshots of one elastic shot, on level rows."""

import math
from dataclasses import replace

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.models.interpolation import bracket
from nearsurf.survey.survey import Survey
from nearsurf.waveform.elastic.earth import Earth
from nearsurf.waveform.elastic.forward import ElasticLine, ElasticOptions
from nearsurf.waveform.modelling.forward import FRAME_NODES, FRAMES, Movie
from nearsurf.waveform.preprocessing.sampling import TimeStepping


def elastic_movie(
    earth: Earth, survey: Survey, shot: int, options: ElasticOptions, monitor: Monitor
) -> Movie:
    """About 120 frames of both components of particle velocity under one shot's spread, above the border."""
    line = ElasticLine.prepare(earth, survey, options, monitor)
    stepping = TimeStepping.sampling(line.stepping.begin, line.stepping.step, options.duration / FRAMES)
    solver = replace(line, stepping=stepping).shot(survey.shots[shot], options.duration)
    mesh = solver.mesh
    deepest = mesh.depth[2 * mesh.undamped_rows]
    height = float(np.ptp(mesh.surface_z) + deepest)
    thin = math.ceil(math.sqrt(2 * len(mesh.x) * height / mesh.cell / FRAME_NODES))
    z = mesh.surface_z.max() - np.arange(0, height, thin * mesh.cell)
    columns = np.arange(0, len(mesh.x), thin)
    depth = mesh.surface_z[columns] - z[:, None]
    # The vertical component lies on the half rows.
    rows = [bracket(depth, mesh.depth[half::2]) for half in (1, 0)]
    shown, frames = (depth >= 0) & (depth <= deepest), np.zeros((2, solver.samples, *depth.shape), np.float32)
    for index, both in enumerate(solver.snapshots(monitor.check)):
        for frame, field, (above, below, weight) in zip(frames[:, index], both, rows, strict=True):
            frame[:] = shown * ((1 - weight) * field[above, columns] + weight * field[below, columns])
        monitor.progress("Modelling the wavefield", index + 1, solver.samples)
    return Movie(mesh.x[columns], z, stepping.times(solver.samples), frames[0], frames[1])
