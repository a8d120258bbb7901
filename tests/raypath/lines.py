"""Small lines whose answers are known."""

from dataclasses import replace
from functools import cache

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.inversion.line import invert_dtau
from nearsurf.raypath.inversion.settings import InversionSettings
from nearsurf.raypath.layers.plane_waves import modelled_dtau
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.reflections import ConvertedLine
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.picks import DelayPicks
from nearsurf.survey.gather import Gather
from nearsurf.survey.stations import Stations
from nearsurf.survey.survey import Survey
from nearsurf.synthetic.converted import ConvertedDesign, converted_line

P = np.linspace(-4e-4, 4e-4, 41)


@cache
def records(**design):
    return converted_line(ConvertedDesign(**design), Monitor())


def line_of(made):
    def read(traces):
        return Gather(traces, made.samples[traces], made.interval, made.traces.first_sample_time[traces])

    return ConvertedLine(Survey(made.traces), read, made.references, made.source_statics)


def correlator_of(made, **settings):
    return Correlator(line_of(made), CorrelationSettings(**settings), Monitor())


def only(made, kept):
    """The records with only some of their traces."""
    parts = {"samples": made.samples[kept], "source_statics": made.source_statics[kept]}
    return replace(made, traces=made.traces.take(kept), **parts)


def pick_errors(picks, truth):
    wanted = modelled_dtau(truth, picks.receiver_x, picks.reference_x, picks.p)
    return (picks.dtau - wanted)[picks.picked]


def channel(count=81, layers=2, scale=1.0):
    x = 30.0 * np.arange(count)
    bump = np.exp(-(((x - 0.6 * x[-1]) / 330) ** 2))
    surface = 500 + 8 * np.sin(x / 400)
    depth = np.cumsum([20 + 6 * i + 2 * np.sin(x / 300 + i) + 24 * bump for i in range(layers)], axis=0)
    velocity = np.linspace(420, 850, layers + 1)[:, None] + 0 * x
    dip = np.degrees(np.arctan(np.gradient(depth - surface, x, axis=1)))
    return LayeredModel(scale * x, scale * surface, scale * depth, velocity, dip)


def receivers_of(model):
    return Stations(model.x, model.x, 0 * model.x, model.surface_z, 0 * model.x)


def references_of(model):
    return model.at(model.x[[8, -5]])


def picks_of(model, noise=0.0, reference=8, seed=3):
    picks = DelayPicks.none(model.x, model.x[reference], P)
    dtau = modelled_dtau(model, model.x, model.x[reference], P)
    dtau += noise * np.random.default_rng(seed).standard_normal(dtau.shape)
    return replace(picks, dtau=dtau, quality=np.ones_like(dtau))


def uneven_line(seed, velocity_change, count=61):
    """A channel anywhere, in layers whose velocities stray by up to this share, each in its own way."""
    random, x = np.random.default_rng(seed), 30.0 * np.arange(count)

    def waves():
        cycles, phase = random.uniform([[0.6], [0]], [[2], [2 * np.pi]], (2, 2))[..., None]
        return np.sin(2 * np.pi * cycles * x / x[-1] + phase)

    bump = np.exp(-(((x - random.uniform(0.35, 0.65) * x[-1]) / random.uniform(200, 400)) ** 2))
    thickness = np.array([[20.0], [30]]) * (1 + 0.15 * waves() + random.uniform(0.4, 1.4, (2, 1)) * bump)
    depth = np.cumsum(thickness, axis=0)
    velocity = np.array([[420.0], [600], [900]]) * (1 + velocity_change * np.pad(waves(), ((0, 1), (0, 0))))
    return LayeredModel(x, 500 + 0 * x, depth, velocity, np.degrees(np.arctan(np.gradient(depth, x, axis=1))))


def depth_errors_in_deviations(seeds, velocity_change, noise):
    """Of the base, by line and receiver. Each line has its own layers and its own noise."""
    scores = []
    for seed in seeds:
        truth = uneven_line(seed, velocity_change)
        picks = picks_of(truth, noise, seed=seed)
        model = invert_dtau(
            picks, receivers_of(truth), references_of(truth), InversionSettings(), Monitor()
        ).model
        scores.append((model.depth[-1] - truth.depth[-1]) / model.depth_sd[-1])
    return np.array(scores)
