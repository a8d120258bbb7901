"""Finding in a project what the converted-wave steps work on, and telling S-wave models from P-wave ones."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.origins import warn_if_corrected
from nearsurf.models.layered import LayeredModel
from nearsurf.project import codec
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.raypath.results import DelayInversion
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.statics.by_trace import trace_statics
from nearsurf.statics.solution import Statics
from nearsurf.steps.modelling.p_models import is_p_model, is_s_wave_model
from nearsurf.steps.settings import ResultName, Unit
from nearsurf.steps.statics.solutions import header_times

HEADER, NONE = "header", "none"

Slowness = Annotated[float | None, Unit("s/m")]
ReferencesName = Annotated[
    str | None,
    ResultName(Kind.REFERENCES),
    Field(title="References", description="The set of known locations to use; by default the newest."),
]
DtauName = Annotated[
    str | None,
    ResultName(Kind.DTAU),
    Field(title="Δτ picks", description="The Δτ pick set to use; by default the newest."),
]


@dataclass(frozen=True, eq=False)
class SourceChoice:
    """The source statics that a name stands for, in the terms of a ConvertedLine."""

    name: str
    statics: Floats | LayeredModel | None = None
    model: LayeredModel | None = None
    entry: Entry | None = None


def s_wave_model(project: Project, name: str | None) -> Entry:
    """The newest inverted from Δτ. By name it may also be an imported one, but none made from first breaks."""
    if name is None and not any(map(is_s_wave_model, project.entries(Kind.MODEL))):
        raise InputError(
            "The project has no S-wave model.",
            "Invert Δτ first (invert-dtau), or name an imported S-wave model (--model).",
            project.path,
        )
    entry = project.find(Kind.MODEL, name, LayeredModel if name else DelayInversion)
    if codec.holds(entry.layout, ModelledTimes):
        raise InputError(
            f'The model "{entry.name}" was built from first breaks, so it holds P-wave velocities.',
            "Name an S-wave model.",
            project.path,
        )
    return entry


def s_wave_model_names(project: Project) -> list[str]:
    """The inverted and the imported layered models."""
    layered = (entry for entry in project.entries(Kind.MODEL) if codec.holds(entry.layout, LayeredModel))
    return [entry.name for entry in layered if not codec.holds(entry.layout, ModelledTimes)]


def find_picks(project: Project, name: str | None, monitor: Monitor) -> Entry:
    picks = project.find(Kind.DTAU, name)
    if project.is_outdated(picks):
        monitor.warn(f'The traces or the source statics have changed since "{picks.name}" was measured.')
    return picks


def made_from(project: Project, entry: Entry | None, kind: Kind) -> Entry | None:
    """The result of that kind on which an entry rests directly, if it is still there."""
    inputs = (project.entry(identity) for identity in (entry.provenance.inputs if entry else ()))
    return next((each for each in inputs if each and each.kind == kind), None)


def choose_source_statics(project: Project, name: str | None, monitor: Monitor) -> SourceChoice:
    """By default the headers' where they hold any, else those of the newest statics solution."""
    if name == NONE:
        return SourceChoice(NONE)
    if name is not None and name != HEADER:
        return source_statics_of(project, _named(project, name))
    statics = _in_headers(project, monitor)
    if np.nan_to_num(statics).any():
        return SourceChoice(HEADER, statics)
    if name == HEADER:
        raise InputError(
            "The trace headers hold no source statics in bytes 99 and 100.",
            "Name a statics solution or a P-wave model for the source statics, or none.",
            project.path,
        )
    if solution := project.newest(Kind.STATICS):
        return source_statics_of(project, solution)
    monitor.warn("There are no source statics, in the headers or in the project. Δτ is measured without.")
    return SourceChoice(NONE)


def source_statics_of(project: Project, entry: Entry) -> SourceChoice:
    """From a statics solution or a layered P-wave model."""
    if entry.kind == Kind.MODEL:
        return SourceChoice(entry.name, project.load(entry, LayeredModel), entry=entry)
    statics = trace_statics(project.load(entry, Statics).on_flat_datum(), load_survey(project)).source
    behind = made_from(project, entry, Kind.MODEL)
    model = project.load(behind, LayeredModel) if behind and is_p_model(behind, LayeredModel) else None
    return SourceChoice(entry.name, statics, model, entry)


def source_statics_names(project: Project) -> list[str]:
    return [HEADER, NONE, *(entry.name for entry in _source_statics_entries(project))]


def _source_statics_entries(project: Project) -> list[Entry]:
    models = [entry for entry in project.entries(Kind.MODEL) if is_p_model(entry, LayeredModel)]
    return [*project.entries(Kind.STATICS), *models]


def _in_headers(project: Project, monitor: Monitor) -> Floats:
    times = header_times(project, monitor)
    warn_if_corrected(times.applied, monitor)
    return times.source_static


def _named(project: Project, name: str) -> Entry:
    for entry in _source_statics_entries(project):
        if entry.name == name:
            return entry
    raise InputError(
        f'The project has no statics solution or layered P-wave model named "{name}".',
        f"For the source statics, give one of: {', '.join(source_statics_names(project))}.",
        project.path,
    )
