"""The checkerboard test: which anomalies could these picks have revealed?"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.grid import GridModel
from nearsurf.refraction.tomography.grid import GridOptions, invert_grid
from nearsurf.refraction.tomography.observations import pick_errors
from nearsurf.refraction.tomography.results import Checkerboard
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.survey.arrivals import Arrivals


@dataclass(frozen=True)
class CheckerOptions:
    """None stands for a value to be derived from the data."""

    width: float | None = None
    height: float | None = None
    amplitude: float = 0.1
    """As a fraction of the velocity."""


def checkerboard(
    arrivals: Arrivals, model: GridModel, checkers: CheckerOptions, options: GridOptions, monitor: Monitor
) -> Checkerboard:
    """Invert the times of the model with checkers on it, plus noise of the pick error, starting from the model.

    `options` should be those that made the model, with the values that were derived for it.
    """
    if not 0 < checkers.amplitude < 1:
        raise InputError(
            f"Checkers of {checkers.amplitude:g} times the velocity are not possible.", "Try 0.1."
        )
    survey, error = arrivals.survey, pick_errors(arrivals, options.pick_error)
    width = checkers.width or round_to_digits(
        max(float(np.abs(arrivals.offset).max()) / 6, 4 * survey.spacing)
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
    window = [
        max(round(size * (len(axis) - 1) / np.ptp(axis)), 1)
        for size, axis in ((height, model.z), (width, model.x))
    ]
    together = uniform_filter((imposed + recovered) ** 2, window)
    semblance = together / np.maximum(2 * uniform_filter(imposed**2 + recovered**2, window), 1e-12)
    return Checkerboard(imposed, recovered, semblance.clip(0, 1), width, height)
