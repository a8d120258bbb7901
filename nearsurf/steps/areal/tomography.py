"""Tomography of a 3D survey, and its checkerboard test, as results to be filed."""

from dataclasses import asdict
from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import Runner
from nearsurf.core.profiles import round_to_digits
from nearsurf.core.waves import Wave
from nearsurf.models.map_layers import MapLayers
from nearsurf.models.volume import VolumeModel
from nearsurf.project.contents import geometry_entry, load_arrivals
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.refraction.tomography.checkerboard import CheckerOptions
from nearsurf.refraction.tomography.results import Convergence
from nearsurf.refraction.volume.checkerboard import volume_checkerboard
from nearsurf.refraction.volume.checks import check_volume
from nearsurf.refraction.volume.design import Start, VolumeOptions
from nearsurf.refraction.volume.forward import Pairs, predict
from nearsurf.refraction.volume.inversion import VolumeTomography, invert_volume
from nearsurf.refraction.volume.profile import Layers
from nearsurf.refraction.volume.results import MapTriggerDelays
from nearsurf.steps.areal.models import AREAL_MODELS, areal_model_of
from nearsurf.steps.modelling.figures import fit_figures
from nearsurf.steps.modelling.stored_models import named_for
from nearsurf.steps.modelling.tomography_settings import TomographySettings, options_from, unused_settings
from nearsurf.steps.step import Result
from nearsurf.steps.waveform.common import MEMORY, resources
from nearsurf.survey.arrivals import Arrivals

_RECOVERED = 0.7  # the semblance from which checkers count as having come back
_WORTH_A_RAY = 1.0  # cells of ray at a node, from which it counts as reached


def areal_tomography(project: Project, settings: TomographySettings, monitor: Monitor) -> Result:
    if settings.kind != "grid":
        raise InputError(
            f"There is no {settings.kind} tomography of a 3D survey: delay times give the layered model there.",
            "Run delay-time for layers, or tomography with --kind grid.",
            project.path,
        )
    given = settings.model_dump(exclude_defaults=True)
    for name in sorted(unused_settings("grid", settings.fresh_start, areal=True) & given.keys()):
        monitor.warn(f"The setting {name} does not apply to this grid tomography, and was ignored.")
    geometry, (picks, start) = geometry_entry(project), _picks_and_start(project, settings)
    arrivals, options = load_arrivals(project, picks, geometry), options_from(dict(settings), VolumeOptions)
    with resources(settings.scheduler, settings.memory) as runner:
        run = invert_volume(arrivals, _start_of(project, start), options, runner, monitor)
        modelled = _times_of_all_traces(arrivals, run, runner, monitor)
    check_volume(arrivals, run, monitor)
    parts, sources = [run.model, modelled, Convergence(run.rms, run.chi_squared)], arrivals.survey.sources
    if options.trigger_delays:
        parts.append(MapTriggerDelays(sources.easting, sources.northing, run.delay))
    summary = fit_figures(arrivals, run.time) | _figures(run)
    summary |= {"picks_name": picks.name, "source_wave": picks.wave, "start": start.name if start else None}
    name = settings.name or named_for("grid tomography", picks.wave)
    return Result(Kind.MODEL, name, parts, [geometry, picks], summary, picks.wave)


