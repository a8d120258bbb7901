"""The forward problem of grid tomography: a network's rays, with their times corrected by the eikonal solver's."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.refraction.tomography.inversion_grid import InversionGrid
from nearsurf.refraction.traveltime.mesh import Mesh
from nearsurf.refraction.traveltime.network.network import Network
from nearsurf.refraction.traveltime.paths import Paths
from nearsurf.refraction.traveltime.ray_tracing import trace_times


@dataclass(frozen=True, eq=False)
class GridRays:
    """A network is ten times as quick, and its times are continuous in the model. They are late by a share that
    hardly changes from one iteration to the next, so that share is measured once and then taken off."""

    network: Network
    paths: Paths
    factor: Floats
    """On the time of each ray."""

    @classmethod
    def of(cls, grid: InversionGrid, paths: Paths) -> Self:
        """Until they are corrected, the rays of a crooked line are stretched as a straight ray would be."""
        along, rise = paths.receiver_chainage - paths.source_chainage, paths.receiver_z - paths.source_z
        factor = np.hypot(paths.stretch * along, rise) / np.hypot(along, rise).clip(min=1e-9)
        return cls(Network(grid.x, grid.surface_z, grid.depth, paths), paths, factor)

    def corrected(self, mesh: Mesh, monitor: Monitor) -> Self:
        """With the times of the eikonal solver's rays in this model."""
        late = self.network.rays(mesh.slowness, monitor).integrate(mesh.slowness.ravel())
        return replace(self, factor=trace_times(mesh, self.paths, monitor) / late.clip(min=1e-12))

    def trace(self, mesh: Mesh, monitor: Monitor) -> tuple[Floats, LinearOperator]:
        """Seconds, and their derivatives by the log of slowness at each node."""
        trees, slowness, factor = (
            self.network.rays(mesh.slowness, monitor),
            mesh.slowness.ravel(),
            self.factor,
        )
        jacobian = LinearOperator(
            (len(factor), len(slowness)),
            lambda change: factor * trees.integrate(slowness * change),
            lambda weights: slowness * trees.spread(factor * weights),
            dtype=float,
        )
        return factor * trees.integrate(slowness), jacobian
