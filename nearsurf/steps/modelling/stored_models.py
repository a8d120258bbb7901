"""Finding a model in a project, and filing one with the times that it predicts."""

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.project import codec
from nearsurf.project.contents import load_arrivals, load_survey
from nearsurf.project.entries import Entry, Kind, Provenance, Summary
from nearsurf.project.project import Project
from nearsurf.raypath.results import DelayInversion
from nearsurf.refraction.fit import ModelledTimes, check_fit
from nearsurf.refraction.layer_count import check_layer_count
from nearsurf.refraction.plausibility import check_velocities
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.refraction.triggers import TriggerDelays, check_trigger_delays
from nearsurf.steps.modelling.figures import fit_figures, layer_figures
from nearsurf.steps.verdicts import judged

ANY_MODEL = (LayeredModel, GridModel)


def find_model(
    project: Project, name: str | None, wave: Wave | None, kinds: type | tuple[type, ...] = ANY_MODEL
) -> Entry:
    """As `Project.find`, but it says whether layers or a grid were needed."""
    fitting = None if name else project.newest(Kind.MODEL, kinds, wave)
    entry = fitting or project.find(Kind.MODEL, name, ANY_MODEL, wave)
    if not codec.holds(entry.layout, kinds):
        has, needed = (
            ("layers", "a grid") if codec.holds(entry.layout, LayeredModel) else ("a grid", "layers")
        )
        raise InputError(
            f'The model "{entry.name}" has {has}, and this needs {needed}.',
            "Choose another model, or convert this one (convert-model).",
            project.path,
        )
    return entry


def default_model(project: Project, name: str | None, asked: str | None) -> Entry:
    """For a step that takes a model of either wave. An S model serves where it is asked for, or is all there is."""
    newest_p = None if name or asked else project.newest(Kind.MODEL, ANY_MODEL, Wave.P)
    return newest_p or find_model(project, name, Wave.named(asked))


def model_and_picks_wave(project: Project, model: str | None, asked: str | None) -> Wave | None:
    """The wave that a step on a model and picks is held to: the one asked for, or that of a named model."""
    return find_model(project, model, Wave.named(asked)).wave if model else Wave.named(asked)


def source_wave_of(model: Entry) -> Wave | None:
    """What the sources sent out, in the records that a model came from. An imported S model does not say."""
    if model.wave is Wave.P or codec.holds(model.layout, DelayInversion):
        return Wave.P
    return Wave.named(model.provenance.summary.get("source_wave"))


def named_for(name: str, wave: Wave | None) -> str:
    """A default name, which says so where the wave is not P."""
    return name if wave is Wave.P else f"{(wave or Wave.P).name} {name}"


def model_of(project: Project, entry: Entry | None) -> Model | None:
    return project.part(entry, LayeredModel) or project.part(entry, GridModel)


def with_fit(
    project: Project,
    model: Model,
    picks: Entry | None,
    monitor: Monitor,
    delays: TriggerDelays | None = None,
) -> tuple[list[object], Summary]:
    """The parts to file for a model, and its figures. Unpicked traces get times too, for the picker's corridor."""
    survey = load_survey(project)
    modelled = predict(model, survey, np.arange(len(survey)), monitor)
    if delays:
        modelled += delays.at(survey.source_chainage)
    summary = layer_figures(model) if isinstance(model, LayeredModel) else {}
    if picks and len(arrivals := load_arrivals(project, picks)):
        times = modelled[arrivals.trace]
        summary |= fit_figures(arrivals, times)
        check_fit(arrivals, times, monitor)
        if isinstance(model, LayeredModel):
            check_layer_count(arrivals, model, times, monitor)
        if delays:
            summary["trigger_delays_ms"] = (1e3 * delays.delay).round(2).tolist()
            check_trigger_delays(arrivals, delays, times, monitor)
    check_velocities(model, monitor)
    return [model, ModelledTimes(modelled), *([delays] if delays else [])], summary


def file_edited_model(
    project: Project, entry: Entry, model: Model, picks: Entry | None, monitor: Monitor
) -> None:
    """What a step computed stays as it was: the first edit makes a copy, and later ones revise that."""
    parts, summary = with_fit(project, model, picks, monitor, project.part(entry, TriggerDelays))
    if source_wave := source_wave_of(entry):
        summary["source_wave"] = source_wave.value
    summary |= judged(monitor.take_checks(), [picks])
    monitor.check()
    with project.edit("Edit model nodes") as edit:
        if entry.provenance.step:
            edit.add(Kind.MODEL, f"{entry.name} edited", parts, Provenance(summary=summary), entry.wave)
        else:
            edit.revise(entry, parts, Provenance(summary=summary))
