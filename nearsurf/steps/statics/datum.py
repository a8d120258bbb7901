"""The step that computes statics to a datum."""

from dataclasses import asdict, replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import geometry_entry, is_areal, load_arrivals, load_survey, warn_if_outdated
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.delay_time.upholes import checked_upholes, upholes_from_picks
from nearsurf.refraction.triggers import TriggerDelays
from nearsurf.refraction.volume.results import MapTriggerDelays
from nearsurf.statics.datum import DatumOptions, datum_statics, uphole_tie
from nearsurf.statics.places import running_mean
from nearsurf.statics.solution import Statics
from nearsurf.steps.areal.models import (
    AREAL_MODELS,
    ArealModel,
    areal_model_of,
    find_areal_model,
)
from nearsurf.steps.converted.statics import RaypathOptions, raypath_statics
from nearsurf.steps.modelling.stored_models import default_model, named_for
from nearsurf.steps.modelling.upholes import find_upholes
from nearsurf.steps.statics.datum_settings import ONLY_RAYPATH, StaticsSettings
from nearsurf.steps.statics.solutions import result_behind, statics_summary
from nearsurf.steps.statics.stack_check import with_stack_check
from nearsurf.steps.statics.two_ends import SourceEnd, wave_of_statics
from nearsurf.steps.statics.weathering import weathering_of
from nearsurf.steps.step import Result, Step
from nearsurf.survey.areal import NeedsLineError
from nearsurf.survey.survey import Survey

_OPTIONS = {"datum", "replacement_velocity", "long_wavelength", "intermediate_datum"}


def compute_statics(project: Project, settings: StaticsSettings, monitor: Monitor) -> Summary:
    result = (_raypath if settings.raypath else _vertical)(project, settings, monitor)
    if settings.stack_check:
        result = with_stack_check(project, result, monitor)
    return STEP.file(project, settings, replace(result, name=settings.name or result.name), monitor)


def _raypath(project: Project, settings: StaticsSettings, monitor: Monitor) -> Result:
    if is_areal(project):
        raise NeedsLineError("The converted-wave method")
    given = settings.model_dump(include={"model", "datum", "replacement_velocity", *ONLY_RAYPATH})
    return raypath_statics(project, RaypathOptions(**given), monitor)


def _vertical(project: Project, settings: StaticsSettings, monitor: Monitor) -> Result:
    geometry = geometry_entry(project)
    survey, velocity = load_survey(project, geometry), settings.replacement_velocity
    entry, model, slow, derived = None, None, None, dict[str, object]()
    if not (settings.elevation_only and velocity):
        entry = (find_areal_model if survey.is_areal else default_model)(
            project, settings.model, settings.wave
        )
        model = areal_model_of(project, entry) or load_model(project, entry)
        slow, derived = weathering_of(model, settings)
        if isinstance(model, AREAL_MODELS):
            warn_if_outdated(project, entry, monitor)
        else:
            _check_model(project, entry, model, survey, monitor)
        velocity, derived = velocity or slow.velocity_beneath, {"model": entry.name} | derived
    wave = wave_of_statics(project, entry, settings, monitor)
    if survey.is_areal and wave is Wave.PS:
        raise NeedsLineError("The converted-wave method")
    sources = SourceEnd.of(project, survey, monitor) if wave is Wave.PS else None
    options = _options(survey, velocity, settings, sources.datum if sources else None)
    upholes = _upholes(project, survey, entry, model, wave, settings, monitor)
    slow = None if settings.elevation_only else slow
    statics = datum_statics(survey, slow, options, upholes)
    ties = [] if upholes is None or survey.is_areal else [uphole_tie(survey, slow, options, upholes)]
    if upholes is not None:
        count = int(np.isfinite(upholes).sum())
        derived |= {"uphole_times": count, **({"uphole_gain": round(ties[0].gain, 3)} if ties else {})}
        derived["findings"] = [f"Tied to {count} uphole times"]
    if slow and settings.trigger_delays:
        triggers = project.part(entry, TriggerDelays) or project.part(entry, MapTriggerDelays)
        statics = with_trigger_delays(statics, triggers)
    if sources:
        statics, derived["source_statics"] = sources.put_into(statics, monitor), sources.name
    used = {name: value for name, value in asdict(options).items() if value is not None}
    del used["replaced_layers"]
    name = named_for("elevation statics" if settings.elevation_only else "datum statics", wave)
    inputs = [geometry, entry, sources.entry if sources else None]
    return Result(
        Kind.STATICS, name, [statics, *ties], inputs, derived | used | statics_summary(statics, wave), wave
    )


def _options(survey: Survey, velocity: float, settings: StaticsSettings, datum: float | None) -> DatumOptions:
    given: Summary = ({} if datum is None else {"datum": datum}) | settings.model_dump(
        include=_OPTIONS, exclude_none=True
    )
    options = replace(DatumOptions.with_velocity(survey, velocity), **given)
    if settings.floating or settings.floating_width:
        return replace(options, floating_width=settings.floating_width or options.long_wavelength)
    return options


def _wants_upholes(settings: StaticsSettings, wave: Wave) -> bool:
    """Crews time the P wave, so another wave takes only a file that is named."""
    return bool(settings.uphole_file or (settings.upholes and wave is Wave.P and not settings.elevation_only))


def _upholes(
    project: Project,
    survey: Survey,
    entry: Entry | None,
    model: Model | ArealModel | None,
    wave: Wave,
    settings: StaticsSettings,
    monitor: Monitor,
) -> Floats | None:
    """Those that pass their checks."""
    if not _wants_upholes(settings, wave):
        return None
    times = find_upholes(project, survey, settings.uphole_file, monitor)
    if times is None and survey.sources.depth.any() and (picks := result_behind(project, entry, Kind.PICKS)):
        times = upholes_from_picks(load_arrivals(project, picks))
    if times is None:
        return None
    holes = survey.sources
    under = (
        model.under(holes.easting, holes.northing)
        if isinstance(model, AREAL_MODELS)
        else model and model.at(holes.x)
    )
    return checked_upholes(holes, times, under, monitor, survey.is_areal)


def with_trigger_delays(statics: Statics, triggers: TriggerDelays | MapTriggerDelays | None) -> Statics:
    """A late trigger delays the reflections as much as the first breaks, so it is a static in full."""
    if triggers is None:
        return statics
    sources = statics.sources
    places = sources.stations.x if isinstance(triggers, TriggerDelays) else sources.stations.on_map
    sources = replace(sources, residual=sources.residual - triggers.at(places))
    long = running_mean(places, sources.total, statics.long_wavelength or np.inf)
    return replace(statics, sources=replace(sources, long=long))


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
