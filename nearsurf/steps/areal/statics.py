"""What statics replace of a 3D model."""

from nearsurf.core.errors import InputError
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.volume import VolumeModel
from nearsurf.project.entries import Summary
from nearsurf.statics.areal_datum import MapWeathering, TopLayers
from nearsurf.statics.volume_base import VolumeWeathering, default_contour, usual_depth
from nearsurf.steps.areal.models import ArealModel
from nearsurf.steps.statics.datum_settings import GRID_BASES, StaticsSettings

_SMOOTHING_DEPTHS = 4  # the width of the surface's running mean, in depths of the weathering, as on a line


def areal_weathering(model: ArealModel, settings: StaticsSettings) -> tuple[MapWeathering, Summary]:
    """With the values that were derived for these settings."""
    if isinstance(model, VolumeModel):
        return _of_volume(model, settings)
    if any(getattr(settings, name) not in (None, ()) for name in GRID_BASES):
        raise InputError(
            "A base is for grid models, and this model has layers.", "Set how many layers are replaced."
        )
    layers = settings.replaced_layers or model.layers
    if layers > model.layers:
        raise InputError(f"The model has {model.layers} layers, not {layers}.", "Replace fewer layers.")
    return TopLayers(model, layers), {"replaced_layers": layers}


def _of_volume(model: VolumeModel, settings: StaticsSettings) -> tuple[MapWeathering, Summary]:
    if settings.replaced_layers:
        raise InputError("This model is a grid, and has no layers to replace.", "Give it a base instead.")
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
