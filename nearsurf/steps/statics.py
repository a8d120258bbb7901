"""The step that computes datum statics."""

from dataclasses import asdict, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.statics.datum import DatumOptions, datum_statics
from nearsurf.steps.settings import Metres, ModelName, NewName, Place, Settings, Velocity
from nearsurf.steps.step import Result, Step
from nearsurf.survey.survey import Survey


class StaticsSettings(Settings):
    """Compute source and receiver statics to a flat datum, along vertical rays through a model."""

    model: ModelName = None
    datum: Metres = Field(
        None, title="Datum", description="Elevation of the datum; by default that of the highest station."
    )
    replacement_velocity: Velocity = Field(
        None,
        ge=20,
        title="Replacement velocity",
        description="Fills from the base of the weathering to the datum; by default the velocity under that base.",
    )
    replaced_layers: int | None = Field(
        None,
        ge=1,
        title="Layers replaced",
        description="How many layers count as weathering; by default all.",
    )
    long_wavelength: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Long wavelengths from",
        description="Width of the running mean that splits long from short; by default the longest offset.",
    )
    name: NewName = None


def compute_statics(project: Project, settings: StaticsSettings, monitor: Monitor) -> Summary:
    geometry, entry = geometry_entry(project), project.find(Kind.MODEL, settings.model, LayeredModel)
    survey, model = load_survey(project, geometry), project.load(entry, LayeredModel)
    layers = settings.replaced_layers or model.layers
    if layers > model.layers:
        raise InputError(
            f'The model "{entry.name}" has {model.layers} layers, not {layers}.',
            "Replace fewer layers.",
            project.path,
        )
    _check_model(project, entry, model, survey, monitor)
    given = settings.model_dump(
        include={"datum", "replacement_velocity", "long_wavelength"}, exclude_none=True
    )
    options = replace(DatumOptions.derived(survey, model, layers), **given)
    statics = datum_statics(survey, model, options)
    total = 1e3 * np.concatenate([statics.sources.total, statics.receivers.total])
    summary = {
        "model": entry.name,
        **asdict(options),
        "sources": len(survey.sources),
        "receivers": len(survey.receivers),
        "smallest_ms": round(float(total.min()), 2),
        "largest_ms": round(float(total.max()), 2),
    }
    result = Result(Kind.STATICS, settings.name or "datum statics", [statics], [geometry, entry], summary)
    return STEP.file(project, settings, result, monitor)


def _check_model(
    project: Project, entry: Entry, model: LayeredModel, survey: Survey, monitor: Monitor
) -> None:
    x, z = survey.surface
    inside = (x > model.x[0] - survey.spacing) & (x < model.x[-1] + survey.spacing)
    if not inside.any():
        raise InputError(
            f'The model "{entry.name}" spans {model.x[0]:g} to {model.x[-1]:g} m and the stations '
            f"{x[0]:g} to {x[-1]:g} m.",
            "Give the model's x as distance along this line.",
            project.path,
        )
    if not inside.all():
        monitor.warn(f"{np.sum(~inside)} stations lie beyond the model, and take the layers at its ends.")
    gap = float(np.median(np.abs(np.interp(x, model.x, model.surface_z) - z)[inside]))
    if gap > survey.spacing / 4:
        monitor.warn(
            f"The model's surface lies about {gap:.1f} m from the stations; its layers hang from them."
        )
    if project.is_outdated(entry):
        monitor.warn(f'The picks or the geometry have changed since the model "{entry.name}" was built.')


STEP = Step("statics", "Compute statics", StaticsSettings, compute_statics)
