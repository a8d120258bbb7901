"""The traveltime term of the objective, which holds the model to the first-break picks."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms, robust_scale
from nearsurf.models.convert import Model
from nearsurf.models.interpolation import bracket
from nearsurf.refraction.traveltime.mesh import Mesh
from nearsurf.refraction.traveltime.meshing import mesh_of
from nearsurf.refraction.traveltime.paths import Paths
from nearsurf.refraction.traveltime.ray_tracing import trace_derivatives, trace_times
from nearsurf.survey.survey import Survey
from nearsurf.waveform.modelling.grid import ModellingGrid

# In the longest offset. Closer shots repeat one another's rays, and every receiver is still reached many times.
_SHOTS_TRACED = 12
# The grid blurs the start, which then fits the picks less well. The term asks back at most this factor of the loss.
_MOST_REGAINED = 2.0
_FINEST = 0.001  # of the median time: a start that fits better than this is not held to it
_LINEAR_BEYOND = 3.0  # standard deviations, past which a pick pulls no harder


def usable_picks(survey: Survey, picks: Floats | None) -> Ints:
    """The traces whose picks say something of the ground, in shots that are thinned to an even spacing."""
    if picks is None:
        return np.zeros(0, np.int64)
    traces = np.flatnonzero((picks > 0) & (survey.offset != 0) & ~survey.dead)
    if not len(traces):
        return traces
    x = survey.source_chainage[traces]
    places = np.unique(x)
    stretch = np.floor((places - places[0]) * _SHOTS_TRACED / np.abs(survey.offset[traces]).max())
    return traces[np.isin(x, np.append(places[np.unique(stretch, return_index=True)[1]], places[-1]))]


class TraveltimeFit(NamedTuple):
    """Derivatives are by slowness in s/m on the grid."""

    value: float
    gradient: Floats
    rms: float
    """Of the residuals, in seconds."""
    rays: LinearOperator
    """The Jacobian of the times."""


class TraveltimeObjective:
    """L³, where L is the picks' mean pseudo-Huber loss over that of the start.

    The cube makes a soft wall: waveforms may move the model a little from the picks, whose onsets have a bias
    of their own, but not far. Rays are traced anew for every model, since fixed ones would miss the fast paths
    that an update opens.
    """

    def __init__(
        self, paths: Paths, times: Floats, grid: ModellingGrid, start: Model, monitor: Monitor
    ) -> None:
        """`times` are picked seconds for the paths."""
        self._paths, self._times, self._monitor = paths, times, monitor
        slowness = grid.slowness_of(start)
        self._mesh = mesh_of(grid.model(slowness), paths)
        self._to_mesh = _interpolation(grid, self._mesh)
        nodes = np.arange(self._mesh.z.size)
        self._by_slowness = csr_array((np.ones(len(nodes)), (2 * nodes, nodes)), (2 * len(nodes), len(nodes)))
        residual, finest = (
            trace_times(mesh_of(start, paths), paths, monitor) - times,
            _FINEST * float(np.median(times)),
        )
        self._width = _LINEAR_BEYOND * max(robust_scale(residual), finest)
        on_grid = self._loss(self._trace(slowness)[0]) / _MOST_REGAINED
        self._unit = max(self._loss(residual), on_grid, self._loss(np.array([finest])))

    def __call__(self, slowness: Floats) -> TraveltimeFit:
        residual, jacobian = self._trace(slowness)
        ratio = self._loss(residual) / self._unit
        pull = residual / (self._width * np.hypot(self._width, residual) * len(residual))
        rays = LinearOperator(
            (len(residual), slowness.size),
            lambda change: jacobian @ (self._to_mesh @ change),
            lambda times: self._to_mesh.T @ (jacobian.T @ times),
            dtype=float,
        )
        gradient = 3 * ratio**2 / self._unit * rays.rmatvec(pull)
        return TraveltimeFit(ratio**3, gradient.reshape(slowness.shape), rms(residual), rays)

    def _loss(self, residual: Floats) -> float:
        return float(np.mean(np.hypot(1, residual / self._width) - 1))

    def _trace(self, slowness: Floats) -> tuple[Floats, csr_array]:
        x, z = self._mesh.x, self._mesh.z
        mesh = Mesh(x, z, (self._to_mesh @ slowness.ravel()).reshape(z.shape))
        times, jacobian = trace_derivatives(mesh, self._paths, self._by_slowness, self._monitor)
        return times - self._times, jacobian


def _interpolation(grid: ModellingGrid, mesh: Mesh) -> csr_array:
    """Bilinear, from the grid's nodes to the mesh's."""
    left, right, along = bracket(np.repeat(mesh.x, mesh.z.shape[1]), grid.x)
    above, below, down = bracket(-mesh.z.ravel(), -grid.z)
    nodes = [row * len(grid.x) + column for row in (above, below) for column in (left, right)]
    weights = [a * b for a in (1 - down, down) for b in (1 - along, along)]
    rows = np.tile(np.arange(mesh.z.size), 4)
    return csr_array((np.ravel(weights), (rows, np.ravel(nodes))), (mesh.z.size, len(grid.x) * len(grid.z)))
