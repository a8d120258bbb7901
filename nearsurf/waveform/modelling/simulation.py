"""The grid, time axis and source that a set of shots share, and the place of each shot in them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.survey.survey import Survey
from nearsurf.waveform.modelling.grid import ModellingGrid
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.preprocessing.sampling import TimeStepping
from nearsurf.waveform.propagation.domain import CLEARANCE, Domain
from nearsurf.waveform.propagation.propagator import DiscreteShot

# Of a shot's spread, beyond each end, for waves that scatter back. Empirical: trades against run time.
_SIDE_ROOM = 0.1
_ON_SURFACE = 0.01  # cells of depth within which a source counts as unburied


@dataclass(frozen=True, eq=False)
class Simulation:
    """Turns a survey in metres and seconds into shots in cells and time steps, each on its own subgrid."""

    survey: Survey
    grid: ModellingGrid
    physics: Physics
    stepping: TimeStepping
    wavelet: Samples
    """At each step from `stepping.begin`."""
    fastest: float
    depth: float = math.inf
    """How far under its lowest station a shot is modelled."""

    def courant(self, slowness: Floats) -> Samples:
        """The Courant number, velocity × time step / cell, for slowness in s/m."""
        return (self.stepping.step / self.grid.cell / slowness).astype(np.float32)

    def subgrid(self, traces: Ints) -> tuple[slice, slice]:
        """The rows and columns of the grid that one shot's traces need."""
        grid, x = (
            self.grid,
            np.append(self.survey.receiver_chainage[traces], self.survey.source_chainage[traces[0]]),
        )
        room = _SIDE_ROOM * np.ptp(x) + (CLEARANCE + 1) * grid.cell
        columns = slice(*np.searchsorted(grid.x, [x.min() - room, x.max() + room]).tolist())
        ground, buried = grid.surface_z[columns], self.survey.traces.source_depth[traces[0]]
        floor = ground.min() - max(self.depth, buried + 2 * CLEARANCE * grid.cell)
        return slice(int((grid.z >= ground.max()).sum()) - 1, int((grid.z >= floor).sum())), columns

    def domain(self, traces: Ints) -> Domain:
        """One shot's subgrid with its topography and absorbing borders."""
        grid, (rows, columns) = self.grid, self.subgrid(traces)
        surface = (grid.z[rows.start] - grid.surface_z[columns]) / grid.cell
        courant = self.fastest * self.stepping.step / grid.cell
        return Domain(rows.stop - rows.start, surface, self.physics.top == "free", courant)

    def discrete_shot(self, traces: Ints, until: Floats, of_pressure: bool = False) -> DiscreteShot:
        """For traces of one shot, each of which matters until its time.

        Where velocity is recorded the wavefield is its potential, unless `of_pressure` asks for pressure anyway.
        """
        velocity = self.physics.records_velocity and not of_pressure
        survey, cell, stepping, domain = self.survey, self.grid.cell, self.stepping, self.domain(traces)
        origin = self.grid.x[self.subgrid(traces)[1].start]
        buried = survey.traces.source_depth[traces[:1]].clip(0) / cell
        # An explosion on a free surface makes no wave: a source there is a downward force.
        vertical_force = domain.free and buried[0] < _ON_SURFACE
        source = domain.points((survey.source_chainage[traces[:1]] - origin) / cell, buried, vertical_force)
        receivers = domain.points(
            (survey.receiver_chainage[traces] - origin) / cell, np.zeros(len(traces)), velocity
        )
        force = self._force(stepping.samples_until(until.max()) * stepping.stride, vertical_force, velocity)
        return DiscreteShot(
            domain, source, receivers, force, stepping.stride, (until - stepping.begin) / stepping.step
        )

    def _force(self, steps: int, vertical_force: bool, velocity: bool) -> Samples:
        cell, force = self.grid.cell, np.zeros(steps)
        force[: len(self.wavelet)] = self.wavelet[:steps] / (cell if vertical_force else 1)
        if velocity:
            # Velocity is the time integral of the pressure's slope. Integrating the source once serves all traces.
            force = -cumulative_trapezoid(force, dx=self.stepping.step / cell, initial=0)
        return force.astype(np.float32)
