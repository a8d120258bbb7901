"""Finding a P-wave model in a project, and filing one with the times that it predicts."""

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.project import codec
from nearsurf.project.contents import load_picks, load_survey
from nearsurf.project.entries import Entry, Kind, Provenance, Summary
from nearsurf.project.project import Project
from nearsurf.raypath.results import DelayInversion
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.steps.modelling.figures import fit_figures, layer_figures
from nearsurf.survey.arrivals import Arrivals

ANY_MODEL = (LayeredModel, GridModel)


def is_s_wave_model(entry: Entry) -> bool:
    return codec.holds(entry.layout, DelayInversion)


def is_p_model(entry: Entry, kinds: type | tuple[type, ...] = ANY_MODEL) -> bool:
    return codec.holds(entry.layout, kinds) and entry.wave is Wave.P


def newest_p_model(project: Project, kinds: type | tuple[type, ...] = ANY_MODEL) -> Entry | None:
    return next((entry for entry in reversed(project.entries(Kind.MODEL)) if is_p_model(entry, kinds)), None)


def find_p_model(project: Project, name: str | None, kinds: type | tuple[type, ...] = ANY_MODEL) -> Entry:
    entry = (None if name else newest_p_model(project, kinds)) or project.find(Kind.MODEL, name, ANY_MODEL)
    if not is_p_model(entry):
        raise InputError(
            f'"{entry.name}" is an S-wave model, and first breaks are P waves.',
            "Use a P-wave model.",
            project.path,
        )
    if not is_p_model(entry, kinds):
        has, needed = ("layers", "a grid") if is_p_model(entry, LayeredModel) else ("a grid", "layers")
        raise InputError(
            f'The model "{entry.name}" has {has}, and this needs {needed}.',
            "Choose another model, or convert this one (convert-model).",
            project.path,
        )
    return entry


def model_of(project: Project, entry: Entry | None) -> Model | None:
    return project.part(entry, LayeredModel) or project.part(entry, GridModel)


def load_model(project: Project, entry: Entry) -> Model:
    return project.part(entry, LayeredModel) or project.load(entry, GridModel)


def with_fit(
    project: Project, model: Model, picks: Entry | None, monitor: Monitor
) -> tuple[list[object], Summary]:
    """The parts to file for a model, and its figures. Unpicked traces get times too, for the picker's corridor."""
    survey = load_survey(project)
    modelled = predict(model, survey, np.arange(len(survey)), monitor)
    summary = layer_figures(model) if isinstance(model, LayeredModel) else {}
    if picks and len(arrivals := Arrivals.of(survey, load_picks(project, picks))):
        summary |= fit_figures(arrivals, modelled[arrivals.trace])
    return [model, ModelledTimes(modelled)], summary


def file_edited_model(
    project: Project, entry: Entry, model: Model, picks: Entry | None, monitor: Monitor
) -> None:
    """What a step computed stays as it was: the first edit makes a copy, and later ones revise that."""
    parts, summary = with_fit(project, model, picks, monitor)
    monitor.check()
    with project.edit("Edit model nodes") as edit:
        if entry.provenance.step:
            edit.add(Kind.MODEL, f"{entry.name} edited", parts, Provenance(summary=summary))
        else:
            edit.revise(entry, parts, Provenance(summary=summary))
