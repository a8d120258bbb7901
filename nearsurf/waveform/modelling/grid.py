"""The square grid that a line is modelled on."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model, to_grid
from nearsurf.models.grid import GridModel
from nearsurf.survey.survey import Survey
from nearsurf.waveform.propagation.domain import CLEARANCE

_WITHIN_CELL = (-1 / 3, 0, 1 / 3)  # in cells: the centres of a cell's thirds, at which slowness is sampled
_FINER = 1.5  # times as many rows as the grid, from which a model is averaged


@dataclass(frozen=True, eq=False)
class ModellingGrid:
    """Nodes at rising `x` and falling elevations `z`, in metres. Values on it are shaped (z, x)."""

    x: Floats
    z: Floats
    surface_z: Floats

    @classmethod
    def under(cls, survey: Survey, cell: float, floor: float) -> Self:
        """From the highest station down to the elevation `floor`, and a little beyond the line's ends."""
        station_x, station_z = survey.surface
        first, last = math.floor(station_x[0] / cell), math.ceil(station_x[-1] / cell)
        x = cell * np.arange(first - CLEARANCE, last + CLEARANCE + 1)
        deepest_source = (survey.sources.z - survey.sources.depth).min()
        height = station_z.max() - min(floor, min(deepest_source, station_z.min()) - 2 * CLEARANCE * cell)
        return cls(
            x,
            station_z.max() - cell * np.arange(math.ceil(height / cell) + 1),
            np.interp(x, station_x, station_z),
        )

    @staticmethod
    def bytes_needed(survey: Survey, cell: float, floor: float, grids: int = 12) -> float:
        """About what so many arrays of the grid's size take, to be asked before one is allocated."""
        x, z = survey.surface
        return 8 * grids * float(np.ptp(x) * (z.max() - floor)) / cell**2

    @property
    def cell(self) -> float:
        """The node spacing in metres, the same along x and z."""
        return float(self.x[1] - self.x[0])

    @property
    def depth(self) -> Floats:
        """Metres of each node below the surface; negative in the air."""
        return self.surface_z - self.z[:, None]

    def slowness_of(self, model: Model) -> Floats:
        """Averaged over each cell where the model is finer, so that interfaces keep their places."""
        finer = not isinstance(model, GridModel) or np.abs(np.diff(model.z)).min() < self.cell / _FINER
        shifts = self.cell * np.array(_WITHIN_CELL if finer else [0])
        return self.fill_air(
            np.mean([1 / to_grid(model, self.x, self.z + shift).velocity for shift in shifts], 0)
        )

    def model(self, slowness: Floats) -> GridModel:
        """The velocity model for slowness in s/m at the nodes."""
        return GridModel(self.x, self.z, 1 / self.fill_air(slowness), self.surface_z)

    def fill_air(self, values: Floats) -> Floats:
        """Nodes in the air take the value of the first one in the ground."""
        return values.ravel()[self._ground_node]

    def fold_air(self, values: Floats) -> Floats:
        """The adjoint of `fill_air`."""
        sums = np.bincount(self._ground_node.ravel(), values.ravel(), values.size)
        return np.asarray(sums, float).reshape(values.shape)

    @cached_property
    def _ground_node(self) -> Ints:
        first = (self.depth >= -1e-6 * self.cell).argmax(0)
        return np.maximum(np.arange(len(self.z))[:, None], first) * len(self.x) + np.arange(len(self.x))


def velocity_range(model: Model, survey: Survey, floor: float) -> tuple[float, float]:
    """The least and the greatest velocity in the ground above an elevation."""
    x, z = survey.surface
    grid = to_grid(model, np.linspace(x[0], x[-1], 1000), np.linspace(z.max(), min(floor, z.min()), 300))
    velocity = np.append(grid.velocity[grid.in_ground], grid.velocity_below(np.zeros(len(grid.x))))
    return float(velocity.min()), float(velocity.max())


def warn_of_mismatch(model: Model, survey: Survey, cell: float, monitor: Monitor) -> None:
    """Warn where the model's surface is over a cell from the stations, as with a different datum."""
    x, z = survey.surface
    gap = float(np.median(np.abs(model.at(x).surface_z - z)))
    if gap > cell:
        monitor.warn(
            f"The model's surface lies about {gap:.3g} m from the stations' elevations. The stations' were used; "
            "check that both have the same datum."
        )
