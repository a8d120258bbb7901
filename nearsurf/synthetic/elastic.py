"""A two-component line by elastic finite differences: converted reflections among all the other waves."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.signal.filters import band_pass
from nearsurf.survey.components import Component
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.elastic.earth import Earth
from nearsurf.waveform.elastic.forward import ElasticOptions, simulate_elastic
from nearsurf.waveform.preprocessing.wavelets import Wavelet

SURFACE = 500.0
"""The mean elevation of the ground, in metres."""
# To the shortest S wave, and 7 at the wavelet's peak. The solver warns of so few, but damping leaves the top
# layer little above the peak, and the line is made in half the time.
_CELLS_PER_WAVELENGTH = 3.2
_SAMPLES_PER_PERIOD = 12  # at least, at the wavelet's peak
_Q_P, _Q_S = 35.0, 22.0  # of the top layer, as in dry soil; they rise with the velocity


@dataclass(frozen=True)
class ElasticDesign:
    """Metres, m/s and Hz. Two slow layers with a channel lie on a half-space, in which there are beds."""

    receivers: int = 101
    spacing: float = 11.0
    shot_step: int = 2
    """Receiver spacings. Shots stand between receivers, and run a little past the ends."""
    max_offset: float = 620.0
    frequency: float = 17.0
    charge_depth: float = 8.0
    """Zero for a weight drop."""
    thickness: tuple[float, float] = (16.0, 26.0)
    s_velocity: tuple[float, float, float] = (400.0, 600.0, 900.0)
    p_velocity: tuple[float, float, float] = (900.0, 1800.0, 2100.0)
    channel: float = 0.9
    """The layers' growth in it, as a share."""
    channel_width: float = 190.0
    velocity_change: float = 0.0
    """Of the slow layers along the line, at most, as a share."""
    relief: float = 0.0
    beds: tuple[tuple[float, float], ...] = ((320.0, 1.2), (520.0, 1.45))
    """The depth of each, and its velocities over the half-space's."""
    fold: float = 0.0
    dip: float = 0.0
    """The beds rise by `fold` in an anticline, and deepen toward rising x by `dip` degrees."""
    noise: float = 0.5
    """RMS, as a share of that of the in-line records where they hold only reflections."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class ElasticRecords:
    """The vertical traces in the order of their shots, then the in-line ones. No static is applied."""

    traces: TraceTable
    samples: Samples
    interval: float
    truth: LayeredModel
    """Of the S waves in the slow layers, at the receivers."""
    p_truth: LayeredModel
    references: LayeredModel


class _ProgressOnly(Monitor):
    """The solver's warnings concern choices that are made here, and that the user cannot change."""

    def __init__(self, outer: Monitor) -> None:
        super().__init__()
        self._outer = outer

    def check(self) -> None:
        self._outer.check()

    def on_progress(self, stage: str, done: int, total: int) -> None:
        self._outer.on_progress(stage, done, total)


