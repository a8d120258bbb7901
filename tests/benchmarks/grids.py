"""How far a waveform inversion's model lies from the truth."""

import numpy as np

from nearsurf.core.robust import rms
from nearsurf.models.grid import GridModel

_STEP = 10.0
_VELOCITY_DEPTH, _TIME_DEPTH = 250, 300


def grid_of(table):
    return GridModel.from_points(table["x"], table["z"], table["velocity"])


def velocity_error(model, truth):
    """RMS, in m/s."""
    return rms(_sampled(model, truth, _VELOCITY_DEPTH) - _sampled(truth, truth, _VELOCITY_DEPTH))


def vertical_time_error(model, truth):
    """RMS along the line, in ms."""
    found, true = (_STEP / _sampled(each, truth, _TIME_DEPTH) for each in (model, truth))
    return 1e3 * rms((found - true).sum(0))


def _sampled(model, truth, depth):
    """Clear of the line's outer tenths, which few waves cross."""
    x = np.arange(0.1 * truth.x[-1], 0.9 * truth.x[-1] + 1, _STEP)
    return model.at(x).velocity_at(-np.arange(0, depth, _STEP))
