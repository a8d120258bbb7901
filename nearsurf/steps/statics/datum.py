"""The step that computes statics to a datum."""

from dataclasses import asdict, replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.project.choosing import load_model
from nearsurf.project.contents import geometry_entry, is_areal, load_arrivals, load_survey, warn_if_outdated
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.delay_time.upholes import checked_upholes, possible_upholes, upholes_from_picks
from nearsurf.refraction.triggers import TriggerDelays
from nearsurf.statics import grid_base
from nearsurf.statics.areal_datum import areal_datum_statics
from nearsurf.statics.datum import DatumOptions, Weathering, datum_statics, uphole_tie
from nearsurf.statics.solution import Statics
from nearsurf.steps.areal.models import areal_model_of, find_areal_model, load_areal_survey
from nearsurf.steps.areal.statics import areal_weathering
from nearsurf.steps.converted.statics import RaypathOptions, raypath_statics
from nearsurf.steps.modelling.stored_models import default_model, named_for
from nearsurf.steps.modelling.upholes import find_upholes
from nearsurf.steps.statics.datum_settings import GRID_BASES, ONLY_RAYPATH, StaticsSettings
from nearsurf.steps.statics.solutions import result_behind, statics_summary
from nearsurf.steps.statics.stack_check import with_stack_check
from nearsurf.steps.statics.two_ends import SourceEnd, wave_of_statics
from nearsurf.steps.step import Result, Step
from nearsurf.survey.areal import NeedsLineError
from nearsurf.survey.survey import Survey

_OPTIONS = {"datum", "replacement_velocity", "long_wavelength", "intermediate_datum"}


def compute_statics(project: Project, settings: StaticsSettings, monitor: Monitor) -> Summary:
    make = _areal if is_areal(project) else _raypath if settings.raypath else _vertical
    result = make(project, settings, monitor)
    if settings.stack_check:
        result = with_stack_check(project, result, monitor)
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


def _raypath(project: Project, settings: StaticsSettings, monitor: Monitor) -> Result:
    given = settings.model_dump(include={"model", "datum", "replacement_velocity", *ONLY_RAYPATH})
    return raypath_statics(project, RaypathOptions(**given), monitor)


def _vertical(project: Project, settings: StaticsSettings, monitor: Monitor) -> Result:
    geometry = geometry_entry(project)
    survey, velocity = load_survey(project, geometry), settings.replacement_velocity
    entry, slow, derived = None, None, dict[str, object]()
    if not (settings.elevation_only and velocity):
        entry = default_model(project, settings.model, settings.wave)
        slow, derived = weathering_of(load_model(project, entry), settings)
        _check_model(project, entry, slow.model, survey, monitor)
        velocity, derived = velocity or slow.velocity_beneath, {"model": entry.name} | derived
    wave = wave_of_statics(project, entry, settings, monitor)
    sources = SourceEnd.of(project, survey, monitor) if wave is Wave.PS else None
    options = _options(survey, velocity, settings, sources.datum if sources else None)
    upholes = _upholes(project, survey, entry, wave, settings, monitor)
    slow = None if settings.elevation_only else slow
    statics = datum_statics(survey, slow, options, upholes)
    ties = [] if upholes is None else [uphole_tie(survey, slow, options, upholes)]
    for tie in ties:
        derived |= {"uphole_times": len(tie.x), "uphole_gain": round(tie.gain, 3)}
        derived["findings"] = [f"Tied to {len(tie.x)} uphole times"]
    if slow and settings.trigger_delays:
        statics = with_trigger_delays(statics, project.part(entry, TriggerDelays))
    if sources:
        statics, derived["source_statics"] = sources.put_into(statics, monitor), sources.name
    used = {name: value for name, value in asdict(options).items() if value is not None}
    del used["replaced_layers"]
    name = named_for("elevation statics" if settings.elevation_only else "datum statics", wave)
    inputs = [geometry, entry, sources.entry if sources else None]
    return Result(
        Kind.STATICS, name, [statics, *ties], inputs, derived | used | statics_summary(statics, wave), wave
    )


def _areal(project: Project, settings: StaticsSettings, monitor: Monitor) -> Result:
    survey, velocity = load_areal_survey(project), settings.replacement_velocity
    entry, slow, derived = None, None, dict[str, object]()
    if not (settings.elevation_only and velocity):
        entry = find_areal_model(project, settings.model, settings.wave)
        model = areal_model_of(project, entry)
        assert model
        slow, derived = areal_weathering(model, settings)
        velocity, derived = velocity or slow.velocity_beneath, {"model": entry.name} | derived
        warn_if_outdated(project, entry, monitor)
    wave = wave_of_statics(project, entry, settings, monitor)
    if settings.raypath or wave is Wave.PS:
        raise NeedsLineError("The converted-wave method")
    options, upholes = _options(survey, velocity, settings, None), None
    if _wants_upholes(settings, wave):
        upholes = possible_upholes(
            survey.sources, find_upholes(project, survey, settings.uphole_file, monitor)
        )
    statics = areal_datum_statics(survey, None if settings.elevation_only else slow, options, upholes)
    used = {name: value for name, value in asdict(options).items() if value is not None}
    del used["replaced_layers"]
    name = named_for("elevation statics" if settings.elevation_only else "datum statics", wave)
    summary = derived | used | statics_summary(statics, wave)
    return Result(Kind.STATICS, name, [statics], [geometry_entry(project), entry], summary, wave)


def _options(survey: Survey, velocity: float, settings: StaticsSettings, datum: float | None) -> DatumOptions:
    given: Summary = ({} if datum is None else {"datum": datum}) | settings.model_dump(
        include=_OPTIONS, exclude_none=True
    )
    options = replace(DatumOptions.with_velocity(survey, velocity), **given)
    if settings.floating or settings.floating_width:
        return replace(options, floating_width=settings.floating_width or options.long_wavelength)
    return options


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


def _wants_upholes(settings: StaticsSettings, wave: Wave) -> bool:
    """Crews time the P wave, so another wave takes only a file that is named."""
    return bool(settings.uphole_file or (settings.upholes and wave is Wave.P and not settings.elevation_only))


def _upholes(
    project: Project,
    survey: Survey,
    entry: Entry | None,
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
    model = load_model(project, entry).at(survey.sources.x) if entry else None
    return checked_upholes(survey.sources, times, model, monitor)


def with_trigger_delays(statics: Statics, triggers: TriggerDelays | None) -> Statics:
    """A late trigger delays the reflections as much as the first breaks, so it is a static in full."""
    if triggers is None:
        return statics
    sources = statics.sources
    sources = replace(sources, residual=sources.residual - triggers.at(sources.stations.x))
    return replace(statics, sources=sources.split(statics.long_wavelength or np.inf))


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
