"""What statics replace of a 3D model."""

from nearsurf.core.errors import InputError
from nearsurf.project.entries import Summary
from nearsurf.statics.areal_datum import MapWeathering, TopLayers
from nearsurf.steps.areal.models import ArealModel
from nearsurf.steps.statics.datum_settings import GRID_BASES, StaticsSettings


def areal_weathering(model: ArealModel, settings: StaticsSettings) -> tuple[MapWeathering, Summary]:
    """With the values that were derived for these settings."""
    if any(getattr(settings, name) not in (None, ()) for name in GRID_BASES):
        raise InputError(
            "A base is for grid models, and this model has layers.", "Set how many layers are replaced."
        )
    layers = settings.replaced_layers or model.layers
    if layers > model.layers:
        raise InputError(f"The model has {model.layers} layers, not {layers}.", "Replace fewer layers.")
    return TopLayers(model, layers), {"replaced_layers": layers}
