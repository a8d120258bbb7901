"""The step that adds surface-consistent residual statics to a solution."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.core.waves import Wave
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import geometry_entry, load_picked_survey, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.refraction.triggers import TriggerDelays
from nearsurf.statics.by_trace import TraceStatics, on_survey, station_statics
from nearsurf.statics.first_break_residual import as_reflection_statics, first_break_residuals
from nearsurf.statics.residual import ResidualOptions, Residuals, residual_statics
from nearsurf.statics.solution import Statics
from nearsurf.statics.uphole_tie import UpholeTie
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.areal.models import areal_model_of
from nearsurf.steps.settings import Metres, NewName, Place, ResultName, Seconds, Settings
from nearsurf.steps.statics.datum import with_trigger_delays
from nearsurf.steps.statics.solutions import (
    Part,
    Solution,
    check_solution,
    result_behind,
    solution_entries,
    statics_summary,
)
from nearsurf.steps.statics.stack_check import OWN, Trial, check_on_stacks, with_stack_check
from nearsurf.steps.statics.stack_settings import ReflectionSettings
from nearsurf.steps.statics.stacker import Stacker
from nearsurf.steps.statics.wave_mode import WaveMode, named_velocities
from nearsurf.steps.step import Result, Step
from nearsurf.survey.stations import Stations

_NAME = "residual statics"
_UNDER_THE_SURFACE = 0.01  # m, clear of the air


class _Leading(Settings):
    """Apart, so that a form shows them ahead of the shared ones."""

    statics: Annotated[str | None, ResultName(Kind.STATICS)] = Field(
        default=None,
        title="Add to",
        description="The solution to start from; by default the newest, or give none.",
    )
    method: Literal["reflections", "first-breaks"] = Field(
        default="reflections",
        title="From",
        description="The stack power of reflections, or what the model leaves unexplained in the first breaks.",
    )


class ResidualStaticsSettings(ReflectionSettings, _Leading):
    """Make a new solution: a statics solution plus surface-consistent residuals."""

    velocities: Annotated[str | None, ResultName(Kind.VELOCITIES, newest_by_default=False)] = Field(
        default=None,
        title="Velocities",
        description="A field to keep to; by default each pass finds its own.",
    )
    largest_shift: Seconds = Field(
        default=None,
        gt=0,
        le=1,
        title="Largest shift",
        description="The most that a station may move, by default one period. For converted waves, the most "
        "between neighbours, by default four periods.",
    )
    long_wavelength: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Long wavelengths from",
        description="Longer ones are taken out: by default the longest offset; none for converted waves.",
    )
    nearest_offset: Metres = Field(
        default=None,
        ge=0,
        title="Nearest offset",
        description="First breaks nearer than this are left out; by default the nearest 15% are.",
    )
    name: NewName = None


def add_residual_statics(project: Project, settings: ResidualStaticsSettings, monitor: Monitor) -> Summary:
    method = _from_reflections if settings.method == "reflections" else _from_first_breaks
    return STEP.file(project, settings, method(project, settings, monitor), monitor)


def _from_reflections(project: Project, settings: ResidualStaticsSettings, monitor: Monitor) -> Result:
    start, survey = _start(project, settings), load_survey(project)
    mode, kept = WaveMode.of(project, start, settings.vp_vs, Wave.named(settings.wave)), None
    if settings.velocities:
        mode, kept = named_velocities(project, settings.velocities, settings.vp_vs)
    vp_vs = mode.vp_vs
    if start.entry is None and vp_vs == 1 and settings.statics is None:
        raise InputError(
            "The project has no statics solution to add residuals to.",
            "Compute statics first, or start from nothing with --statics none.",
            project.path,
        )
    field = VelocityField.constant(settings.velocity, vp_vs) if settings.velocity else None
    window = settings.window
    options = ResidualOptions(
        vp_vs, settings.largest_shift, window.first_time, window.last_time, settings.long_wavelength
    )
    with TraceReader(project) as read:
        check_solution(project, start, monitor)
        stacker = Stacker(project, read, settings.conditioning, mode)
        data = stacker.reflections(start, monitor)
        field = field or project.part(kept, VelocityField)
        found = residual_statics(data, field, options, monitor)
        statics = project.part(start.entry, Statics) or station_statics(
            TraceStatics(data.statics, np.zeros(len(survey))), survey, monitor
        )
        solved = found.residuals.added_to(statics, survey)
        # The stacks are judged on the velocities that the viewer will show them with.
        shown = field or project.part(mode.newest_velocities(project), VelocityField) or found.velocities
        check = check_on_stacks(stacker, Trial(solved, mode.wave, start, shown, window), monitor)
        derived, inputs = stacker.derived(start, monitor), stacker.inputs(start, monitor)
    summary = _summary(start.title(vp_vs), solved, mode.wave, found.residuals) | derived
    summary |= {
        "largest_shift": round(found.largest_shift, 5),
        "before": check.qualities[start.title(vp_vs)].rounded(),
        "after": check.qualities[OWN].rounded(),
    }
    return check.added_to(
        Result(Kind.STATICS, settings.name or _NAME, [solved], [*inputs, kept], summary, mode.wave)
    )


def _from_first_breaks(project: Project, settings: ResidualStaticsSettings, monitor: Monitor) -> Result:
    start = project.find(Kind.STATICS, settings.statics, wave=Wave.named(settings.wave))
    model, picks = _model_and_picks(project, start)
    survey, picked = load_picked_survey(project, picks)
    misfit = picked.time - project.load(model, ModelledTimes).padded(len(survey))
    misfit[~survey.included] = np.nan
    statics = on_survey(project.load(start, Statics), survey)
    delays = first_break_residuals(survey, misfit, monitor, settings.nearest_offset)
    basis = _datum_statics_behind(project, start)
    residuals = as_reflection_statics(
        delays,
        survey,
        partial(_velocity_at, project, model),
        statics.replacement_velocity,
        project.part(basis, UpholeTie),
    )
    if start.provenance.step == STEP.command:
        monitor.warn(f'First breaks know nothing of the residuals in "{start.name}", and so replace them.')
    sources, receivers = (
        replace(side, residual=0 * side.residual) for side in (statics.sources, statics.receivers)
    )
    statics = replace(statics, sources=sources, receivers=receivers)
    if basis.provenance.settings.get("trigger_delays") and not basis.provenance.settings.get(
        "elevation_only"
    ):
        statics = with_trigger_delays(statics, project.part(model, TriggerDelays))
    solved = residuals.added_to(statics, survey)
    inputs = [geometry_entry(project), start, model, picks]
    summary = _summary(start.name, solved, model.wave or Wave.P, residuals)
    result = Result(Kind.STATICS, settings.name or _NAME, [solved], inputs, summary, start.wave)
    return with_stack_check(project, result, monitor, Solution(start))


def _velocity_at(project: Project, model: Entry, stations: Stations) -> Floats:
    if areal := areal_model_of(project, model):
        east, north = stations.on_map.T
        return areal.velocity_at(
            east, north, areal.surface_at(east, north) - stations.depth - _UNDER_THE_SURFACE
        )
    return load_model(project, model).at(stations.x).velocity_below(stations.depth[None])[0]


def _datum_statics_behind(project: Project, entry: Entry) -> Entry:
    earlier = result_behind(project, entry, Kind.STATICS) if entry.provenance.step == STEP.command else None
    return _datum_statics_behind(project, earlier) if earlier else entry


def _start(project: Project, settings: ResidualStaticsSettings) -> Solution:
    name, wave = settings.statics, Wave.named(settings.wave)
    fitting = [entry for entry in solution_entries(project, wave) if entry.kind == Kind.STATICS]
    if found := [entry for entry in fitting if name in (None, entry.name)]:
        return Solution(found[-1])
    if name in (None, Part.NONE):
        return Solution(None, Part.NONE)
    return Solution(project.find(Kind.STATICS, name, wave=wave))


def _model_and_picks(project: Project, statics: Entry) -> tuple[Entry, Entry]:
    model = result_behind(project, statics, Kind.MODEL)
    if model is None or model.wave is not statics.wave or project.part(model, ModelledTimes) is None:
        raise InputError(
            f'"{statics.name}" does not rest on a model that was fitted to first breaks.',
            "Compute statics from a delay-time or tomographic model, or take the residuals from reflections.",
            project.path,
        )
    return model, result_behind(project, model, Kind.PICKS) or project.find(Kind.PICKS, wave=model.wave)


def _summary(start: str, solved: Statics, wave: Wave, residuals: Residuals) -> Summary:
    sources, receivers = (round(1e3 * rms(side), 3) for side in (residuals.sources, residuals.receivers))
    return statics_summary(solved, wave) | {
        "statics": start,
        "source_rms_ms": sources,
        "receiver_rms_ms": receivers,
        "findings": [f"RMS residuals: sources {sources:.2f} ms, receivers {receivers:.2f} ms"],
    }


STEP = Step("residual-statics", "Add residual statics", ResidualStaticsSettings, add_residual_statics)
