"""Acoustic forward modelling: synthetic shot records for a survey, and wavefield snapshots of one shot."""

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

SAMPLES_PER_PERIOD = 5  # of the highest frequency: 40% of Nyquist, where sinc interpolation is accurate
RUN_OUT = 8  # samples past the end, for the interpolation to reach
FRAMES, FRAME_NODES = 120, 250_000  # a few seconds of animation, in at most about 120 MB
_FOR_EVER = 1e9  # steps: beyond any run, and within the kernels' int32


@dataclass(frozen=True, eq=False)
class ModellingOptions:
    """The source, record length and boundary conditions of a forward modelling run."""

    wavelet: Wavelet
    duration: float
    """Seconds after the shot."""
    physics: Physics = field(default_factory=Physics)


@dataclass(frozen=True, eq=False)
class Movie:
    """Wavefield snapshots, on axes in metres and in seconds after the shot."""

    x: Floats
    z: Floats
    time: Floats
    frames: Samples
    """By time, elevation and position; zero in the air. Pressure, or for elastic waves velocity downward."""
    inline: Samples | None = None
    """Likewise, for elastic waves: velocity toward rising x."""


def simulate(
    model: Model,
    survey: Survey,
    shooting: ModellingOptions,
    interval: float,
    monitor: Monitor,
    resources: Resources = LOCAL,
) -> Iterator[Gather]:
    """Synthetic shot gathers by finite differences, for the 2D constant-density acoustic wave equation

        s² d²u/dt² = laplacian(u) + source

    with slowness s, to sixth order in space and second in time, as in Shen's modelling. The sides and the
    bottom are perfectly matched layers (PML); the top is one too, or a free surface. Traces hold pressure, or
    vertical particle velocity positive down, as the `Physics` says.

    Yields a gather for each shot, shaped (traces, samples), from time zero at `interval` seconds. A setting
    that cannot work is refused before the first.
    """
    simulation, slowness = prepare_simulation(model, survey, shooting, monitor, resources)
    warn_of_aliasing(shooting.wavelet, interval, monitor)
    stepping = simulation.stepping
    end = shooting.duration + RUN_OUT * max(interval, stepping.interval)
    jobs = (
        partial(
            _record,
            simulation.discrete_shot(traces, np.full(len(traces), end)),
            simulation.courant(slowness[simulation.subgrid(traces)]),
        )
        for traces in survey.shots
    )

    def gathers() -> Iterator[Gather]:
        for shot, samples in enumerate(resources.run(jobs, monitor)):
            monitor.progress("Modelling shots", shot + 1, len(survey.shots))
            yield to_gather(survey.shots[shot], samples, stepping, interval, shooting.duration)

    return gathers()


def warn_of_aliasing(wavelet: Wavelet, interval: float, monitor: Monitor) -> None:
    if 2 * interval * wavelet.highest_frequency > 1:
        monitor.warn(
            f"The wavelet reaches {wavelet.highest_frequency:.0f} Hz, and samples of "
            f"{1e3 * interval:g} ms hold only {0.5 / interval:.0f} Hz. The rest was filtered out."
        )


def to_gather(
    traces: Ints, samples: Samples, stepping: TimeStepping, interval: float, duration: float
) -> Gather:
    """A simulation's samples as a record from time zero."""
    count = round(duration / interval) + 1
    samples = resample(samples, -stepping.begin / stepping.interval, interval / stepping.interval, count)
    return Gather(traces, np.ascontiguousarray(samples), interval, np.zeros(len(samples)))


def movie(model: Model, survey: Survey, shot: int, shooting: ModellingOptions, monitor: Monitor) -> Movie:
    """About 120 frames of the wavefield under one shot's spread, thinned to a size that a screen can show."""
    simulation, slowness = prepare_simulation(model, survey, shooting, monitor, LOCAL)
    simulation = replace(
        simulation,
        stepping=TimeStepping.sampling(
            simulation.stepping.begin, simulation.stepping.step, shooting.duration / FRAMES
        ),
    )
    traces: Ints = survey.shots[shot]
    subgrid = simulation.subgrid(traces)
    discrete_shot = simulation.discrete_shot(traces, np.array([shooting.duration]), of_pressure=True)
    # Receivers that record for ever keep every tile active.
    discrete_shot = replace(discrete_shot, until=np.full(len(traces), _FOR_EVER))
    thin = math.ceil(math.sqrt(slowness[subgrid].size / FRAME_NODES))
    in_ground, frames = simulation.grid.depth[subgrid][::thin, ::thin] >= 0, []
    for pressure in Propagator(
        discrete_shot, simulation.courant(slowness[subgrid]), monitor.check
    ).snapshots():
        frames.append(pressure[::thin, ::thin] * in_ground)
        monitor.progress("Modelling the wavefield", len(frames), discrete_shot.samples)
    x, z = simulation.grid.x[subgrid[1]], simulation.grid.z[subgrid[0]]
    return Movie(x[::thin], z[::thin], simulation.stepping.times(len(frames)), np.array(frames))


def prepare_simulation(
    model: Model, survey: Survey, shooting: ModellingOptions, monitor: Monitor, resources: Resources
) -> tuple[Simulation, Floats]:
    """The grid and the time axis for the whole band of a wavelet and the whole depth of a model, and its slowness."""
    wavelet, physics, floor = shooting.wavelet, shooting.physics, float(to_grid(model).z[-1])
    frequency = wavelet.highest_frequency
    cell = choose_cell(physics, velocity_range(model, survey, floor)[0], frequency, monitor)
    warn_of_mismatch(model, survey, cell, monitor)
    resources.bytes_for_each_shot(0, ModellingGrid.bytes_needed(survey, cell, floor))
    grid = ModellingGrid.under(survey, cell, floor)
    slowness = grid.slowness_of(model)
    fastest = 1 / float(slowness.min())
    step = choose_time_step(physics, cell, fastest, frequency, monitor)
    stepping = TimeStepping.sampling(wavelet.begin, step, 1 / (SAMPLES_PER_PERIOD * frequency))
    simulation = Simulation(survey, grid, physics, stepping, wavelet.sampled(stepping.begin, step), fastest)
    resources.bytes_for_each_shot(
        max(working_bytes(simulation.domain(traces)) for traces in survey.shots), slowness.nbytes
    )
    return simulation, slowness


def _record(discrete_shot: DiscreteShot, courant: Samples, check: Callable[[], None]) -> Samples:
    return Propagator(discrete_shot, courant, check).record()
