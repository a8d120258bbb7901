"""The step that builds a delay-time model."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import geometry_entry, is_areal, load_arrivals
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.areal.solve import ArealOptions, OffsetRange
from nearsurf.refraction.delay_time.crossovers import CrossoverSets, ManualCrossover
from nearsurf.refraction.delay_time.search import MOST_LAYERS
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, EarlierSearch, solve_delay_times
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.steps.areal.delay_time import areal_delay_times
from nearsurf.steps.modelling.figures import fit_figures, layer_figures
from nearsurf.steps.modelling.stored_models import named_for
from nearsurf.steps.modelling.upholes import find_upholes
from nearsurf.steps.settings import (
    Flags,
    Metres,
    NewName,
    PicksName,
    Place,
    Settings,
    Velocity,
    WaveChoice,
    spelled_with_colons,
)
from nearsurf.steps.step import ByHand, Result, Step
from nearsurf.survey.survey import Survey


class DelayTimeSettings(Settings):
    """Build a layered model from first breaks by the delay-time method."""

    picks_name: PicksName = None
    wave: WaveChoice = None
    layers: Annotated[int | None, Flags(("--layers", "--refractors"))] = Field(
        default=None,
        ge=1,
        le=MOST_LAYERS,
        title="Refractors",
        description="Layers above the half-space: 2 refractors make 3 layers. By default all that improve the fit.",
    )
    top_velocity: Velocity = Field(
        default=None,
        ge=20,
        title="Top velocity",
        description="Velocity of the top layer; by default from the direct wave, or else from uphole times.",
    )
    velocity_smoothing: Metres = Field(
        default=None,
        ge=0,
        title="Velocity smoothing",
        description="Changes of velocity shorter than this are smoothed away; by default the median offset.",
    )
    delay_smoothing: Metres = Field(
        default=None,
        ge=0,
        title="Delay smoothing",
        description="Changes of delay shorter than this are smoothed away; by default 1.5 stations, 0.5 in 3D.",
    )
    crossovers: Annotated[
        tuple[ManualCrossover, ...],
        spelled_with_colons(ManualCrossover),
        Flags(("--crossover",)),
        Place.IN_A_VIEW,
    ] = Field(
        default=(),
        title="Crossover",
        description="SOURCE_X:REFRACTOR:OFFSET fixes a crossover; the offset is negative toward smaller x.",
    )
    offset_ranges: Annotated[
        tuple[OffsetRange, ...], spelled_with_colons(OffsetRange), Flags(("--offsets",)), Place.IN_A_VIEW
    ] = Field(
        default=(),
        title="Offset range",
        description="In 3D, REFRACTOR:NEAREST:FARTHEST[:EASTING:NORTHING] says at which offsets a refractor arrives "
        "first, everywhere or around a place; by default where the model makes it earliest.",
    )
    interpolate_crossovers: bool = Field(
        default=True,
        title="Interpolate crossovers",
        description="Between two shots whose crossovers you have set, let those of the others run straight.",
    )
    trigger_delays: Annotated[bool, Place.ADVANCED] = Field(
        default=True,
        title="Trigger delays",
        description="Let each shot have a delay of its own, where its picks call for one.",
    )
    upholes: Annotated[bool, Place.ADVANCED] = Field(
        default=True,
        title="Use uphole times",
        description="For P waves: those of the imported SPS files or of header byte 95, where there are any.",
    )
    uphole_file: Annotated[Path | None, Place.ADVANCED] = Field(
        default=None, title="Uphole file", description="An SPS source file with other uphole times."
    )
    name: NewName = None


def delay_time(project: Project, settings: DelayTimeSettings, monitor: Monitor) -> Summary:
    picks = project.find(Kind.PICKS, settings.picks_name, wave=Wave.named(settings.wave))
    if is_areal(project):
        return STEP.file(project, settings, _solve_on_map(project, settings, picks, monitor), monitor)
    if settings.offset_ranges:
        raise InputError("Offset ranges are for 3D surveys.", "On a line, set crossovers (--crossover).")
    result = _solve(project, settings, picks, None, monitor)
    return STEP.file(project, settings, result, monitor)


def pins_of(model: Entry) -> tuple[ManualCrossover, ...]:
    if model.provenance.step != STEP.command:
        return ()
    return DelayTimeSettings(**model.provenance.settings).crossovers


def repin(
    project: Project, model: Entry, pins: Sequence[ManualCrossover], interpolate: bool, monitor: Monitor
) -> Summary:
    """Fit a delay-time model again, in place, with other crossovers."""
    changes = {"crossovers": pins, "interpolate_crossovers": interpolate}
    settings = DelayTimeSettings.model_validate(model.provenance.settings | changes)
    if settings.uphole_file:
        settings = settings.model_copy(update={"uphole_file": project.path.parent / settings.uphole_file})
    inputs = (project.entry(identity) for identity in model.provenance.inputs)
    picks = next((e for e in inputs if e and e.kind == Kind.PICKS), None) or project.find(
        Kind.PICKS, wave=model.wave
    )
    automatic = project.load(model, CrossoverSets).automatic
    if project.is_outdated(model):
        # The crossovers are sought again, but for the refractors that the pins refer to.
        settings = settings.model_copy(update={"layers": automatic.layers})
        result = _solve(project, settings, picks, None, monitor)
    else:
        hidden = model.provenance.summary.get("direct_wave") is False
        result = _solve(project, settings, picks, EarlierSearch(automatic, hidden), monitor)
    return STEP.file(project, settings, result, monitor, ByHand("Move crossovers", in_place_of=model))


def _solve(
    project: Project,
    settings: DelayTimeSettings,
    picks: Entry,
    earlier: EarlierSearch | None,
    monitor: Monitor,
) -> Result:
    geometry = geometry_entry(project)
    arrivals = load_arrivals(project, picks, geometry)
    timed = settings.uphole_file or (settings.upholes and picks.wave is Wave.P)
    options = DelayTimeOptions(
        settings.layers,
        settings.top_velocity,
        settings.velocity_smoothing,
        settings.delay_smoothing,
        settings.crossovers,
        settings.interpolate_crossovers,
        settings.trigger_delays,
        find_upholes(project, arrivals.survey, settings.uphole_file, monitor) if timed else None,
    )
    solution = solve_delay_times(arrivals, options, monitor, earlier)
    model, modelled = solution.layering.model, solution.modelled
    summary = {
        "picks_name": picks.name,
        "source_wave": picks.wave,
        "layers": model.layers,
        **layer_figures(model),
        **fit_figures(arrivals, modelled),
        "top_velocity": round(float(np.median(model.velocity[0]))),
        "top_velocity_from": solution.layering.top.velocity_from.value,
        "direct_wave": not solution.layering.top.hidden,
        "largest_trigger_delay_ms": round(1e3 * float(np.abs(solution.triggers.delay).max()), 2),
        "velocity_smoothing": solution.smoothing.velocity,
        "delay_smoothing": solution.smoothing.delay,
    }
    name = settings.name or named_for("delay time", picks.wave)
    parts = [model, solution.crossovers, ModelledTimes.of(arrivals, modelled)]
    parts += [solution.triggers] if solution.triggers.delay.any() else []
    return Result(Kind.MODEL, name, parts, [geometry, picks], summary, picks.wave)


def _solve_on_map(project: Project, settings: DelayTimeSettings, picks: Entry, monitor: Monitor) -> Result:
    if settings.crossovers:
        raise InputError(
            "Crossovers are set by shot on a line only.", "In 3D, give offset ranges (--offsets)."
        )
    arrivals = load_arrivals(project, picks)
    options = ArealOptions(
        settings.layers,
        settings.top_velocity,
        settings.velocity_smoothing,
        settings.delay_smoothing,
        settings.offset_ranges,
        _uphole_velocity(project, arrivals.survey, settings, picks, monitor),
    )
    parts, figures = areal_delay_times(arrivals, options, monitor)
    name, summary = settings.name or named_for("delay time", picks.wave), {"picks_name": picks.name}
    inputs = [geometry_entry(project), picks]
    return Result(
        Kind.MODEL, name, parts, inputs, summary | {"source_wave": picks.wave} | figures, picks.wave
    )


def _uphole_velocity(
    project: Project, survey: Survey, settings: DelayTimeSettings, picks: Entry, monitor: Monitor
) -> float | None:
    """The lower quartile, since a hole that reaches under the weathering gives more than the soil's."""
    if not (settings.uphole_file or (settings.upholes and picks.wave is Wave.P)):
        return None
    times = find_upholes(project, survey, settings.uphole_file, monitor)
    if times is None or not (timed := (times > 0) & (survey.sources.depth > 0)).any():
        return None
    return float(np.quantile(survey.sources.depth[timed] / times[timed], 0.25))


STEP = Step("delay-time", "Build delay-time model", DelayTimeSettings, delay_time)
