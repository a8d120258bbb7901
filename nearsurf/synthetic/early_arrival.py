"""A short line over a rough weathered layer and a deep reflector, shot by finite differences."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.modelling.forward import ModellingOptions, simulate
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.preprocessing.sampling import Band
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.rrsd.measurement import Reflection

# Metres, seconds and Hz. The values describe an invented line, small enough for FWI as a demonstration.
_LENGTH = 960.0
_SHOT_SPACING = 120.0
_CELL = 6.0
_NEAR_SURFACE = 300.0
_REFLECTOR_DEPTH = 1500.0
_DEEP = 1434.0  # the background ends clear of the blurred reflector
_BLUR = (15, 110)  # metres down and along, as in a tomogram
_INTERVAL = 0.002
_DURATION = 1.5
_FREQUENCY = 22.0
_NOISE = 0.01  # of the reflection's amplitude


@dataclass(frozen=True, eq=False)
class EarlyArrivalLine:
    """Finite-difference records with all that FWI, RRSD and RTM need, and the true model to judge them by."""

    traces: TraceTable
    samples: Samples
    interval: float
    wavelet: Wavelet
    model: GridModel
    """The true near surface."""
    start: GridModel
    """The same, as smooth as tomography would find it."""
    deep: GridModel
    """The background down to the reflector."""
    reflection: Reflection
    physics: Physics
    bands: tuple[Band, ...]
    """Bands that invert it quickly."""


def early_arrival_line(monitor: Monitor, spacing: float = 40.0, seed: int = 1) -> EarlyArrivalLine:
    """A fixed spread of pressure receivers this far apart, under an absorbing top."""
    random = np.random.default_rng(seed)
    ground, traces = _ground(random), _spreads(spacing)
    wavelet, physics = Wavelet.gaussian_derivative(_FREQUENCY), Physics("absorbing")
    shooting = ModellingOptions(wavelet, _DURATION, replace(physics, cell=_CELL))
    shots = simulate(ground, Survey(traces), shooting, _INTERVAL, monitor)
    samples, reflection = np.vstack([shot.samples for shot in shots]), _reflection(ground, wavelet)
    late = samples[:, round(reflection.time / _INTERVAL) - 10 :]
    samples += _NOISE * np.abs(late).max() * random.standard_normal(samples.shape, np.float32)
    slowness = gaussian_filter(1 / ground.velocity, np.divide(_BLUR, _CELL), mode="nearest")
    smooth = replace(ground, velocity=1 / slowness)
    return EarlyArrivalLine(
        traces,
        samples,
        _INTERVAL,
        wavelet,
        model=_down_to(_NEAR_SURFACE, ground),
        start=_down_to(_NEAR_SURFACE, smooth),
        deep=_down_to(_DEEP, smooth),
        reflection=reflection,
        physics=physics,
        bands=(Band(6, 10), Band(9, 14)),
    )


def _down_to(depth: float, model: GridModel) -> GridModel:
    rows = model.z >= -depth
    return replace(model, z=model.z[rows], velocity=model.velocity[rows])


def _ground(random: np.random.Generator) -> GridModel:
    x, depth = np.arange(0, _LENGTH + 1, _CELL), np.arange(0, _REFLECTOR_DEPTH + 100, _CELL)[:, None]
    ripples = ((420, 9), (190, 11), (115, 7))
    base = 66 + sum(height * np.sin(2 * np.pi * (x / length + random.random())) for length, height in ripples)
    slowness = 1 / (1450 - 0.12 * x) + 0 * depth
    layers: tuple[tuple[Floats | float, Floats | float], ...] = (
        (base, 2000.0),
        (135 + 0.02 * x, 2350 + 0.45 * depth),
        (_REFLECTOR_DEPTH, 4200.0),
    )
    for top, velocity in layers:
        slowness += np.clip((depth - top) / _CELL + 0.5, 0, 1) * (1 / velocity - slowness)
    return GridModel(x, -depth[:, 0], 1 / slowness, np.zeros(len(x)))


def _spreads(spacing: float) -> TraceTable:
    sources, receivers = (
        np.arange(_SHOT_SPACING / 2, _LENGTH, _SHOT_SPACING),
        np.arange(0, _LENGTH + 1, spacing),
    )
    shot, channel = np.indices((len(sources), len(receivers))).reshape(2, -1)
    return TraceTable.of(
        len(shot), record=shot + 1, channel=channel + 1, source_x=sources[shot], receiver_x=receivers[channel]
    )


def _reflection(ground: GridModel, wavelet: Wavelet) -> Reflection:
    velocity = ground.velocity[ground.z > -_REFLECTOR_DEPTH]
    time = float(np.mean(_CELL / velocity, axis=1).sum())
    return Reflection(
        round(2 * time + wavelet.delay, 2), round(float(np.sqrt(_CELL * velocity.mean(1).sum() / time)), -1)
    )
