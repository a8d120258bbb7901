"""The base of a grid model, down to which statics strip it. Each function gives a depth under each column."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import round_to_digits, smooth
from nearsurf.models.convert import contour_interface
from nearsurf.models.grid import GridModel

# Of the velocity at which the rays spend most of their length. Empirical: a smooth model reaches the
# refractor's own velocity well below the interface.
_SUBWEATHERING = 0.85
_FAST_QUANTILE = 0.95  # the fastest ground, less a few extreme nodes
_SMOOTHING_DEPTHS = 4  # empirical; `default_smoothing` says why
_LEAST_SMOOTHING = 1e-3  # m, where the contour lies at the surface


def contour_base(model: GridModel, velocity: float, smoothing: float) -> Floats:
    """Where a velocity is first reached, with its elevation smoothed over a width."""
    elevation = model.surface_z - contour_interface(model, velocity)
    return _depth_of(model, smooth(model.x, elevation, smoothing))


def smoothed_depth_base(model: GridModel, depth: float, smoothing: float) -> Floats:
    """A depth below the surface, once that has been smoothed over a width."""
    return _depth_of(model, smooth(model.x, model.surface_z, smoothing) - depth)


def level_base(model: GridModel, elevation: float) -> Floats:
    """Down to one elevation, in metres."""
    return _depth_of(model, np.full(len(model.x), elevation))


def picked_base(model: GridModel, x: Floats, z: Floats) -> Floats:
    """Through points picked on the section, in any order, and level beyond the outer ones."""
    if not len(x):
        raise InputError("The base has no points.", "Click on the section to pick at least one.")
    order = np.argsort(x)
    return _depth_of(model, np.interp(model.x, x[order], z[order]))


def default_contour(model: GridModel) -> float:
    """A little below the velocity in which the rays mostly run, which is that of the ground under the
    weathering. Where the model has no coverage, all of its ground counts alike."""
    weights = model.in_ground if model.coverage is None or not model.coverage.any() else model.coverage
    typical = np.quantile(model.velocity, 0.5, weights=weights.astype(float), method="inverted_cdf")
    surface = float(np.median(model.velocity_below(np.zeros(len(model.x)))))
    if _SUBWEATHERING * typical <= surface:
        # The weathering itself is most of this grid.
        typical = np.quantile(model.velocity[model.in_ground], _FAST_QUANTILE)
    return round_to_digits(_SUBWEATHERING * float(typical))


def default_smoothing(model: GridModel, velocity: float) -> float:
    """A few times the contour's depth: tomography sees nothing narrower there."""
    depth = float(np.median(contour_interface(model, velocity)))
    return round_to_digits(max(_SMOOTHING_DEPTHS * depth, _LEAST_SMOOTHING))


def _depth_of(model: GridModel, elevation: Floats) -> Floats:
    """A base that stands above the ground strips nothing there."""
    if elevation.min() < model.z[-1]:
        raise InputError(
            f"The base goes down to {elevation.min():g} m, and the model ends at {model.z[-1]:g} m.",
            "Choose a higher base.",
        )
    return np.maximum(model.surface_z - elevation, 0)
