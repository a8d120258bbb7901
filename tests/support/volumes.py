"""Small 3D surveys and volumes whose answers are known."""

from dataclasses import replace
from functools import cache

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.models.volume import Plan, VolumeModel
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.arrivals import Arrivals
from nearsurf.synthetic.areal import BEDROCK_VELOCITY, SOIL_VELOCITY, areal_survey

NOISE, DATUM = 0.002, 150.0


@cache
def channel(lines=4):
    """The demonstration survey. Its times come from Fermat's principle, and owe nothing to the 3D solver."""
    return areal_survey(Monitor(), lines)


def noisy_arrivals(lines=4):
    records = channel(lines)
    count = len(records.first_arrivals)
    time = records.first_arrivals + np.random.default_rng(3).normal(0, NOISE, count)
    return Arrivals(ArealSurvey(records.traces), np.arange(count), time, np.full(count, np.nan))


def with_times(arrivals, added):
    return replace(arrivals, time=arrivals.time + added)


def true_statics(easting, northing, lines=4):
    """In seconds, to DATUM at the bedrock's velocity."""
    under = channel(lines).model.under(easting, northing)
    return (DATUM - under.surface_z + under.depth[0]) / BEDROCK_VELOCITY - under.depth[0] / SOIL_VELOCITY


def gradient_volume(plan: Plan, surface, velocity, depth=400.0):
    """Of `velocity(easting, northing, z)` under `surface(easting, northing)`."""
    easting, northing = (each[..., None] for each in plan.places)
    z = surface(easting, northing) - depth * np.linspace(0, 1, 20) ** 1.6
    return VolumeModel(plan, z, velocity(easting, northing, z) + 0 * z, 4)


def circular_ray_time(start, end, velocity, gradient):
    """Between rows of easting, northing and z, where the velocity has one gradient everywhere."""
    square = ((start - end) ** 2).sum(-1)
    speeds = velocity(*np.moveaxis(start, -1, 0)) * velocity(*np.moveaxis(end, -1, 0))
    return np.arccosh(1 + gradient**2 * square / (2 * speeds)) / gradient
