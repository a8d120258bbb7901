"""A 3D survey on crossing lines, over a buried channel that winds under low hills."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.models.map_layers import MapLayers
from nearsurf.survey.traces import TraceTable
from nearsurf.synthetic.refraction import damped_sine

# Metres, seconds, m/s and Hz. The values describe an invented survey. Places are east + i north.
_CORNER, _BEARING = 512_000 + 5_430_000j, np.exp(0.35j)
_SPACING, _LINE_SPACING, _LONGEST_OFFSET = 25.0, 125.0, 430.0
_INTERVAL, _SAMPLES = 0.002, 326
SOIL_VELOCITY, BEDROCK_VELOCITY = 800.0, 2400.0
REFLECTOR_ELEVATIONS = (-130.0, -280.0, -430.0)
_FREQUENCY, _GROUND_ROLL_VELOCITY = 40.0, 350.0
_STEPS_TO_REFRACTOR = np.linspace(0, 30, 16)


@dataclass(frozen=True, eq=False)
class ArealRecords:
    """Shot records, with the true model at the receivers and each trace's first-arrival time in seconds."""

    traces: TraceTable
    samples: Samples
    interval: float
    model: MapLayers
    first_arrivals: Floats


def areal_survey(monitor: Monitor, lines: int = 7, seed: int = 1) -> ArealRecords:
    """That many receiver lines, and source lines across them."""
    random, length = np.random.default_rng(seed), _LINE_SPACING * (lines - 1)
    receivers = (np.arange(0, length + 1, _SPACING) + 1j * _LINE_SPACING * np.arange(lines)[:, None]).ravel()
    across = 1j * np.arange(_SPACING / 2, length, 2 * _SPACING)
    sources = (across + (_LINE_SPACING * np.arange(lines - 1) + 2.5 * _SPACING)[:, None]).ravel()
    record, live = np.nonzero(np.abs(sources[:, None] - receivers) <= _LONGEST_OFFSET)
    source, receiver = sources[record], receivers[live]
    first, samples = _first_arrivals(source, receiver, length), np.empty((len(record), _SAMPLES), np.float32)
    for shot in range(len(sources)):
        rows = record == shot
        samples[rows] = _shot(source[rows], receiver[rows], first[rows], length, random)
        monitor.progress("Shooting the demonstration survey", shot + 1, len(sources))
    columns: dict[str, Floats] = {}
    for role, place in (("source", source), ("receiver", receiver)):
        on_map = (_CORNER + _BEARING * place).round(2)
        columns |= {f"{role}_x": on_map.real, f"{role}_y": on_map.imag, f"{role}_z": _surface(place).round(2)}
    channel = np.arange(len(record)) - np.searchsorted(record, record) + 1
    traces = TraceTable.of(len(record), record=record + 1, channel=channel, **columns)
    on_map, velocity = (
        _CORNER + _BEARING * receivers,
        np.outer([SOIL_VELOCITY, BEDROCK_VELOCITY], np.ones(len(receivers))),
    )
    depth = _surface(receivers) - _base(receivers, length)
    model = MapLayers(on_map.real, on_map.imag, _surface(receivers), depth[None], velocity)
    return ArealRecords(traces, samples, _INTERVAL, model, first)


def _surface(place: Floats) -> Floats:
    return 205 + 4 * np.sin(place.real / 170) + 3 * np.cos(place.imag / 130)


def _base(place: Floats, length: float) -> Floats:
    middle = length * (0.5 + 0.16 * np.sin(2 * np.pi * place.imag / length))
    return 185 - 14 * np.exp(-(((place.real - middle) / 75) ** 2))


def _first_arrivals(source: Floats, receiver: Floats, length: float) -> Floats:
    """By Fermat's principle in the vertical plane: a head wave joins the refractor where that costs least time."""
    offset = np.abs(receiver - source)
    head = offset / BEDROCK_VELOCITY
    for end, other in ((source, receiver), (receiver, source)):
        joins = end[:, None] + ((other - end) / offset)[:, None] * _STEPS_TO_REFRACTOR
        legs = np.hypot(_STEPS_TO_REFRACTOR, _surface(end)[:, None] - _base(joins, length)) / SOIL_VELOCITY
        head += (legs - _STEPS_TO_REFRACTOR / BEDROCK_VELOCITY).min(1)
    return np.minimum(head, np.hypot(offset, _surface(receiver) - _surface(source)) / SOIL_VELOCITY)


def _shot(
    source: Floats, receiver: Floats, first: Floats, length: float, random: np.random.Generator
) -> Floats:
    time, offset = _INTERVAL * np.arange(_SAMPLES), np.abs(receiver - source)
    spreading = (40 / (40 + offset))[:, None]
    record = spreading * damped_sine(time - first[:, None], _FREQUENCY)
    record += 0.6 * spreading**1.3 * damped_sine(time - 0.02 - offset[:, None] / _GROUND_ROLL_VELOCITY, 14.0)
    bases = _base(source, length) + _base(receiver, length)
    weathering = (_surface(source) + _surface(receiver) - bases) / SOIL_VELOCITY
    for sign, elevation in zip((1, -1, 1), REFLECTOR_ELEVATIONS, strict=True):
        arrival = weathering + np.hypot(bases - 2 * elevation, offset) / BEDROCK_VELOCITY
        record += 0.05 * sign * damped_sine(time - arrival[:, None], _FREQUENCY)
    white = random.standard_normal((len(offset), _SAMPLES + 2))
    return record + 0.002 * (white[:, :-2] + white[:, 1:-1] + white[:, 2:])