def elastic_line(design: ElasticDesign, monitor: Monitor) -> ElasticRecords:
    """Records with ground roll, guided waves, multiples, damping and noise. The same design gives the same."""
    receiver_x = design.spacing * np.arange(design.receivers)
    x = np.arange(-design.max_offset, receiver_x[-1] + design.max_offset, design.spacing / 2)
    p_layers, s_layers = _slow_layers(design, x)
    traces = _traces(design, s_layers)
    survey, wavelet = Survey(traces), Wavelet.ricker(design.frequency)
    # The deepest converted reflection, at the far offset.
    path = np.hypot(design.beds[-1][0], design.max_offset / 2)
    slow_time = float((np.diff(s_layers.tops, axis=0) / s_layers.velocity[:-1]).sum(0).max())
    duration = path * (1 / design.p_velocity[-1] + 1 / design.s_velocity[-1]) + slow_time + 2 * wavelet.delay
    interval = 0.001 * 2.0 ** np.floor(np.log2(1e3 / (_SAMPLES_PER_PERIOD * design.frequency)))
    cell = float(s_layers.velocity.min()) / wavelet.highest_frequency / _CELLS_PER_WAVELENGTH
    earth = Earth(_with_beds(design, p_layers), _with_beds(design, s_layers), _Q_P, _Q_S)
    shots = list(
        simulate_elastic(
            earth, survey, ElasticOptions(wavelet, duration, cell=cell), interval, _ProgressOnly(monitor)
        )
    )
    order = np.argsort(np.concatenate([shot.inline.traces for shot in shots]))
    samples = np.vstack([np.vstack([shot[i].samples for shot in shots])[order] for i in range(2)])
    # At near offsets and late times the ground roll has passed, and reflections are all that is left.
    near = len(traces) + np.flatnonzero(np.abs(survey.offset) < design.max_offset / 5)
    samples /= np.median(samples[near, samples.shape[1] // 2 :].std(1, dtype=float))
    noise = np.random.default_rng(design.seed).standard_normal(samples.shape, np.float32)
    noise = band_pass(noise, interval, design.frequency / 3, 3 * design.frequency)
    both = traces.take(np.tile(np.arange(len(traces)), 2))
    kind = np.repeat([Component.VERTICAL, Component.IN_LINE], len(traces)).astype(both.kind.dtype)
    truth = s_layers.at(receiver_x)
    references = truth.at(receiver_x[[design.receivers // 7, design.receivers * 9 // 10]])
    samples += design.noise * noise / noise.std()
    return ElasticRecords(replace(both, kind=kind), samples, interval, truth, p_layers, references)


def _slow_layers(design: ElasticDesign, x: Floats) -> tuple[LayeredModel, LayeredModel]:
    """Of the P and of the S waves."""
    length = design.spacing * (design.receivers - 1)
    phase = np.random.default_rng(design.seed).uniform(0, 2 * np.pi, (5, 1))
    waves = np.sin(2 * np.pi * x / length * np.array([[1.6], [1.1], [1.3], [0.9], [1.2]]) + phase)
    channel = design.channel * np.exp(-(((x - 0.57 * length) / design.channel_width) ** 2))
    depth = np.cumsum(np.array(design.thickness)[:, None] * (1 + 0.12 * waves[:2] + channel), axis=0)
    change = np.vstack([1 + design.velocity_change * waves[2:4], np.ones(len(x))])
    p, s = (
        LayeredModel(x, SURFACE + design.relief * waves[4], depth, np.array(velocity)[:, None] * change)
        for velocity in (design.p_velocity, design.s_velocity)
    )
    return p, s


def _with_beds(design: ElasticDesign, layers: LayeredModel) -> LayeredModel:
    depth, factor = np.array(design.beds).T
    length = design.spacing * (design.receivers - 1)
    along = layers.x - 0.4 * length
    structure = np.tan(np.radians(design.dip)) * along - design.fold * np.exp(-((along / (length / 4)) ** 2))
    beds = depth[:, None] + structure + layers.surface_z - SURFACE
    velocity = np.vstack([layers.velocity, np.outer(factor, layers.velocity[-1])])
    return replace(layers, depth=np.vstack([layers.depth, beds]), velocity=velocity)


def _traces(design: ElasticDesign, ground: LayeredModel) -> TraceTable:
    past = round(design.max_offset / 4 / design.spacing)
    shots = np.arange(-past, design.receivers + past, design.shot_step) + 0.5
    near = design.spacing * np.abs(shots[:, None] - np.arange(design.receivers)) <= design.max_offset
    shot, receiver = np.nonzero(near)
    source_x, receiver_x = design.spacing * shots[shot], design.spacing * receiver
    return TraceTable.of(
        len(shot),
        record=shot + 1,
        channel=receiver + 1,
        source_x=source_x,
        source_z=np.interp(source_x, ground.x, ground.surface_z).round(2),
        source_depth=design.charge_depth,
        receiver_x=receiver_x,
        receiver_z=np.interp(receiver_x, ground.x, ground.surface_z).round(2),
    )
