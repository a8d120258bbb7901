"""The step that refines a model by refraction tomography."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import round_to_digits
from nearsurf.models.convert import Model
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import geometry_entry, load_picks, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.refraction.tomography.descent import Iteration, Tomography
from nearsurf.refraction.tomography.grid import GridOptions, invert_grid
from nearsurf.refraction.tomography.layered import KnownDepth, LayeredOptions, invert_layers
from nearsurf.refraction.tomography.linear import LinearOptions, invert_linear
from nearsurf.refraction.tomography.results import Convergence
from nearsurf.steps.modelling.p_models import ANY_MODEL, find_p_model, load_model, newest_p_model, with_fit
from nearsurf.steps.settings import (
    Flags,
    Metres,
    NewName,
    PicksName,
    Place,
    ResultName,
    Seconds,
    Settings,
    Velocity,
    spelled_with_colons,
)
from nearsurf.steps.step import Result, Step
from nearsurf.survey.arrivals import Arrivals

_Options = TypeVar("_Options", LayeredOptions, GridOptions, LinearOptions)
OPTIONS = {"layered": LayeredOptions, "grid": GridOptions, "linear": LinearOptions}
"""A kind of tomography takes those settings that its options have a field for."""


@dataclass(frozen=True)
class Uphole:
    x: float
    interface: int
    """Counted from 1, as in depth_1."""
    depth: float
    uncertainty: float


class TomographySettings(Settings):
    """Fit a layered or gridded model to the first breaks, tracing rays anew at each iteration."""

    kind: Literal["layered", "grid", "linear"] = Field(
        "layered",
        title="Kind",
        description="Layers for distinct refractors, a grid for gradual ground. Linear moves only the top velocity.",
    )
    picks_name: PicksName = None
    start: Annotated[str | None, ResultName(Kind.MODEL)] = Field(
        None, title="Start", description="The model to start from; by default the newest that fits."
    )
    fresh_start: bool = Field(
        False,
        title="Start from the picks alone",
        description="Ignore the project's models: start from delay times, or for a grid from a fitted gradient.",
    )
    pick_error: Seconds = Field(
        None, gt=0, title="Pick error", description="How closely to fit the picks; by default their scatter."
    )
    iterations: int | None = Field(
        None,
        ge=0,
        le=200,
        title="Iterations",
        description="The most to run; it stops sooner once it gains nothing.",
    )
    gradients: bool = Field(
        False, title="Vertical gradients", description="Also find one gradient in each layer."
    )
    known_depths: Annotated[tuple[Uphole, ...], spelled_with_colons(Uphole), Flags(("--known-depth",))] = (
        Field(
            (),
            title="Known depths",
            description="X:INTERFACE:DEPTH:UNCERTAINTY from an uphole, in metres; interfaces count from 1.",
        )
    )
    smoothing: Annotated[float, Place.ADVANCED] = Field(
        1.0,
        gt=0,
        title="Smoothing factor",
        description="Multiplies the smoothing that the data choose for layers.",
    )
    depth_node_spacing: Annotated[Metres, Place.ADVANCED] = Field(
        None, gt=0, title="Depth nodes every", description="By default the start's nodes, or half the depth."
    )
    velocity_node_spacing: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Velocity nodes every",
        description="By default the start's nodes, or twice the depth.",
    )
    depth_uncertainty: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Depth uncertainty",
        description="How far the start's depths may be wrong; by default half.",
    )
    velocity_uncertainty: Annotated[Velocity, Place.ADVANCED] = Field(
        None, gt=0, title="Velocity uncertainty", description="The same for velocities; by default a quarter."
    )
    prism_width: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Prism width",
        description="Of the linear method; by default the top layer's thickness.",
    )
    cell_size: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Cell width",
        description="Of the grid; by default a third of the station spacing or more.",
    )
    depth: Annotated[Metres, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Grid depth",
        description="Below the surface; by default somewhat deeper than rays turn.",
    )
    horizontal_smoothing: Annotated[float | None, Place.ADVANCED] = Field(
        None,
        gt=0,
        title="Horizontal smoothing",
        description="A weight; by default the one that fits the pick error.",
    )
    vertical_smoothing: Annotated[float | None, Place.ADVANCED] = Field(
        None, gt=0, title="Vertical smoothing", description="A weight; by default the data choose it."
    )
    least_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        None, gt=0, title="Least velocity", description="A lower bound on the grid."
    )
    greatest_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        None, gt=0, title="Greatest velocity", description="An upper bound on the grid."
    )
    name: NewName = None


@dataclass(frozen=True)
class Inputs:
    geometry: Entry
    picks: Entry
    start: Entry | None


def find_inputs(project: Project, settings: TomographySettings) -> Inputs:
    kinds = ANY_MODEL if settings.kind == "grid" else LayeredModel
    if settings.fresh_start:
        start = None
    else:
        start = (
            find_p_model(project, settings.start, kinds) if settings.start else newest_p_model(project, kinds)
        )
    return Inputs(geometry_entry(project), project.find(Kind.PICKS, settings.picks_name), start)


def unused_settings(kind: str) -> set[str]:
    def names(options: type) -> set[str]:
        return {field.name for field in fields(options)}

    return set().union(*map(names, OPTIONS.values())) - names(OPTIONS[kind])


def tomography(project: Project, settings: TomographySettings, monitor: Monitor) -> Summary:
    inputs = find_inputs(project, settings)
    for name in sorted(unused_settings(settings.kind) & settings.model_dump(exclude_defaults=True).keys()):
        monitor.warn(f"The setting {name} does not apply to {settings.kind} tomography, and was ignored.")
    arrivals = Arrivals.of(load_survey(project, inputs.geometry), load_picks(project, inputs.picks))
    run = _invert(arrivals, load_model(project, inputs.start) if inputs.start else None, settings, monitor)
    derived = {name: round_to_digits(float(value), 3) for name, value in run.derived.items()}
    return file_iterations(project, settings, inputs, run.iterations, derived, monitor)


def file_iterations(
    project: Project,
    settings: TomographySettings,
    inputs: Inputs,
    iterations: Sequence[Iteration[Any]],
    derived: Summary,
    monitor: Monitor,
) -> Summary:
    """Keep the last of these iterations as a model."""
    last = iterations[-1]
    parts, summary = with_fit(project, last.model, inputs.picks, monitor)
    course = Convergence.of(iterations)
    summary |= derived | {
        "kind": settings.kind,
        "picks_name": inputs.picks.name,
        "start": inputs.start.name if inputs.start else None,
        "iterations": last.number,
        "chi_squared": round(last.chi_squared, 3),
        "outliers": last.outliers,
        "rms_ms_by_iteration": (1e3 * course.rms).round(3).tolist(),
        "chi_squared_by_iteration": course.chi_squared.round(3).tolist(),
    }
    name = settings.name or f"{settings.kind} tomography"
    result = Result(Kind.MODEL, name, [*parts, course], [inputs.geometry, inputs.picks], summary)
    return STEP.file(project, settings, result, monitor)


def options_from(values: dict[str, Any], kind: type[_Options]) -> _Options:
    """Those of the values that the options have a field for, and that are not left open."""
    return kind(**{f.name: values[f.name] for f in fields(kind) if values.get(f.name) is not None})


def _invert(
    arrivals: Arrivals, start: Model | None, settings: TomographySettings, monitor: Monitor
) -> Tomography[Any]:
    values = dict(settings)
    if settings.kind == "grid":
        return invert_grid(arrivals, start, options_from(values, GridOptions), monitor)
    if not isinstance(start, LayeredModel):
        start = solve_delay_times(arrivals, DelayTimeOptions(), monitor).layering.model
    if settings.kind == "linear":
        return invert_linear(arrivals, start, options_from(values, LinearOptions), monitor)
    values["known_depths"] = tuple(_known_depth(uphole, start) for uphole in settings.known_depths)
    return invert_layers(arrivals, start, options_from(values, LayeredOptions), monitor)


def _known_depth(uphole: Uphole, start: LayeredModel) -> KnownDepth:
    if not 1 <= uphole.interface <= start.layers:
        raise InputError(
            f"The known depth at {uphole.x:g} m is of interface {uphole.interface}, and the model has {start.layers}.",
            "Count interfaces from 1, the base of the top layer.",
        )
    return KnownDepth(uphole.x, uphole.interface - 1, uphole.depth, uphole.uncertainty)


STEP = Step("tomography", "Run tomography", TomographySettings, tomography)
