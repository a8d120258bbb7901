"""The unknowns of grid tomography: log slowness at nodes that hang from the surface."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.traveltime.mesh import Mesh
from nearsurf.refraction.traveltime.meshing import graded_depths
from nearsurf.refraction.traveltime.paths import Paths

_TOP_ROW = 0.5  # of a cell's width: velocity changes fastest just under the surface
_ROW_GROWTH = 0.1  # of the depth, as resolution falls with it. Empirical
_LEVELS_IN_TOP_ROW = 3  # of the output grid, whose level rows must follow that gradient under topography
_MOST_COLUMNS = 20_000  # refuses a cell size in the wrong unit before it exhausts memory
_MOST_GRID_NODES = 2_000_000  # of the output grid: 16 MB for each iteration that is kept


@dataclass(frozen=True, eq=False)
class InversionGrid:
    """Values are flat, column after column."""

    x: Floats
    surface_z: Floats
    depth: Floats
    bounds: tuple[float, float]
    """The least and the greatest velocity."""
    ceiling: Floats | float = np.inf
    """A further limit on the velocity, by column and row."""
    wanted_depth: float = 0.0
    """The last row is the first to reach it."""

    @classmethod
    def under(cls, paths: Paths, cell_size: float, depth: float, bounds: tuple[float, float]) -> Self:
        """Columns fall on the receivers where those are evenly spaced."""
        start, end = paths.span
        if not (cell_size > (end - start) / _MOST_COLUMNS and depth > 0):
            raise InputError(
                f"Cells of {cell_size:g} m down to {depth:g} m make no usable grid for {end - start:g} m of line.",
                f"Give a positive depth, and cells of more than {(end - start) / _MOST_COLUMNS:.2g} m.",
            )
        anchor = float(np.sort(paths.receiver_chainage)[len(paths) // 2])
        first, last = np.floor((start - anchor) / cell_size), np.ceil((end - anchor) / cell_size)
        x = anchor + cell_size * np.arange(first, max(last, first + 1) + 1)
        rows = graded_depths(_TOP_ROW * cell_size, _ROW_GROWTH, depth)
        return cls(x, np.interp(x, *paths.surface), rows, bounds, wanted_depth=depth)

    @property
    def shape(self) -> tuple[int, int]:
        """Columns, then rows: the transpose of a `GridModel`'s."""
        return len(self.x), len(self.depth)

    @property
    def cell_size(self) -> float:
        """Metres between columns."""
        return float(self.x[1] - self.x[0])

    @property
    def areas(self) -> Floats:
        """The square metres of section that a node of each row stands for."""
        return self.cell_size * np.convolve(np.diff(self.depth), [0.5, 0.5])

    def sample(self, model: GridModel) -> Floats:
        """A model's log slowness at the nodes, within the bounds."""
        depth = np.broadcast_to(self.depth[:, None], self.shape[::-1])
        return self._values(model.at(self.x).velocity_below(depth))

    def average(self, model: LayeredModel) -> Floats:
        """Each node takes the mean slowness of the depths that it stands for, which keeps vertical times.

        Sampled at points, a dipping interface would become a staircase. Rays cut the corners of its steps in
        less time than the ground allows, so the inversion would report a better fit than its model has.
        """
        edges = np.concatenate([[0], (self.depth[1:] + self.depth[:-1]) / 2, self.depth[-1:]])
        model = model.at(self.x)
        times = np.diff([model.vertical_time(edge) for edge in edges], axis=0)
        return self._values(np.diff(edges)[:, None] / times)

    def mesh(self, values: Floats) -> Mesh:
        """The nodes, with their slowness within the limits."""
        greatest = np.clip(self.ceiling, *self.bounds)
        slowness = np.exp(values.reshape(self.shape).clip(-np.log(greatest), -np.log(self.bounds[0])))
        return Mesh(self.x, self.surface_z[:, None] - self.depth, slowness)

    def model(self, values: Floats, ray_length: Floats) -> GridModel:
        """The values on level rows, close enough together to keep the steep gradient under the surface.

        `ray_length` is the metres of ray that count at each node, from which the coverage follows.
        """
        z, hang, in_grid = self._levels
        slowness = (hang @ self.mesh(values).slowness.ravel()).astype(np.float32).reshape(in_grid.shape)
        density = (ray_length.reshape(self.shape) / self.areas).ravel()
        coverage = (hang @ density).astype(np.float32).reshape(in_grid.shape) * in_grid
        return GridModel(
            self.x, z, 1 / slowness.clip(min=np.float32(1 / self.bounds[1])), self.surface_z, coverage
        )

    @cached_property
    def _levels(self) -> tuple[Floats, csr_array, Bools]:
        """Their elevations, the matrix that interpolates from the nodes to them, and where they lie among the nodes."""
        top, floor = self.surface_z.max(), self.surface_z.min() - self.depth[-1]
        step = max(self.depth[1] / _LEVELS_IN_TOP_ROW, (top - floor) * len(self.x) / _MOST_GRID_NODES)
        z = top - step * np.arange(np.ceil((top - floor) / step - 1e-6) + 1)
        below = self.surface_z - z[:, None]
        row = (np.searchsorted(self.depth, below) - 1).clip(0, len(self.depth) - 2)
        # The node just above the surface continues the gradient, so that the surface itself comes out right.
        weight = (below.clip(-step, self.depth[-1]) - self.depth[row]) / np.diff(self.depth)[row]
        node = (row + len(self.depth) * np.arange(len(self.x))).astype(np.int32)
        shares, nodes = np.stack([1 - weight, weight], -1).ravel(), np.stack([node, node + 1], -1).ravel()
        starts = np.arange(0, len(nodes) + 1, 2, dtype=np.int32)
        hang = csr_array((shares, nodes, starts), (below.size, len(self.x) * len(self.depth)))
        return z, hang, (below >= 0) & (below <= self.depth[-1])

    def _values(self, velocity: Floats) -> Floats:
        return -np.log(velocity.clip(*self.bounds), dtype=float).T.ravel()
