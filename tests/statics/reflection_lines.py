"""Small lines of reflections with known times, for the tests and the benchmark of stacks."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.statics.reflections import ReflectionData
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable


@dataclass(frozen=True)
class Design:
    stations: int = 120
    channels: int = 48
    stations_per_shot: int = 4
    spacing: float = 20.0
    interval: float = 0.004
    samples: int = 251
    frequency: float = 30.0
    reflectors: tuple = ((0.3, 1800.0), (0.52, 2100.0), (0.76, 2500.0))
    """Zero-offset time and stacking velocity."""
    relief: float = 0.0
    """Seconds by which the reflectors rise and fall along the line."""
    delay: float = 0.0
    """The largest at a source or a receiver."""
    noise: float = 0.2
    seed: int = 0

    def scaled(self, length, time):
        reflectors = tuple((time * at, velocity * length / time) for at, velocity in self.reflectors)
        times = {name: time * getattr(self, name) for name in ("interval", "relief", "delay")}
        return replace(
            self,
            spacing=length * self.spacing,
            frequency=self.frequency / time,
            reflectors=reflectors,
            **times,
        )


def ricker(time, frequency):
    phase = (np.pi * frequency * time) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def reader(samples, interval, start=0.0):
    samples = np.asarray(samples, np.float32)
    return lambda traces: Gather(traces, samples[traces], interval, np.full(len(traces), start))


def split_spread(design):
    shots = np.arange(0, design.stations, design.stations_per_shot)
    first = np.clip(shots - design.channels // 2, 0, design.stations - design.channels)
    receiver = (first[:, None] + np.arange(design.channels)).ravel()
    source = np.repeat(shots, design.channels)
    return Survey(
        TraceTable.of(
            len(source), record=source, source_x=design.spacing * source, receiver_x=design.spacing * receiver
        )
    )


class ReflectionLine:
    def __init__(self, design):
        random, survey = np.random.default_rng(design.seed), split_spread(design)
        self.design, self.survey = design, survey
        self.source_delay = random.uniform(-1, 1, len(survey.sources)) * design.delay
        self.receiver_delay = random.uniform(-1, 1, len(survey.receivers)) * design.delay
        self.delay = self.source_delay[survey.source] + self.receiver_delay[survey.receiver]
        structure = design.relief * np.sin(
            (survey.source_chainage + survey.receiver_chainage) / design.spacing / 40
        )
        time = design.interval * np.arange(design.samples) - self.delay[:, None]
        self.samples = design.noise * random.standard_normal(time.shape)
        for index, (at, velocity) in enumerate(design.reflectors):
            arrival = np.hypot(at + structure, survey.offset / velocity)
            self.samples += (-1) ** index * ricker(time - arrival[:, None], design.frequency)

    def data(self, statics=0.0, **more):
        read = reader(self.samples, self.design.interval)
        return ReflectionData(self.survey, read, np.zeros(len(self.survey)) + statics, **more)


def rough_error(miss, stations=21):
    """RMS, less a running mean and away from the ends: a stack cannot see the long wavelengths."""
    half = stations // 2
    return float(np.std(miss[half:-half] - np.convolve(miss, np.ones(stations) / stations, "valid")))
