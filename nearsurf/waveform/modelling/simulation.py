"""The lattice, clock and source that a set of shots share, and the place of each shot in them."""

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

_SIDE_ROOM = 0.1  # of a shot's spread, beyond each end of it
_ON_SURFACE = 0.01  # cells


@dataclass(frozen=True, eq=False)
class Simulation:
    survey: Survey
    lattice: ModellingGrid
    physics: Physics
    clock: TimeStepping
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

    def experiment(self, traces: Ints, until: Floats, of_pressure: bool = False) -> DiscreteShot:
        """For traces of one shot, each of which matters until its time.

        Where velocity is recorded the wavefield is its potential, unless `of_pressure` asks for pressure anyway.
        """
        velocity = self.physics.records_velocity and not of_pressure
        survey, cell, clock, domain = self.survey, self.lattice.cell, self.clock, self.domain(traces)
        origin = self.lattice.x[self.piece(traces)[1].start]
        buried = survey.traces.source_depth[traces[:1]].clip(0) / cell
        # An explosion on a free surface makes no wave: a source there is a downward force.
        pushes = domain.free and buried[0] < _ON_SURFACE
        source = domain.points((survey.source_x[traces[:1]] - origin) / cell, buried, pushes)
        receivers = domain.points(
            (survey.receiver_x[traces] - origin) / cell, np.zeros(len(traces)), velocity
        )
        force = self._force(clock.samples_until(until.max()) * clock.stride, pushes, velocity)
        return DiscreteShot(
            domain, source, receivers, force, clock.stride, (until - clock.begin) / clock.step
        )

    def _force(self, steps: int, pushes: bool, velocity: bool) -> Samples:
        cell, force = self.lattice.cell, np.zeros(steps)
        force[: len(self.wavelet)] = self.wavelet[:steps] / (cell if pushes else 1)
        if velocity:
            # Velocity is the time integral of the pressure's slope. Integrating the source once serves all traces.
            force = -cumulative_trapezoid(force, dx=self.clock.step / cell, initial=0)
        return force.astype(np.float32)