def areal_checkerboard(
    project: Project,
    names: tuple[str | None, str | None, str | None],
    checkers: CheckerOptions,
    monitor: Monitor,
) -> Result:
    """`names` are those of the model, the picks and the wave, where they were given."""
    model_name, picks_name, wave = names[0], names[1], Wave.named(names[2])
    wave = project.find(Kind.MODEL, model_name, AREAL_MODELS, wave).wave if model_name else wave
    geometry, picks = geometry_entry(project), project.find(Kind.PICKS, picks_name, wave=wave)
    newest = None if model_name else project.newest(Kind.MODEL, VolumeModel, picks.wave)
    entry = newest or project.find(Kind.MODEL, model_name, AREAL_MODELS, picks.wave)
    if not (model := project.part(entry, VolumeModel)):
        raise InputError(
            f'The model "{entry.name}" has layers, and this needs a grid.',
            "Run tomography with --kind grid first.",
            project.path,
        )
    # The test must smooth as the inversion did, or it would judge another one.
    used = entry.provenance.summary | {
        "iterations": None,
        "trigger_delays": bool(project.part(entry, MapTriggerDelays)),
    }
    arrivals, options = load_arrivals(project, picks, geometry), options_from(used, VolumeOptions)
    with resources(None, entry.provenance.settings.get("memory", MEMORY)) as runner:
        board = volume_checkerboard(arrivals, model, checkers, options, runner, monitor)
    seen = (
        np.ones(model.z.shape, bool)
        if model.coverage is None
        else model.coverage >= _WORTH_A_RAY * model.plan.cell
    )
    share = float(np.mean(board.semblance[seen] >= _RECOVERED)) if seen.any() else 0.0
    summary = {
        "model": entry.name,
        "width": board.width,
        "height": board.height,
        "recovered_share": round(share, 3),
    }
    summary["findings"] = [f"Checkers came back in {share:.0%} of the ground that rays reach."]
    return Result(
        Kind.CHECKERBOARD, entry.name, [board, model], [geometry, picks, entry], summary, entry.wave
    )


def _picks_and_start(project: Project, settings: TomographySettings) -> tuple[Entry, Entry | None]:
    named, wave = None if settings.fresh_start else settings.start, Wave.named(settings.wave)
    if named and not settings.picks_name:
        wave = project.find(Kind.MODEL, named, AREAL_MODELS, wave).wave
    picks = project.find(Kind.PICKS, settings.picks_name, wave=wave)
    if named:
        return picks, project.find(Kind.MODEL, named, AREAL_MODELS, picks.wave)
    return picks, None if settings.fresh_start else project.newest(Kind.MODEL, AREAL_MODELS, picks.wave)


def _start_of(project: Project, entry: Entry | None) -> Start:
    model = areal_model_of(project, entry)
    return partial(_layers_at, model) if isinstance(model, MapLayers) else model


def _layers_at(model: MapLayers, easting: Floats, northing: Floats) -> Layers:
    under = model.under(easting.ravel(), northing.ravel())
    depth, velocity = (each.reshape(-1, *easting.shape) for each in (under.depth, under.velocity))
    return Layers(depth, velocity, np.zeros(len(velocity)))


def _times_of_all_traces(
    arrivals: Arrivals, run: VolumeTomography, runner: Runner, monitor: Monitor
) -> ModelledTimes:
    """Unpicked traces get times too, for the picker's corridor."""
    survey, modelled = arrivals.survey, ModelledTimes.of(arrivals, run.time)
    others = np.flatnonzero(np.isnan(modelled.time))
    modelled.time[others] = (
        predict(run.model, Pairs.of(survey, others), runner, monitor) + run.delay[survey.source[others]]
    )
    return modelled


def _figures(run: VolumeTomography) -> Summary:
    derived = {name: value for name, value in asdict(run.options).items() if isinstance(value, float)}
    figures: Summary = {name: round_to_digits(value, 3) for name, value in derived.items()}
    if run.options.trigger_delays:
        figures["largest_trigger_delay_ms"] = round(1e3 * float(np.abs(run.delay).max()), 2)
    return figures | {
        "kind": "grid",
        "nodes": list(run.model.z.shape),
        "iterations": len(run.rms) - 1,
        "chi_squared": round(run.misfit.chi_squared, 3),
        "outliers": int(run.misfit.outliers.sum()),
        "rms_ms_by_iteration": (1e3 * run.rms).round(3).tolist(),
        "chi_squared_by_iteration": run.chi_squared.round(3).tolist(),
    }
