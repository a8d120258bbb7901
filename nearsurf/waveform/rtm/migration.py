"""Reverse-time migration (RTM) of one reflection: a good model puts it at one depth from every shot."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.convert import Model, to_grid
from nearsurf.models.grid import GridModel
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.modelling.executors import LOCAL, Job, Resources
from nearsurf.waveform.modelling.forward import ModellingOptions, prepare_simulation
from nearsurf.waveform.modelling.grid import ModellingGrid
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.modelling.simulation import Simulation
from nearsurf.waveform.preprocessing.sampling import TimeStepping, on_common_axis, taper, unit_energy_gain
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.propagation.propagator import DiscreteShot, Propagator, least_gradient_bytes
from nearsurf.waveform.rrsd.measurement import Reflection, reflection_period
from nearsurf.waveform.rtm.image_gathers import TAPERED_EDGE, GatherCollector, ImageGathers

_FEWEST_TRACES = 4  # fewer give migration smiles and no reflector
# Over the reflection's frequency, so that the grid need not carry waves that add little. Empirical.
_WAVELET_FREQUENCY = 0.8

_ROOM_BELOW = 3  # periods of one-way time under the reflector, which a wrong model may image too deep
_DEEP_ROWS = 200  # the background is smooth, and is resampled to the modelling grid anyway
_SMOOTHING = 2.0  # rows: sharp contrasts in the background would scatter back into the image


@dataclass(frozen=True, eq=False)
class MigrationOptions:
    """The reflection to image, and the background and source to image it with."""

    reflection: Reflection
    deep: Model | None = None
    """The background under the near-surface model; by default it follows from the reflection."""
    wavelet: Wavelet | None = None
    """By default a zero-phase one at the reflection's frequency."""
    physics: Physics = field(default_factory=Physics)


@dataclass(frozen=True, eq=False)
class Migration:
    """A depth image, in arbitrary amplitude, with its common-image gathers. Axes are in metres, z up."""

    x: Floats
    z: Floats
    stack: Samples
    """A row for each elevation."""
    gathers: ImageGathers
    reflector_z: float
    """Where the stack is strongest."""
    depth_spread: float | None
    """The RMS of the gathers' deviations; None where no two shots illuminate the same place."""


def migrate(
    model: Model,
    survey: Survey,
    read: ReadGather,
    options: MigrationOptions,
    monitor: Monitor,
    resources: Resources = LOCAL,
) -> Migration:
    """Prestack reverse-time migration (RTM) of one reflection: Shen's test of a near-surface model.

    The window round the reflection is propagated backward through `model` over a smooth background, and
    imaged by zero-lag crosscorrelation with the source wavefield. Each shot's image is filtered by a second
    difference in depth and normalised before the stack, which is shaped (elevations, positions).

    A good model gives flat common-image gathers, so a small `depth_spread`, in metres. A wrong background
    adds to it, so compare models over the same one.
    """
    reflection, period = options.reflection, reflection_period(survey, read, options.reflection)
    half = reflection.window(period) / 2
    whole = over_background(model, options.deep, reflection, period)
    shooting = ModellingOptions(options.wavelet or _zero_phase(period), reflection.time, options.physics)
    simulation, slowness = prepare_simulation(whole, survey, shooting, monitor, resources)
    shots = _long_enough(survey)
    samples = simulation.stepping.samples_until(reflection.time_at(survey.offset).max() + half)
    least = max(least_gradient_bytes(simulation.domain(traces), samples) for traces in shots.values())
    budget = resources.bytes_for_each_shot(least, 3 * slowness.nbytes)

    def job(traces: Ints) -> Job[Samples]:
        centre = reflection.time_at(survey.offset[traces])
        discrete_shot = simulation.discrete_shot(traces, centre + half)
        records = _windowed(simulation, read(traces), centre, half)
        return partial(
            _image,
            discrete_shot,
            simulation.stepping,
            records,
            simulation.courant(slowness[simulation.subgrid(traces)]),
            budget,
        )

    stack, collector = np.zeros(slowness.shape, np.float32), GatherCollector(simulation)
    images = resources.run(map(job, shots.values()), monitor)
    for done, (image, shot) in enumerate(zip(images, shots, strict=True), 1):
        monitor.progress("Migrating shots", done, len(shots))
        stack[simulation.subgrid(shots[shot])] += image
        collector.add(shot, image)
    return _summary(simulation.grid, stack, collector.gathers(reflection.velocity * period))


def _long_enough(survey: Survey) -> dict[int, Ints]:
    """The traces of each shot that has enough for an image."""
    shots = {shot: traces for shot, traces in enumerate(survey.shots) if len(traces) >= _FEWEST_TRACES}
    if not shots:
        raise InputError(
            f"No shot has {_FEWEST_TRACES} traces or more.", "Import the shot records of the line."
        )
    return shots


