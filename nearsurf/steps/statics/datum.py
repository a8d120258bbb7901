"""The step that computes statics to a datum."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.sps.statics import read_sps
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.statics import grid_base
from nearsurf.statics.datum import DatumOptions, Weathering, datum_statics
from nearsurf.statics.solution import Statics
from nearsurf.steps.converted.statics import RaypathOptions, raypath_statics
from nearsurf.steps.modelling.p_models import ANY_MODEL, load_model, newest_p_model
from nearsurf.steps.settings import (
    Flags,
    Metres,
    ModelName,
    NewName,
    Place,
    ResultName,
    Settings,
    Velocity,
    spelled_with_colons,
)
from nearsurf.steps.statics.solutions import header_times
from nearsurf.steps.step import Result, Step
from nearsurf.survey.survey import Survey

GRID_BASES = ("base_velocity", "base_depth", "base_elevation", "base")
_ONLY_RAYPATH = ("model_free", "dtau", "references")
RAYPATH_SETTINGS = ("raypath", *_ONLY_RAYPATH)
_WITH_RAYPATH = (*RAYPATH_SETTINGS, "model", "datum", "replacement_velocity", "name")
_OPTIONS = {"datum", "replacement_velocity", "long_wavelength", "intermediate_datum"}


@dataclass(frozen=True)
class BasePoint:
    x: float
    z: float


class StaticsSettings(Settings):
    """Compute source and receiver statics to a flat or floating datum, through a model."""

    model: ModelName = None
    elevation_only: bool = Field(
        False, title="Elevation only", description="Leave the weathering in: correct for topography alone."
    )
    datum: Metres = Field(
        None, title="Datum", description="Elevation of the datum; by default that of the highest station."
    )
    floating: bool = Field(
        False,
        title="Floating datum",
        description="Correct to the smoothed surface, and leave the rest of the way for after moveout.",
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
        description="How many layers of a layered model count as weathering; by default all.",
    )
    base_velocity: Velocity = Field(
        None,
        ge=20,
        title="Base at velocity",
        description="A grid is replaced down to this contour; by default a little below its rays' usual velocity.",
    )
    base_depth: Annotated[Metres, Place.ADVANCED] = Field(
        None, gt=0, title="Base at depth", description="Or down to this depth below the smoothed surface."
    )
    base_elevation: Annotated[Metres, Place.ADVANCED] = Field(
        None, title="Base at elevation", description="Or down to this level."
    )
    base: Annotated[
        tuple[BasePoint, ...], spelled_with_colons(BasePoint), Flags(("--base-point",)), Place.IN_A_VIEW
    ] = Field((), title="Base points", description="Or down to a line through points, each given as X:Z.")
    base_smoothing: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Base smoothed over",
        description="For a contour or a depth; by default four times the contour's depth.",
    )
    intermediate_datum: Annotated[Metres, Place.ADVANCED] = Field(
        None, title="Intermediate datum", description="Strip the model on down to this elevation."
    )
    floating_width: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Floating datum over",
        description="Width of the running mean that makes a floating datum; by default the longest offset.",
    )
    long_wavelength: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Long wavelengths from",
        description="Width of the running mean that splits long from short; by default the longest offset.",
    )
    upholes: Annotated[bool, Place.ADVANCED] = Field(
        False, title="Tie to upholes", description="Tie the statics to the uphole times in header byte 95."
    )
    uphole_file: Annotated[Path | None, Place.ADVANCED] = Field(
        None, title="Uphole file", description="Tie them to the uphole times of an SPS source file instead."
    )
    raypath: Annotated[bool, Place.IN_A_VIEW] = Field(
        False, title="Raypath-dependent", description="S-wave receiver statics that vary with slowness."
    )
    model_free: Annotated[bool, Place.IN_A_VIEW] = Field(
        False, title="Model-free", description="Take raypath statics straight from the measured Δτ."
    )
    dtau: Annotated[str | None, ResultName(Kind.DTAU), Place.IN_A_VIEW] = Field(
        None, title="Δτ picks", description="For model-free raypath statics; by default the newest."
    )
    references: Annotated[str | None, ResultName(Kind.REFERENCES), Place.IN_A_VIEW] = Field(
        None, title="References", description="For model-free raypath statics; by default the newest."
    )
    name: NewName = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        given = set(self.model_dump(exclude_defaults=True))
        if len(given.intersection(GRID_BASES)) > 1:
            raise ValueError("the base is either a velocity, a depth, an elevation or picked points")
        if self.raypath and (unused := sorted(given.difference(_WITH_RAYPATH))):
            raise ValueError(f"raypath statics take no {unused[0].replace('_', ' ')} setting")
        if not self.raypath and given.intersection(_ONLY_RAYPATH):
            raise ValueError("--model-free, --dtau and --references go with --raypath")
        return self


def compute_statics(project: Project, settings: StaticsSettings, monitor: Monitor) -> Summary:
    result = (_raypath if settings.raypath else _vertical)(project, settings, monitor)
    return STEP.file(project, settings, replace(result, name=settings.name or result.name), monitor)


def weathering_of(model: Model, settings: StaticsSettings) -> tuple[Weathering, Summary]:
    """What these settings replace, and the values that were derived for them."""
    if isinstance(model, GridModel):
        base, derived = _grid_base(model, settings)
        return Weathering(model, base), derived
    if any(getattr(settings, name) not in (None, ()) for name in GRID_BASES):
        raise InputError(
            "A base is for grid models, and this model has layers.", "Set how many layers are replaced."
        )
    layers = settings.replaced_layers or model.layers
    if layers > model.layers:
        raise InputError(f"The model has {model.layers} layers, not {layers}.", "Replace fewer layers.")
    return Weathering.of_layers(model, layers), {"replaced_layers": layers}


def statics_summary(statics: Statics) -> Summary:
    total = 1e3 * np.concatenate([statics.sources.total, statics.receivers.total])
    return {
        "sources": len(statics.sources.stations),
        "receivers": len(statics.receivers.stations),
        "smallest_ms": round(float(total.min()), 2),
        "largest_ms": round(float(total.max()), 2),
    }


def _raypath(project: Project, settings: StaticsSettings, monitor: Monitor) -> Result:
    given = settings.model_dump(include={"model", "datum", "replacement_velocity", *_ONLY_RAYPATH})
    return raypath_statics(project, RaypathOptions(**given), monitor)


def _vertical(project: Project, settings: StaticsSettings, monitor: Monitor) -> Result:
    geometry = geometry_entry(project)
    survey, entry, slow, derived = load_survey(project, geometry), None, None, dict[str, object]()
    velocity = settings.replacement_velocity
    if not (settings.elevation_only and velocity):
        # An S-wave model serves only where it is named, or is all that there is.
        entry = None if settings.model else newest_p_model(project)
        entry = entry or project.find(Kind.MODEL, settings.model, ANY_MODEL)
        slow, derived = weathering_of(load_model(project, entry), settings)
        _check_model(project, entry, slow.model, survey, monitor)
        velocity, derived = velocity or slow.velocity_beneath, {"model": entry.name} | derived
    given = settings.model_dump(include=_OPTIONS, exclude_none=True)
    options = replace(DatumOptions.with_velocity(survey, velocity), **given)
    if settings.floating or settings.floating_width:
        options = replace(options, floating_width=settings.floating_width or options.long_wavelength)
    upholes = _upholes(project, survey, settings, monitor)
    statics = datum_statics(survey, None if settings.elevation_only else slow, options, upholes)
    used = {name: value for name, value in asdict(options).items() if value is not None}
    del used["replaced_layers"]
    name = "elevation statics" if settings.elevation_only else "datum statics"
    return Result(Kind.STATICS, name, [statics], [geometry, entry], derived | used | statics_summary(statics))


def _grid_base(model: GridModel, settings: StaticsSettings) -> tuple[Floats, Summary]:
    if settings.replaced_layers:
        raise InputError("This model is a grid, and has no layers to replace.", "Give it a base instead.")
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


def _upholes(project: Project, survey: Survey, settings: StaticsSettings, monitor: Monitor) -> Floats | None:
    if settings.uphole_file:
        return read_sps([settings.uphole_file]).upholes(survey)
    if not settings.upholes:
        return None
    return header_times(project, monitor).upholes(survey)


def _check_model(project: Project, entry: Entry, model: Model, survey: Survey, monitor: Monitor) -> None:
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
