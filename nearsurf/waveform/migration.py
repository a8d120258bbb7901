"""Reverse-time migration of one reflection, shot by shot: a good model puts it at one depth from every shot."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.convert import Model
from nearsurf.survey.gather import Gather, ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.background import over_background
from nearsurf.waveform.executors import LOCAL, Job, Resources
from nearsurf.waveform.image_gathers import TAPERED_EDGE, GatherCollector, ImageGathers
from nearsurf.waveform.lattice import Lattice
from nearsurf.waveform.modelling import Shooting, prepare
from nearsurf.waveform.physics import Physics
from nearsurf.waveform.propagator import Experiment, Propagator, least_gradient_bytes
from nearsurf.waveform.rrsd import Reflection, reflection_period
from nearsurf.waveform.sampling import Clock, aligned, taper, unit_energy_gain
from nearsurf.waveform.stage import Stage
from nearsurf.waveform.wavelets import Wavelet

_FEWEST_TRACES = 4
_LOWER = 0.8  # than the reflection's frequency, so that the grid need not carry waves that add little


@dataclass(frozen=True, eq=False)
class MigrationOptions:
    reflection: Reflection
    deep: Model | None = None
    """The background under the near-surface model; by default it follows from the reflection."""
    wavelet: Wavelet | None = None
    """By default a zero-phase one at the reflection's frequency."""
    physics: Physics = field(default_factory=Physics)


@dataclass(frozen=True, eq=False)
class Migration:
    x: Floats
    z: Floats
    stack: Samples
    """A row for each elevation."""
    gathers: ImageGathers
    reflector_z: float
    """Where the stack is strongest."""
    depth_spread: float | None
    """The RMS of the gathers' deviations; None where no two shots light the same place."""


def migrate(
    model: Model,
    survey: Survey,
    read: ReadGather,
    options: MigrationOptions,
    monitor: Monitor,
    resources: Resources = LOCAL,
) -> Migration:
    """Images the window round the reflection, through `model` over a smooth background."""
    reflection, period = options.reflection, reflection_period(survey, read, options.reflection)
    half = reflection.window(period) / 2
    whole = over_background(model, options.deep, reflection, period)
    shooting = Shooting(options.wavelet or _zero_phase(period), reflection.time, options.physics)
    stage, slowness = prepare(whole, survey, shooting, monitor, resources)
    shots = _long_enough(survey)
    samples = stage.clock.samples_until(reflection.time_at(survey.offset).max() + half)
    least = max(least_gradient_bytes(stage.domain(traces), samples) for traces in shots.values())
    budget = resources.bytes_for_each_shot(least, 3 * slowness.nbytes)

    def job(traces: Ints) -> Job[Samples]:
        centre = reflection.time_at(survey.offset[traces])
        experiment = stage.experiment(traces, centre + half)
        records = _windowed(stage, read(traces), centre, half)
        return partial(
            _image, experiment, stage.clock, records, stage.courant(slowness[stage.piece(traces)]), budget
        )

    stack, collector = np.zeros(slowness.shape, np.float32), GatherCollector(stage)
    images = resources.run(map(job, shots.values()), monitor)
    for done, (image, shot) in enumerate(zip(images, shots, strict=True), 1):
        monitor.progress("Migrating shots", done, len(shots))
        stack[stage.piece(shots[shot])] += image
        collector.add(shot, image)
    return _summary(stage.lattice, stack, collector.gathers(reflection.velocity * period))


def _long_enough(survey: Survey) -> dict[int, Ints]:
    """The traces of each shot that has enough for an image."""
    shots = {shot: traces for shot, traces in enumerate(survey.shots) if len(traces) >= _FEWEST_TRACES}
    if not shots:
        raise InputError(
            f"No shot has {_FEWEST_TRACES} traces or more.", "Import the shot records of the line."
        )
    return shots


def _zero_phase(period: float) -> Wavelet:
    ricker = Wavelet.ricker(_LOWER / period)
    return Wavelet(ricker.amplitude, ricker.interval, -ricker.delay)


def _windowed(stage: Stage, gather: Gather, centre: Floats, half: float) -> Samples:
    """The reflection on the stage's clock, each trace at unit energy and the spread's ends tapered."""
    clock, x, spacing = stage.clock, stage.survey.receiver_x[gather.traces], stage.survey.spacing
    samples, first = aligned(gather, centre.max() + half)
    count = clock.samples_until(centre.max() + half)
    window = taper(clock.times(count), centre[:, None] - half, centre[:, None] + half, half / 2)
    records = clock.resampled(samples, first, gather.interval, count) * window
    weight = taper(x, x.min() - spacing, x.max() + spacing, TAPERED_EDGE * float(np.ptp(x)) + spacing)
    return (records * (weight * unit_energy_gain(records))[:, None]).astype(np.float32)


def _image(
    experiment: Experiment,
    clock: Clock,
    records: Samples,
    courant: Samples,
    budget: float,
    check: Callable[[], None],
) -> Samples:
    image = Propagator(experiment, courant, check).gradient(lambda _: clock.to_steps(records), budget)
    # A second difference in depth takes out the smooth smear of waves that travel together.
    sharp = -np.diff(image, 2, axis=0, prepend=image[:1], append=image[-1:])
    # The top fifth fades in: the stations leave their own marks there.
    sharp *= taper(np.arange(len(image), dtype=float), 0, np.inf, len(image) / 5)[:, None]
    return (sharp / (np.abs(sharp).max() or 1)).astype(np.float32)


def _summary(lattice: Lattice, stack: Samples, gathers: ImageGathers) -> Migration:
    known = gathers.deviation[np.isfinite(gathers.deviation)]
    reflector_z = float(lattice.z[(stack**2).sum(1).argmax()])
    return Migration(lattice.x, lattice.z, stack, gathers, reflector_z, rms(known) if known.size else None)