def _zero_phase(period: float) -> Wavelet:
    ricker = Wavelet.ricker(_WAVELET_FREQUENCY / period)
    return Wavelet(ricker.amplitude, ricker.interval, -ricker.delay)


def _windowed(simulation: Simulation, gather: Gather, centre: Floats, half: float) -> Samples:
    """The reflection on the simulation's time axis, each trace at unit energy and the spread's ends tapered."""
    stepping, x, spacing = (
        simulation.stepping,
        simulation.survey.receiver_chainage[gather.traces],
        simulation.survey.spacing,
    )
    samples, first = on_common_axis(gather, centre.max() + half)
    count = stepping.samples_until(centre.max() + half)
    window = taper(stepping.times(count), centre[:, None] - half, centre[:, None] + half, half / 2)
    records = stepping.resampled(samples, first, gather.interval, count) * window
    weight = taper(x, x.min() - spacing, x.max() + spacing, TAPERED_EDGE * float(np.ptp(x)) + spacing)
    return (records * (weight * unit_energy_gain(records))[:, None]).astype(np.float32)


def _image(
    discrete_shot: DiscreteShot,
    stepping: TimeStepping,
    records: Samples,
    courant: Samples,
    budget: float,
    check: Callable[[], None],
) -> Samples:
    image = Propagator(discrete_shot, courant, check).gradient(lambda _: stepping.to_steps(records), budget)
    # A second difference in depth removes the low-wavenumber artefacts of waves that travel together.
    filtered = -np.diff(image, 2, axis=0, prepend=image[:1], append=image[-1:])
    # The top fifth fades in: the stations leave their own marks there.
    filtered *= taper(np.arange(len(image), dtype=float), 0, np.inf, len(image) / 5)[:, None]
    return (filtered / (np.abs(filtered).max() or 1)).astype(np.float32)


def _summary(grid: ModellingGrid, stack: Samples, gathers: ImageGathers) -> Migration:
    known = gathers.deviation[np.isfinite(gathers.deviation)]
    reflector_z = float(grid.z[(stack**2).sum(1).argmax()])
    return Migration(grid.x, grid.z, stack, gathers, reflector_z, rms(known) if known.size else None)


def over_background(model: Model, deep: Model | None, reflection: Reflection, period: float) -> GridModel:
    """`model` down to its floor, and under it `deep`, down to a little past the reflector.

    With no deep model, the velocity rises evenly from the floor's to fit the reflection's time and moveout.
    """
    near = model if isinstance(model, GridModel) else to_grid(model)
    floor, at_floor = float(near.z[-1]), float(np.median(near.velocity[-1]))
    spent = float(np.median(near.vertical_time(near.surface_z - floor)))
    remaining = reflection.time / 2 - spent
    if remaining + _ROOM_BELOW * period <= 0:
        return near
    thickness = 2 * max(reflection.velocity, at_floor) * (remaining + _ROOM_BELOW * period)
    below = np.linspace(0, thickness, _DEEP_ROWS + 1)[1:]
    if deep is None:
        gradient = _velocity_gradient(near, reflection, spent) if remaining > 0 else 0.0
        velocity = np.repeat((at_floor + gradient * below)[:, None], len(near.x), axis=1)
    else:
        velocity = 1 / gaussian_filter(
            1 / to_grid(deep, near.x, floor - below).velocity, (_SMOOTHING, 0), mode="nearest"
        )
    time = np.cumsum(np.median(1 / velocity, axis=1)) * below[0]
    rows = int(np.searchsorted(time, remaining + _ROOM_BELOW * period)) + 1
    return GridModel(
        near.x,
        np.append(near.z, floor - below[:rows]),
        np.vstack([near.velocity, velocity[:rows]]),
        near.surface_z,
    )


def _velocity_gradient(near: GridModel, reflection: Reflection, spent: float) -> float:
    """The gain of velocity with depth, never negative, that gives the moveout velocity as the RMS one."""
    above = np.median(-np.trapezoid(near.velocity * near.in_ground, near.z, axis=0))
    remaining, first = reflection.time / 2 - spent, float(np.median(near.velocity[-1]))
    # Velocity that is linear in depth is exponential in time.
    growth = np.linspace(1e-6, 3, 300)
    mean_square = first**2 * np.expm1(growth) / growth
    wanted = (reflection.velocity**2 * reflection.time / 2 - above) / remaining
    return float(np.interp(wanted, mean_square, growth)) / (2 * remaining)
