"""The settings of tomography, and which of them each kind takes."""

from dataclasses import fields
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from nearsurf.project.entries import Kind
from nearsurf.refraction.tomography.grid import GridOptions
from nearsurf.refraction.tomography.known_depths import KnownDepth
from nearsurf.refraction.tomography.layered import LayeredOptions
from nearsurf.refraction.tomography.linear import LinearOptions
from nearsurf.refraction.volume.design import VolumeOptions
from nearsurf.steps.settings import (
    Flags,
    Metres,
    NewName,
    PicksName,
    Place,
    ResultName,
    Seconds,
    Settings,
    Unit,
    Velocity,
    WaveChoice,
    spelled_with_colons,
)
from nearsurf.steps.waveform.common import MEMORY, Scheduler

# Empirical. A grid's steps are damped more, and cost less.
GOING_ON_ITERATIONS = {"layered": 2, "grid": 5}
_Options = TypeVar("_Options", LayeredOptions, GridOptions, LinearOptions, VolumeOptions)
_OPTIONS = {"layered": LayeredOptions, "grid": GridOptions, "linear": LinearOptions}
_KEPT_BY_A_GRID = {"cell_size", "depth", "least_velocity", "greatest_velocity"}
_KnownDepths = Annotated[tuple[KnownDepth, ...], spelled_with_colons(KnownDepth), Flags(("--known-depth",))]


class TomographySettings(Settings):
    """Fit a layered or gridded model to the first breaks, tracing rays anew at each iteration."""

    kind: Literal["layered", "grid", "linear"] = Field(
        default="layered",
        title="Kind",
        description="Layers for distinct refractors, a grid for gradual ground. Linear moves only the top velocity.",
    )
    picks_name: PicksName = None
    wave: WaveChoice = None
    start: Annotated[str | None, ResultName(Kind.MODEL)] = Field(
        default=None, title="Start", description="The model to start from; by default the newest that fits."
    )
    fresh_start: bool = Field(
        default=False,
        title="Start from the picks alone",
        description="Ignore the project's models: start from delay times, or for a grid from a fitted gradient.",
    )
    go_on: bool = Field(
        default=False,
        title="Go on from the start",
        description="Bring a tomogram up to date with the picks and the smoothing factor in a few iterations, on its "
        "own grid or nodes.",
    )
    pick_error: Seconds = Field(
        default=None,
        gt=0,
        title="Pick error",
        description="How closely to fit the picks; by default their scatter.",
    )
    iterations: int | None = Field(
        default=None,
        ge=0,
        le=200,
        title="Iterations",
        description=f"The most to run; by default {LayeredOptions.iterations} for layers, "
        f"{GridOptions.iterations} for a grid ({VolumeOptions.iterations} in 3D) "
        f"and {LinearOptions.iterations} for the linear method; "
        f"to go on, {GOING_ON_ITERATIONS['layered']} for layers and {GOING_ON_ITERATIONS['grid']} for a grid. "
        "A run stops sooner once it gains nothing.",
    )
    trigger_delays: bool = Field(
        default=True,
        title="Trigger delays",
        description="Also find an error of time zero for each shot, so that it does not pass for ground.",
    )
    gradients: bool = Field(
        default=False, title="Vertical gradients", description="Also find one gradient in each layer."
    )
    known_depths: _KnownDepths = Field(
        default=(),
        title="Known depths",
        description="X:INTERFACE:DEPTH:UNCERTAINTY from an uphole, in metres; interfaces count from 1.",
    )
    smoothing: Annotated[float, Place.ADVANCED] = Field(
        default=1.0,
        gt=0,
        title="Smoothing factor",
        description="Multiplies the smoothing that the data choose.",
    )
    depth_node_spacing: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Depth nodes every",
        description="Interfaces are straight between nodes; by default the start's, or half a depth apart.",
    )
    velocity_node_spacing: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Velocity nodes every",
        description="Velocities are straight between nodes; by default the start's, or two depths apart.",
    )
    depth_uncertainty: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Depth uncertainty",
        description="How far the start's depths may be wrong; by default half their mean.",
    )
    velocity_uncertainty: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Velocity uncertainty",
        description="How far the start's velocities may be wrong; by default a quarter of their mean.",
    )
    prism_width: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Prism width",
        description="The stretch that has one top velocity; by default the top layer's thickness.",
    )
    cell_size: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Cell width",
        description="The grid's finest detail; by default a third of the station spacing or more.",
    )
    depth: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Grid depth",
        description="How far the grid reaches below the surface; by default somewhat deeper than rays turn.",
    )
    horizontal_smoothing: Annotated[float | None, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Horizontal smoothing",
        description="The weight against changes along the line; by default the one that fits the pick error.",
    )
    vertical_smoothing: Annotated[float | None, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Vertical smoothing",
        description="The weight against changes with depth; by default the data choose it.",
    )
    least_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Least velocity",
        description="No node of the grid is slower; by default 80 m/s, or less in very slow ground.",
    )
    greatest_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Greatest velocity",
        description="No node of the grid is faster; by default 7000 m/s, and less near the surface.",
    )
    memory: Annotated[float, Unit("GB"), Place.ADVANCED] = Field(
        default=MEMORY,
        gt=0,
        title="Memory",
        description="In 3D, the budget for the grid, the picks and their derivatives.",
    )
    scheduler: Scheduler = None
    name: NewName = None


def unused_settings(kind: str, fresh_start: bool, areal: bool = False, go_on: bool = False) -> set[str]:
    """A kind of tomography takes those settings that its options have a field for."""
    names = {each: {field.name for field in fields(options)} for each, options in _OPTIONS.items()}
    unused = set[str]().union(*names.values()) - names[kind]
    unused |= {"go_on", "smoothing"} if areal else {"memory", "scheduler"}
    unused |= {"go_on"} if fresh_start or kind == "linear" else set()
    unused |= _KEPT_BY_A_GRID if go_on and "go_on" not in unused else set()
    return unused | {"start"} if fresh_start else unused


def options_from(values: dict[str, Any], kind: type[_Options]) -> _Options:
    """Those of the values that the options have a field for, and that are not left open."""
    return kind(**{f.name: values[f.name] for f in fields(kind) if values.get(f.name) is not None})
