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
from nearsurf.signal.correlation import crosscorrelate, refine_peaks
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.background import over_background
from nearsurf.waveform.executors import LOCAL, Job, Resources
from nearsurf.waveform.lattice import Stage
from nearsurf.waveform.modelling import Shooting, prepare
from nearsurf.waveform.physics import Physics
from nearsurf.waveform.propagator import Experiment, Propagator, least_gradient_bytes
from nearsurf.waveform.rrsd import Reflection, reflection_period
from nearsurf.waveform.sampling import Clock, aligned, resample, taper
from nearsurf.waveform.wavelets import Wavelet

_GATHERS = 40
_WINDOW_PERIODS = 6
_FEWEST_TRACES = 4
_EDGE = 0.1  # of a spread, tapered at each end


@dataclass(frozen=True, eq=False)
class MigrationOptions:
    reflection: Reflection
    deep: Model | None = None
    """The background under the near-surface model; by default it follows from the reflection."""
    wavelet: Wavelet | None = None
    """By default a zero-phase one at the reflection's frequency."""
    physics: Physics = field(default_factory=Physics)


@dataclass(frozen=True, eq=False)
class ImageGathers:
    """A row for each shot that lights the reflector under each of some positions, in order of position."""

    x: Floats
    shot: Ints
    samples: Samples
    """At the image's elevations."""
    deviation: Floats
    """Metres by which this shot puts the reflector deeper than the mean of its gather; NaN where unknown."""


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
    reflection, period = options.reflection, reflection_period(survey, read, options.reflection)
    half = (reflection.length or _WINDOW_PERIODS * period) / 2
    whole = over_background(model, options.deep, reflection, period)
    shooting = Shooting(options.wavelet or _zero_phase(period), reflection.time, options.physics)
    stage, slowness = prepare(whole, survey, shooting, monitor, resources)
    shots = [shot for shot, traces in enumerate(survey.shots) if len(traces) >= _FEWEST_TRACES]
    if not shots:
        raise InputError(
            f"No shot has {_FEWEST_TRACES} traces or more.", "Import the shot records of the line."
        )
    samples = stage.clock.samples_until(reflection.time_at(survey.offset).max() + half)
    least = max(least_gradient_bytes(stage.domain(survey.shots[shot]), samples) for shot in shots)
    budget = resources.bytes_for_each_shot(least, 3 * slowness.nbytes)

    def job(traces: Ints) -> Job[Samples]:
        centre = reflection.time_at(survey.offset[traces])
        experiment = stage.experiment(traces, centre + half)
        records = _windowed(stage, read, traces, centre, half)
        return partial(
            _image, experiment, stage.clock, records, stage.courant(slowness[stage.piece(traces)]), budget
        )

    stack, rows = np.zeros(slowness.shape, np.float32), []
    positions = np.unique(np.linspace(0, len(stage.lattice.x) - 1, _GATHERS + 2).astype(int)[1:-1])
    for done, image in enumerate(resources.run((job(survey.shots[shot]) for shot in shots), monitor)):
        monitor.progress("Migrating shots", done + 1, len(shots))
        traces = survey.shots[shots[done]]
        piece = stage.piece(traces)
        stack[piece] += image
        for column in _lit(stage, traces, positions):
            rows.append((column, shots[done], np.pad(image[:, column - piece[1].start], (piece[0].start, 0))))
    return _summary(stage, stack, sorted(rows, key=lambda row: row[:2]), reflection.velocity * period)


def _zero_phase(period: float) -> Wavelet:
    """A little lower than the reflection, so that the grid need not carry frequencies that add little."""
    ricker = Wavelet.ricker(0.8 / period)
    return Wavelet(ricker.amplitude, ricker.interval, -ricker.delay)


def _windowed(stage: Stage, read: ReadGather, traces: Ints, centre: Floats, half: float) -> Samples:
    """The reflection on the stage's clock, each trace at unit energy and the spread's ends tapered."""
    clock, gather, x = stage.clock, read(traces), stage.survey.receiver_x[traces]
    samples, first = aligned(gather, centre.max() + half)
    count = clock.samples_until((centre + half).max())
    records = resample(
        samples, (clock.begin - first) / gather.interval, clock.interval / gather.interval, count
    )
    records = records * taper(clock.times(count), centre[:, None] - half, centre[:, None] + half, half / 2)
    spacing, size = stage.survey.spacing, np.linalg.norm(records.astype(float), axis=1)
    weight = taper(x, x.min() - spacing, x.max() + spacing, _EDGE * float(np.ptp(x)) + spacing)
    return (records * np.divide(weight, size, np.zeros(len(x)), where=size > 0)[:, None]).astype(np.float32)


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


def _lit(stage: Stage, traces: Ints, columns: Ints) -> Ints:
    """Those among the columns that lie between the shot's midpoints, clear of the tapered ends."""
    midpoint = (stage.survey.source_x[traces] + stage.survey.receiver_x[traces]) / 2
    edge, x = _EDGE * np.ptp(midpoint), stage.lattice.x[columns]
    return columns[(x >= midpoint.min() + edge) & (x <= midpoint.max() - edge)]


def _summary(
    stage: Stage, stack: Samples, rows: list[tuple[int, int, Samples]], wavelength: float
) -> Migration:
    lattice = stage.lattice
    column, shot = np.array([row[:2] for row in rows], int).reshape(-1, 2).T
    samples = np.array([row[2] for row in rows], np.float32).reshape(len(rows), len(lattice.z))
    deviation = np.full(len(rows), np.nan)
    for members in (np.flatnonzero(column == at) for at in np.unique(column)):
        deviation[members] = lattice.cell * _deviations(samples[members], wavelength / lattice.cell)
    known = deviation[np.isfinite(deviation)]
    gathers = ImageGathers(lattice.x[column], shot, samples, deviation)
    reflector_z = float(lattice.z[(stack**2).sum(1).argmax()])
    return Migration(lattice.x, lattice.z, stack, gathers, reflector_z, rms(known) if known.size else None)


def _deviations(gather: Samples, wavelength: float) -> Floats:
    """In cells, against the gather's own stack round its peak. A period spans half a wavelength of depth."""
    pilot, reach = gather.sum(0), max(round(wavelength / 4), 2)
    peak = np.abs(pilot).argmax()
    pilot = pilot * taper(
        np.arange(len(pilot), dtype=float), peak - wavelength, peak + wavelength, wavelength / 2
    )
    match = crosscorrelate(gather, pilot, reach)
    lag = refine_peaks(match, match.argmax(1))[0]
    return lag - np.nanmean(lag) if np.isfinite(lag).sum() > 1 else np.full(len(lag), np.nan)
