"""From layers to a grid and back."""

from typing import TypeAlias

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel

Model: TypeAlias = LayeredModel | GridModel

_COLUMNS, _ROWS = 1000, 200  # the most that a default grid has: about what a screen shows
_COLUMNS_IN_STEP = 4  # between two of the model's positions, so that a dipping interface is no staircase


def to_grid(model: Model, x: Floats | None = None, z: Floats | None = None) -> GridModel:
    """The model at these positions and falling elevations, by default on an even grid that shows all of it."""
    x = (
        np.linspace(model.x[0], model.x[-1], min(_COLUMNS_IN_STEP * len(model.x), _COLUMNS))
        if x is None
        else x
    )
    z = np.linspace(model.surface_z.max(), _floor(model), _ROWS) if z is None else z
    sampled = model.at(x)
    return GridModel(x, z, sampled.velocity_below(sampled.surface_z - z[:, None]), sampled.surface_z)


def contour_depth(model: GridModel, velocity: float) -> Floats:
    """Depth under each position at which the velocity is first reached; NaN where it never is."""
    depth = np.vstack([np.zeros(len(model.x)), np.maximum(model.surface_z - model.z[:, None], 0)])
    slowness = 1 / model.velocity_below(depth)
    reached, column = slowness <= 1 / velocity, np.arange(len(model.x))
    below = reached.argmax(0)
    above = np.maximum(below - 1, 0)
    excess, fall = slowness[above, column] - 1 / velocity, slowness[above, column] - slowness[below, column]
    fraction = np.divide(excess, fall, np.zeros(len(column)), where=fall > 0)
    found = depth[above, column] + fraction * (depth[below, column] - depth[above, column])
    return np.where(reached.any(0), found, np.nan)


def contour_interface(model: GridModel, velocity: float) -> Floats:
    """The depth of a contour, bridged where the model never reaches its velocity."""
    depth = contour_depth(model, velocity)
    found = np.isfinite(depth)
    if not found.any():
        raise InputError(
            f"The model nowhere reaches {velocity:g} m/s.",
            f"Choose a contour below {model.velocity[model.in_ground].max():.0f} m/s.",
        )
    return np.interp(model.x, model.x[found], depth[found])


def to_layers(model: GridModel, contours: list[float]) -> LayeredModel:
    """An interface on each contour. Layers keep their vertical times; the half-space has the velocity that
    the grid has half as deep again as the last interface."""
    depth = np.maximum.accumulate([contour_interface(model, velocity) for velocity in sorted(contours)])
    levels = np.vstack([np.zeros(len(model.x)), depth])
    thickness, time = np.diff(levels, axis=0), np.diff([model.vertical_time(row) for row in levels], axis=0)
    velocity = np.divide(thickness, time, model.velocity_below(depth), where=time > 0)
    beneath = model.velocity_below(1.5 * depth[-1])
    return LayeredModel(model.x, model.surface_z, depth, np.vstack([velocity, beneath]))


def _floor(model: Model) -> float:
    """Layers are shown half as deep again as the last interface; a bare half-space, to a tenth of its length."""
    if isinstance(model, GridModel):
        return float(model.z[-1])
    deepest = model.tops[-1]
    return float((model.surface_z - deepest).min() - (deepest.max() / 2 or np.ptp(model.x) / 10))
