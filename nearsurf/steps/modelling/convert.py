"""The step that turns layers into a grid, and a grid into layers."""

from typing import Annotated

from pydantic import Field, PositiveFloat

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model, to_grid, to_layers
from nearsurf.models.grid import GridModel
from nearsurf.project.choosing import load_model
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.triggers import TriggerDelays
from nearsurf.statics.grid_base import default_contour
from nearsurf.steps.modelling.stored_models import default_model, source_wave_of, with_fit
from nearsurf.steps.settings import Flags, ModelName, ModelWave, NewName, Settings, Unit
from nearsurf.steps.step import Result, Step


class ConvertModelSettings(Settings):
    """Sample a layered model on a grid, or make layers from a grid with an interface on each given contour."""

    model: ModelName = None
    wave: ModelWave = None
    contours: Annotated[tuple[PositiveFloat, ...], Unit("m/s"), Flags(("--contour",))] = Field(
        default=(),
        title="Contours",
        description="The velocities at which a grid is cut into layers; by default one, at the base of the weathering.",
    )
    name: NewName = None


def convert_model(project: Project, settings: ConvertModelSettings, monitor: Monitor) -> Summary:
    entry = default_model(project, settings.model, settings.wave)
    model, summary = load_model(project, entry), Summary(model=entry.name, source_wave=source_wave_of(entry))
    converted: Model
    if isinstance(model, GridModel):
        summary["contours"] = sorted(settings.contours) or [default_contour(model)]
        converted, name = to_layers(model, summary["contours"]), f"{entry.name} as layers"
    elif settings.contours:
        raise InputError(
            f'"{entry.name}" has layers already.', "Name a grid model, or give no contours.", project.path
        )
    else:
        converted, name = to_grid(model), f"{entry.name} as grid"
    delays = project.part(entry, TriggerDelays)
    parts: list[object] = [converted, delays] if delays else [converted]
    if picks := project.newest(Kind.PICKS, wave=entry.wave):
        parts, fit = with_fit(project, converted, picks, monitor, delays)
        summary |= fit
    return STEP.file(
        project,
        settings,
        Result(Kind.MODEL, settings.name or name, parts, [entry], summary, entry.wave),
        monitor,
    )


STEP = Step("convert-model", "Convert model", ConvertModelSettings, convert_model)
