"""A P-wave line over hills and a buried valley, with first breaks, reflections, ground roll and noise."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.traces import TraceTable

# Metres, seconds, m/s and Hz. The values describe an invented line of an ordinary land survey.
_SPACING = 10.0
_STATIONS = 241
_CHANNELS = 96
_STATIONS_PER_SHOT = 4
_INTERVAL = 0.002
_SAMPLES = 451
_BEDROCK_VELOCITY = 2400.0
_REFLECTOR_ELEVATIONS = (-90.0, -260.0, -470.0)
_FREQUENCY = 45.0
_GROUND_ROLL_VELOCITY = 380.0


@dataclass(frozen=True, eq=False)
class RefractionLine:
    """Shot records, with the true model and each trace's exact first-arrival time in seconds."""

    traces: TraceTable
    samples: Samples
    interval: float
    model: LayeredModel
    first_arrivals: Floats


def refraction_line(monitor: Monitor, stations: int = _STATIONS, seed: int = 1) -> RefractionLine:
    """A split spread that rolls on and off, with sources midway between receivers."""
    random = np.random.default_rng(seed)
    model = _ground(_SPACING * (stations - 1))
    traces = _spreads(model, stations)
    first_arrivals = _first_arrivals(model, traces)
    samples = np.empty((len(traces), _SAMPLES), np.float32)
    records = np.unique(traces.record)
    for done, record in enumerate(records, 1):
        rows = np.flatnonzero(traces.record == record)
        samples[rows] = _shot(model, traces.take(rows), first_arrivals[rows], random)
        monitor.progress("Shooting the demonstration line", done, len(records))
    samples[random.random(len(traces)) < 0.005] = 0
    samples[traces.receiver_x == _SPACING * (stations // 3)] *= -1
    return RefractionLine(traces, samples, _INTERVAL, model, first_arrivals)


def _ground(length: float) -> LayeredModel:
    x = np.arange(0, length + 1, 2.0)
    surface = 212 + 11 * np.sin(x / 260) + 3.5 * np.sin(x / 71 + 1)
    base = 183 + 6 * np.sin(x / 300 + 0.4) - 17 * np.exp(-(((x - 0.58 * length) / 170) ** 2))
    velocity = np.array([850 + 60 * np.cos(x / 500), np.full(len(x), _BEDROCK_VELOCITY)])
    return LayeredModel(x, surface, (surface - base)[None], velocity)


def _spreads(model: LayeredModel, stations: int) -> TraceTable:
    shots = np.arange(0, stations - 1, _STATIONS_PER_SHOT)
    channels = min(_CHANNELS, stations)
    first = np.clip(shots + 1 - channels // 2, 0, stations - channels)
    source_x = np.repeat(_SPACING * (shots + 0.5), channels)
    receiver_x = _SPACING * (first[:, None] + np.arange(channels)).ravel()
    record: Ints = np.repeat(np.arange(len(shots)) + 1, channels)
    return TraceTable.of(
        len(source_x),
        record=record,
        channel=np.tile(np.arange(channels) + 1, len(shots)),
        source_x=source_x,
        source_z=model.at(source_x).surface_z,
        receiver_x=receiver_x,
        receiver_z=model.at(receiver_x).surface_z,
    )


def _first_arrivals(model: LayeredModel, traces: TraceTable) -> Floats:
    """By Fermat's principle: a head wave leaves and joins the refractor wherever that costs least time."""
    base = model.surface_z - model.depth[0]
    along = np.cumsum(np.hypot(np.gradient(model.x), np.gradient(base))) / _BEDROCK_VELOCITY
    legs = np.hypot(model.x[:, None] - model.x, model.surface_z[:, None] - base) / model.velocity[0][:, None]
    left, right = np.sort([traces.source_x, traces.receiver_x], axis=0)
    head = np.interp(left, model.x, (legs - along).min(1)) + np.interp(right, model.x, (legs + along).min(1))
    distance = np.hypot(right - left, traces.receiver_z - traces.source_z)
    return np.minimum(head, distance / model.at((left + right) / 2).velocity[0])


def _shot(model: LayeredModel, traces: TraceTable, first: Floats, random: np.random.Generator) -> Floats:
    time = _INTERVAL * np.arange(_SAMPLES)
    offset = np.abs(traces.receiver_x - traces.source_x)
    spreading = (40 / (40 + offset))[:, None]
    record = spreading * damped_sine(time - first[:, None], _FREQUENCY)
    record += 0.9 * spreading**1.3 * damped_sine(time - 0.02 - offset[:, None] / _GROUND_ROLL_VELOCITY, 16.0)
    ends = model.at(traces.source_x), model.at(traces.receiver_x)
    weathering = sum(end.depth[0] / end.velocity[0] for end in ends)
    for sign, elevation in zip((1, -1, 1), _REFLECTOR_ELEVATIONS, strict=True):
        vertical = sum(end.surface_z - end.depth[0] - elevation for end in ends)
        arrival = weathering + np.hypot(vertical, offset) / _BEDROCK_VELOCITY
        record += 0.045 * sign * damped_sine(time - arrival[:, None], _FREQUENCY)
    white = random.standard_normal((len(traces), _SAMPLES + 2))
    level = 0.0018 * random.lognormal(0, 0.35, (len(traces), 1))
    return record + level * (white[:, :-2] + white[:, 1:-1] + white[:, 2:])


def damped_sine(time: Floats, frequency: float) -> Floats:
    """A damped sine that starts at time zero, with a peak near 1."""
    cycles = np.maximum(time * frequency, 0)
    return 1.6 * np.sin(2 * np.pi * cycles) * np.exp(-1.6 * cycles) * (1 - np.exp(-14 * cycles))
