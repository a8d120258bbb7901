"""A line of P-to-S reflections, ray-traced through curved slow layers with a buried channel: exact times for tests."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.components import Component
from nearsurf.survey.traces import TraceTable
from nearsurf.synthetic.converted_rays import ConvertedEvent, Earth, trace_reflection

# Metres, m/s and Hz. The values describe an invented line, with S-wave statics of several periods.
_SPACING = 20.0
_P_VELOCITY = 2200.0
_S_VELOCITIES = (420.0, 640.0, 1250.0)
DATUM = 990.0
_REFLECTORS = ((520.0, 1.0), (270.0, -0.8), (-30.0, 0.9), (-380.0, -0.7))  # elevation and strength
_FREQUENCY = 35.0
_GROUND_ROLL_VELOCITY, _GROUND_ROLL_FREQUENCY = 520.0, 6.0
_WAVELET_PERIODS = 1.5  # on each side of the peak, where a Ricker wavelet has fallen below 1e-7


@dataclass(frozen=True)
class ConvertedDesign:
    """Every station is both a source and a receiver, and sources run on past the ends of the line."""

    receivers: int = 151
    channels: int = 120
    """Traces in each receiver gather, half on each side."""
    samples: int = 501
    interval: float = 0.004
    noise: float = 0.1
    """RMS, as a share of a strong reflection's peak."""
    ground_roll: float = 3.0
    """Likewise its peak."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class ConvertedRecords:
    """In-line traces in the order of their shots, with the reversal of polarity and no static applied."""

    traces: TraceTable
    samples: Samples
    interval: float
    source_statics: Floats
    """Seconds by trace, for vertical rays to `datum`."""
    datum: float
    truth: LayeredModel
    """Of the S waves, at the receivers."""
    references: LayeredModel


def converted_line(design: ConvertedDesign, monitor: Monitor) -> ConvertedRecords:
    """Radial records of four P-to-S reflections with ground roll and noise, and the true S-wave model.

    Times are ray-traced, so the receiver statics depend on the raypath. The same design gives the same
    records.
    """
    receiver_x = _SPACING * np.arange(design.receivers)
    earth = _earth(float(receiver_x[-1]), _SPACING * design.channels)
    traces = _traces(earth, design)
    samples = np.empty((len(traces), design.samples), np.float32)
    random = np.random.default_rng(design.seed)
    for done, x in enumerate(receiver_x):
        rows = np.flatnonzero(traces.receiver_x == x)
        events = [trace_reflection(earth, x, traces.source_x[rows], z) for z, _ in _REFLECTORS]
        samples[rows] = _gather(events, x - traces.source_x[rows], design, random)
        monitor.progress("Tracing converted waves", done + 1, design.receivers)
    truth = earth.model(receiver_x)
    references = truth.at(receiver_x[[design.receivers // 8, design.receivers * 9 // 10]])
    statics = (DATUM - traces.source_z) / _P_VELOCITY
    return ConvertedRecords(traces, samples, design.interval, statics, DATUM, truth, references)


def _earth(length: float, margin: float) -> Earth:
    x = np.arange(-margin - 500, length + margin + 500, _SPACING / 2)

    def bump(centre: float, width: float) -> Floats:
        return np.exp(-(((x - centre * length) / width) ** 2))

    surface = 980 + 2 * np.sin(x / 370) + 5 * bump(0.3, 300)
    top = 18 + 3 * np.sin(x / 260 + 1) + 40 * bump(0.58, 430)
    second = 34 + 6 * np.sin(x / 410) + 66 * bump(0.6, 470)
    levels = CubicSpline(x, [surface, surface - top, surface - top - second], axis=1)
    return Earth(levels, np.array(_S_VELOCITIES), _P_VELOCITY)


def _traces(earth: Earth, design: ConvertedDesign) -> TraceTable:
    steps = np.arange(design.channels) - design.channels // 2
    receiver = np.repeat(np.arange(design.receivers), design.channels)
    source = receiver + np.tile(steps + (steps >= 0), design.receivers)
    source, receiver = np.array([source, receiver])[:, np.lexsort((receiver, source))]
    traces = TraceTable.of(
        len(source),
        record=source - source.min() + 1,
        channel=receiver + 1,
        kind=Component.IN_LINE,
        source_x=_SPACING * source,
        receiver_x=_SPACING * receiver,
    )
    return replace(
        traces, source_z=earth.levels(traces.source_x)[0], receiver_z=earth.levels(traces.receiver_x)[0]
    )


def _gather(
    events: list[ConvertedEvent], offset: Floats, design: ConvertedDesign, random: np.random.Generator
) -> Floats:
    shape = len(offset), design.samples
    frequency = np.fft.rfftfreq(design.samples, design.interval) / _FREQUENCY
    spectrum = np.fft.rfft(random.standard_normal(shape)) * frequency * np.exp(-(frequency**2) / 2)
    noise = np.fft.irfft(spectrum, design.samples)
    gather = design.noise * noise / noise.std()
    for event, (_, strength) in zip(events, _REFLECTORS, strict=True):
        _add_wavelets(
            gather, event.time / design.interval, strength * event.amplitude, _FREQUENCY * design.interval
        )
    roll = design.ground_roll * np.sign(offset) / np.sqrt(1 + np.abs(offset) / 200)
    arrival = (0.1 + np.abs(offset) / _GROUND_ROLL_VELOCITY) / design.interval
    _add_wavelets(gather, arrival, roll, _GROUND_ROLL_FREQUENCY * design.interval)
    return gather


def _add_wavelets(gather: Floats, centre: Floats, amplitude: Floats, frequency: float) -> None:
    """A Ricker wavelet on each trace; `centre` is in samples and `frequency` in cycles to a sample."""
    reach = int(_WAVELET_PERIODS / frequency)
    sample = np.round(centre).astype(int)[:, None] + np.arange(-reach, reach + 1)
    phase = (np.pi * frequency * (sample - centre[:, None])) ** 2
    inside = (sample >= 0) & (sample < gather.shape[1])
    wavelets = amplitude[:, None] * (1 - 2 * phase) * np.exp(-phase)
    gather[np.nonzero(inside)[0], sample[inside]] += wavelets[inside]
