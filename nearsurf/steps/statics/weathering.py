"""What statics replace of a model."""

from typing import overload

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.volume import VolumeModel
from nearsurf.project.entries import Summary
from nearsurf.statics import grid_base
from nearsurf.statics.datum import Replaced, TopLayers, Weathering
from nearsurf.statics.volume_base import VolumeWeathering, default_contour, usual_depth
from nearsurf.steps.areal.models import ArealModel
from nearsurf.steps.statics.datum_settings import GRID_BASES, StaticsSettings

_SMOOTHING_DEPTHS = 4  # the width of the surface's running mean, in depths of the weathering, as on a line


@overload
def weathering_of(model: Model, settings: StaticsSettings) -> tuple[Weathering, Summary]: ...
@overload
def weathering_of(model: ArealModel, settings: StaticsSettings) -> tuple[Replaced, Summary]: ...
def weathering_of(model: Model | ArealModel, settings: StaticsSettings) -> tuple[Replaced, Summary]:
    """What these settings replace, and the values that were derived for them."""
    if isinstance(model, GridModel | VolumeModel):
        if settings.replaced_layers:
            raise InputError("This model is a grid, and has no layers to replace.", "Give it a base instead.")
        if isinstance(model, VolumeModel):
            return _of_volume(model, settings)
        base, derived = _grid_base(model, settings)
        return Weathering(model, base), derived
    if any(getattr(settings, name) not in (None, ()) for name in GRID_BASES):
        raise InputError(
            "A base is for grid models, and this model has layers.", "Set how many layers are replaced."
        )
    layers = settings.replaced_layers or model.layers
    if layers > model.layers:
        raise InputError(f"The model has {model.layers} layers, not {layers}.", "Replace fewer layers.")
    slow = TopLayers(model, layers) if isinstance(model, MapLayers) else Weathering.of_layers(model, layers)
    return slow, {"replaced_layers": layers}


def _grid_base(model: GridModel, settings: StaticsSettings) -> tuple[Floats, Summary]:
    if settings.base:
        return grid_base.picked_base(model, *np.array([(at.x, at.z) for at in settings.base]).T), {}
    if settings.base_elevation is not None:
        return grid_base.level_base(model, settings.base_elevation), {}
    velocity = settings.base_velocity or grid_base.default_contour(model)
    width = settings.base_smoothing or grid_base.default_smoothing(model, velocity)
    if settings.base_depth:
        return grid_base.smoothed_depth_base(model, settings.base_depth, width), {"base_smoothing": width}
    derived = {"base_velocity": velocity, "base_smoothing": width}
    return grid_base.contour_base(model, velocity, width), derived


def _of_volume(model: VolumeModel, settings: StaticsSettings) -> tuple[Replaced, Summary]:
    if settings.base:
        raise InputError(
            "Base points lie on a line, and this is a 3D survey.",
            "Give the base as a velocity, a depth or an elevation.",
        )
    if settings.base_elevation is not None:
        return VolumeWeathering.to_elevation(model, settings.base_elevation), {}
    if settings.base_depth:
        width = settings.base_smoothing or round_to_digits(_SMOOTHING_DEPTHS * usual_depth(model))
        return VolumeWeathering.to_depth(model, settings.base_depth, width), {"base_smoothing": width}
    # The contour follows a sharp refractor, and smoothing would leave the bottom of each channel in.
    velocity = settings.base_velocity or default_contour(model)
    return VolumeWeathering.to_contour(model, velocity, settings.base_smoothing), {"base_velocity": velocity}
