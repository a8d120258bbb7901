"""The checkerboard test: which anomalies could these picks have revealed?"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.grid import GridModel
from nearsurf.refraction.tomography.grid import GridOptions, invert_grid
from nearsurf.refraction.tomography.observations import pick_errors
from nearsurf.refraction.tomography.results import Checkerboard
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.survey.arrivals import Arrivals

# By default, checkers in the longest offset and stations in a checker. Empirical: small enough to show where
# resolution ends, large enough to be recovered near the surface.
_CHECKERS_IN_OFFSET, _FEWEST_STATIONS = 6, 4


@dataclass(frozen=True)
class CheckerOptions:
    """The size of one checker in metres. None is derived from the data."""

    width: float | None = None
    height: float | None = None
    amplitude: float = 0.1
    """As a fraction of the velocity, below 1."""


def checkerboard(
    arrivals: Arrivals, model: GridModel, checkers: CheckerOptions, options: GridOptions, monitor: Monitor
) -> Checkerboard:
    """Invert the times of the model with checkers on it, plus noise of the pick error, starting from the model.

    The imposed anomaly is amplitude × sin(π x / width) sin(π depth / height), as a fraction of the velocity.
    `options` should be those that made the model, with the values that were derived for it.
    """
    survey, error = arrivals.survey, pick_errors(arrivals, options.pick_error)
    max_offset = float(np.abs(arrivals.offset).max())
    width = checkers.width or round_to_digits(
        max(max_offset / _CHECKERS_IN_OFFSET, _FEWEST_STATIONS * survey.spacing)
    )
    height = checkers.height or width / 2
    depth = np.maximum(model.surface_z - model.z[:, None], 0)
    imposed = (
        checkers.amplitude * np.sin(np.pi * (model.x - model.x[0]) / width) * np.sin(np.pi * depth / height)
    )
    times = predict(replace(model, velocity=model.velocity * (1 + imposed)), survey, arrivals.trace, monitor)
    noisy = replace(arrivals, time=times + np.random.default_rng(0).normal(0, error), uncertainty=error)
    iterations = invert_grid(noisy, model, options, monitor).iterations
    # Against the start as the inversion sampled it, so that resampling does not pass for an anomaly.
    before, after = (iterations[index].model.at(model.x).velocity_below(depth) for index in (0, -1))
    recovered = np.where(model.in_ground, after / before - 1, 0)
    window = _nodes_in(height, model.z), _nodes_in(width, model.x)
    return Checkerboard(imposed, recovered, _semblance(imposed, recovered, window), width, height)


def _nodes_in(length: float, axis: Floats) -> int:
    return max(round(length * (len(axis) - 1) / float(np.ptp(axis))), 1)


def _semblance(first: Floats, second: Floats, window: tuple[int, int]) -> Floats:
    together = uniform_filter((first + second) ** 2, window)
    apart = 2 * uniform_filter(first**2 + second**2, window)
    return (together / np.maximum(apart, 1e-12)).clip(0, 1)
