"""The square grid that a line is modelled on, and the place of each shot in it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.integrate import cumulative_trapezoid

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model, to_grid
from nearsurf.models.grid import GridModel
from nearsurf.survey.survey import Survey
from nearsurf.waveform.domain import CLEARANCE, Domain
from nearsurf.waveform.physics import Physics
from nearsurf.waveform.propagator import Experiment
from nearsurf.waveform.sampling import Clock

_SIDE_ROOM = 0.1  # of a shot's spread, beyond each end of it
_WITHIN_CELL = (-1 / 3, 0, 1 / 3)


@dataclass(frozen=True, eq=False)
class Lattice:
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
        """About what so many grids of values take: to be asked before a lattice is made."""
        x, z = survey.surface
        return 8 * grids * float(np.ptp(x) * (z.max() - floor)) / cell**2

    @property
    def cell(self) -> float:
        return float(self.x[1] - self.x[0])

    @property
    def depth(self) -> Floats:
        return self.surface_z - self.z[:, None]

    def slowness_of(self, model: Model) -> Floats:
        """Averaged over each cell where the model is finer, so that interfaces keep their places."""
        finer = not isinstance(model, GridModel) or np.abs(np.diff(model.z)).min() < self.cell / 1.5
        shifts = self.cell * np.array(_WITHIN_CELL if finer else [0])
        return self.fill_air(
            np.mean([1 / to_grid(model, self.x, self.z + shift).velocity for shift in shifts], 0)
        )

    def model(self, slowness: Floats) -> GridModel:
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


@dataclass(frozen=True, eq=False)
class Stage:
    """What the shots of one run share."""

    survey: Survey
    lattice: Lattice
    physics: Physics
    clock: Clock
    wavelet: Samples
    """At each step from the clock's beginning."""
    fastest: float
    depth: float = math.inf
    """How far under its lowest station a shot is modelled."""

    def courant(self, slowness: Floats) -> Samples:
        return (self.clock.step / self.lattice.cell / slowness).astype(np.float32)

    def piece(self, traces: Ints) -> tuple[slice, slice]:
        """The rows and columns of the lattice that one shot's traces need."""
        lattice, x = self.lattice, np.append(self.survey.receiver_x[traces], self.survey.source_x[traces[0]])
        room = _SIDE_ROOM * np.ptp(x) + (CLEARANCE + 1) * lattice.cell
        columns = slice(*np.searchsorted(lattice.x, [x.min() - room, x.max() + room]).tolist())
        ground, buried = lattice.surface_z[columns], self.survey.traces.source_depth[traces[0]]
        floor = ground.min() - max(self.depth, buried + 2 * CLEARANCE * lattice.cell)
        return slice(int((lattice.z >= ground.max()).sum()) - 1, int((lattice.z >= floor).sum())), columns

    def domain(self, traces: Ints) -> Domain:
        lattice, (rows, columns) = self.lattice, self.piece(traces)
        surface = (lattice.z[rows.start] - lattice.surface_z[columns]) / lattice.cell
        courant = self.fastest * self.clock.step / lattice.cell
        return Domain(rows.stop - rows.start, surface, self.physics.top == "free", courant)

    def experiment(self, traces: Ints, until: Floats) -> Experiment:
        """For traces of one shot, each of which matters until its time."""
        survey, cell, clock, domain = self.survey, self.lattice.cell, self.clock, self.domain(traces)
        origin, buried = (
            self.lattice.x[self.piece(traces)[1].start],
            survey.traces.source_depth[traces[:1]].clip(0),
        )
        # An explosion on a free surface makes no wave: a source there is a downward force.
        pushes, velocity = domain.free and buried[0] < 0.01 * cell, self.physics.records_velocity
        source = domain.points((survey.source_x[traces[:1]] - origin) / cell, buried / cell, pushes)
        receivers = domain.points(
            (survey.receiver_x[traces] - origin) / cell, np.zeros(len(traces)), velocity
        )
        force = np.zeros(clock.samples_until(until.max()) * clock.stride)
        force[: len(self.wavelet)] = self.wavelet[: len(force)] / (cell if pushes else 1)
        if velocity:
            force = -cumulative_trapezoid(force, dx=clock.step / cell, initial=0)
        return Experiment(
            domain,
            source,
            receivers,
            force.astype(np.float32),
            clock.stride,
            (until - clock.begin) / clock.step,
        )


def velocity_range(model: Model, survey: Survey, floor: float) -> tuple[float, float]:
    """The least and the greatest velocity in the ground above an elevation."""
    x, z = survey.surface
    grid = to_grid(model, np.linspace(x[0], x[-1], 1000), np.linspace(z.max(), min(floor, z.min()), 300))
    velocity = np.append(grid.velocity[grid.in_ground], grid.velocity_below(np.zeros(len(grid.x))))
    return float(velocity.min()), float(velocity.max())


def warn_of_mismatch(model: Model, survey: Survey, cell: float, monitor: Monitor) -> None:
    x, z = survey.surface
    gap = float(np.median(np.abs(model.at(x).surface_z - z)))
    if gap > cell:
        monitor.warn(
            f"The model's surface lies about {gap:.3g} m from the stations' elevations. The stations' were used; "
            "check that both have the same datum."
        )
