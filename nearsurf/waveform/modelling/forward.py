"""Shooting a model: records for a survey, and a movie of one shot."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model, to_grid
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.modelling.executors import LOCAL, Resources
from nearsurf.waveform.modelling.grid import ModellingGrid, velocity_range, warn_of_mismatch
from nearsurf.waveform.modelling.physics import Physics, choose_cell, choose_time_step
from nearsurf.waveform.modelling.simulation import Simulation
from nearsurf.waveform.preprocessing.sampling import TimeStepping, resample
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.propagation.propagator import DiscreteShot, Propagator, working_bytes

_SAMPLES_PER_PERIOD = 5  # of the highest frequency
_RUN_OUT = 8  # samples past the end, for the interpolation to reach
_FRAMES, _FRAME_NODES = 120, 250_000
_FOR_EVER = 1e9  # steps


@dataclass(frozen=True, eq=False)
class ModellingOptions:
    wavelet: Wavelet
    duration: float
    """Seconds after the shot."""
    physics: Physics = field(default_factory=Physics)


@dataclass(frozen=True, eq=False)
class Movie:
    x: Floats
    z: Floats
    time: Floats
    frames: Samples
    """Pressure by time, elevation and position; zero in the air."""


def simulate(
    model: Model,
    survey: Survey,
    shooting: ModellingOptions,
    interval: float,
    monitor: Monitor,
    resources: Resources = LOCAL,
) -> Iterator[Gather]:
    """Each shot's records in turn, from time zero. A setting that cannot work is refused before the first."""
    stage, slowness = prepare_simulation(model, survey, shooting, monitor, resources)
    if 2 * interval * shooting.wavelet.highest_frequency > 1:
        monitor.warn(
            f"The wavelet reaches {shooting.wavelet.highest_frequency:.0f} Hz, and samples of "
            f"{1e3 * interval:g} ms hold only {0.5 / interval:.0f} Hz. The rest was filtered out."
        )
    clock, count = stage.clock, round(shooting.duration / interval) + 1
    end = shooting.duration + _RUN_OUT * max(interval, clock.interval)
    jobs = (
        partial(
            _record,
            stage.experiment(traces, np.full(len(traces), end)),
            stage.courant(slowness[stage.piece(traces)]),
        )
        for traces in survey.shots
    )

    def gathers() -> Iterator[Gather]:
        for shot, samples in enumerate(resources.run(jobs, monitor)):
            monitor.progress("Modelling shots", shot + 1, len(survey.shots))
            samples = resample(samples, -clock.begin / clock.interval, interval / clock.interval, count)
            yield Gather(survey.shots[shot], np.ascontiguousarray(samples), interval, np.zeros(len(samples)))

    return gathers()


def movie(model: Model, survey: Survey, shot: int, shooting: ModellingOptions, monitor: Monitor) -> Movie:
    """About 120 frames of the wavefield under one shot's spread, thinned to a size that a screen can show."""
    stage, slowness = prepare_simulation(model, survey, shooting, monitor, LOCAL)
    stage = replace(
        stage, clock=TimeStepping.sampling(stage.clock.begin, stage.clock.step, shooting.duration / _FRAMES)
    )
    traces: Ints = survey.shots[shot]
    piece = stage.piece(traces)
    experiment = stage.experiment(traces, np.array([shooting.duration]), of_pressure=True)
    # Receivers that listen for ever keep the whole grid awake.
    experiment = replace(experiment, until=np.full(len(traces), _FOR_EVER))
    thin = math.ceil(math.sqrt(slowness[piece].size / _FRAME_NODES))
    in_ground, frames = stage.lattice.depth[piece][::thin, ::thin] >= 0, []
    for pressure in Propagator(experiment, stage.courant(slowness[piece]), monitor.check).snapshots():
        frames.append(pressure[::thin, ::thin] * in_ground)
        monitor.progress("Modelling the wavefield", len(frames), experiment.samples)
    x, z = stage.lattice.x[piece[1]], stage.lattice.z[piece[0]]
    return Movie(x[::thin], z[::thin], stage.clock.times(len(frames)), np.array(frames))


def prepare_simulation(
    model: Model, survey: Survey, shooting: ModellingOptions, monitor: Monitor, resources: Resources
) -> tuple[Simulation, Floats]:
    """The grid and the clock for the whole band of a wavelet and the whole depth of a model, and its slowness."""
    wavelet, physics, floor = shooting.wavelet, shooting.physics, float(to_grid(model).z[-1])
    frequency = wavelet.highest_frequency
    cell = choose_cell(physics, velocity_range(model, survey, floor)[0], frequency, monitor)
    warn_of_mismatch(model, survey, cell, monitor)
    resources.bytes_for_each_shot(0, ModellingGrid.bytes_needed(survey, cell, floor))
    lattice = ModellingGrid.under(survey, cell, floor)
    slowness = lattice.slowness_of(model)
    fastest = 1 / float(slowness.min())
    step = choose_time_step(physics, cell, fastest, frequency, monitor)
    clock = TimeStepping.sampling(wavelet.begin, step, 1 / (_SAMPLES_PER_PERIOD * frequency))
    stage = Simulation(survey, lattice, physics, clock, wavelet.sampled(clock.begin, step), fastest)
    resources.bytes_for_each_shot(
        max(working_bytes(stage.domain(traces)) for traces in survey.shots), slowness.nbytes
    )
    return stage, slowness


def _record(experiment: DiscreteShot, courant: Samples, check: Callable[[], None]) -> Samples:
    return Propagator(experiment, courant, check).record()
