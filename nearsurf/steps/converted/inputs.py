"""Finding in a project what the converted-wave steps work on."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from segyio import TraceField

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.segy.headers import ELEVATIONS
from nearsurf.formats.segy.origins import Origin, warn_if_corrected
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import load_survey, record_paths
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.project.wanted import Wanted
from nearsurf.statics.by_trace import trace_statics
from nearsurf.statics.solution import Statics
from nearsurf.steps.modelling.stored_models import find_model
from nearsurf.steps.settings import ResultName, Unit
from nearsurf.steps.statics.solutions import header_times, newest_p_source_statics
from nearsurf.survey.traces import NO_FILE

HEADER, NONE = "header", "none"
_SAMPLED_HEADERS = 20  # of each file, to tell a flat datum from a floating one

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
    receivers: Floats | None = None
    """The P statics of the receivers that go with them, in seconds by trace."""
    datum: float | None = None
    """The elevation that they lead to, where they state one."""


def s_wave_model(project: Project, name: str | None) -> Entry:
    """A layered one. An imported model whose wave nobody stated is taken for one where it is named."""
    if found := [entry for entry in s_wave_models(project) if entry.name == name]:
        return found[0]
    if name is None and not project.newest(Kind.MODEL, wave=Wave.S):
        raise InputError(
            "The project has no S-wave model.",
            "Invert Δτ first (invert-dtau), or import an S-wave model (--wave s).",
            project.path,
        )
    return find_model(project, name, Wave.S, LayeredModel)


def s_wave_models(project: Project) -> list[Entry]:
    """Those that can be named for raypath statics."""
    layered = Wanted(Kind.MODEL, LayeredModel).among(project.entries(Kind.MODEL))
    return [entry for entry in layered if entry.wave is Wave.S or _wave_was_assumed(entry)]


def _wave_was_assumed(model: Entry) -> bool:
    return model.provenance.step == "import" and not model.provenance.summary.get("wave_stated")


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
        return SourceChoice(HEADER, statics, datum=_header_datum(project))
    if name == HEADER:
        raise InputError(
            "The trace headers hold no source statics in bytes 99 and 100.",
            "Name a statics solution or a P-wave model for the source statics, or none.",
            project.path,
        )
    if solution := newest_p_source_statics(project):
        return source_statics_of(project, solution)
    monitor.warn("There are no source statics, in the headers or in the project. Δτ is measured without.")
    return SourceChoice(NONE)


def source_statics_of(project: Project, entry: Entry) -> SourceChoice:
    """From a statics solution or a layered P-wave model."""
    if entry.kind == Kind.MODEL:
        return SourceChoice(entry.name, project.load(entry, LayeredModel), entry=entry)
    solution = project.load(entry, Statics).on_flat_datum()
    statics = trace_statics(solution, load_survey(project))
    behind = made_from(project, entry, Kind.MODEL)
    model = project.part(behind, LayeredModel) if behind and behind.wave is Wave.P else None
    receivers = statics.receiver if entry.wave is Wave.P and np.isfinite(statics.receiver).all() else None
    datum = solution.datum if np.isfinite(solution.datum) else None
    return SourceChoice(entry.name, statics.source, model, entry, receivers, datum)


def source_statics_names(project: Project) -> list[str]:
    return [HEADER, NONE, *(entry.name for entry in _source_statics_entries(project))]


def _source_statics_entries(project: Project) -> list[Entry]:
    solutions = [entry for entry in project.entries(Kind.STATICS) if entry.wave is not Wave.S]
    return [*solutions, *Wanted(Kind.MODEL, LayeredModel, Wave.P).among(project.entries(Kind.MODEL))]


def _in_headers(project: Project, monitor: Monitor) -> Floats:
    times = header_times(project, monitor)
    warn_if_corrected(times.applied, monitor)
    return times.source_static


def _header_datum(project: Project) -> float | None:
    """Bytes 57 to 60, where some traces of each file agree on one that is not zero. A floating datum varies."""
    traces, paths, found = load_survey(project).traces, record_paths(project), []
    for index in np.setdiff1d(traces.file, NO_FILE):
        origin, numbers = Origin.of(paths[index]), traces.number[traces.file == index]
        headers = origin.headers(numbers[:: len(numbers) // _SAMPLED_HEADERS + 1])
        found += (origin.unit * headers.scaled(ELEVATIONS, TraceField.SourceDatumElevation)).tolist()
    return found[0] if len(set(found)) == 1 and found[0] else None


def _named(project: Project, name: str) -> Entry:
    for entry in _source_statics_entries(project):
        if entry.name == name:
            return entry
    raise InputError(
        f"The sources of converted waves need P statics, and the project has no P-wave statics solution or layered "
        f'model named "{name}".',
        f"For the source statics, give one of: {', '.join(source_statics_names(project))}.",
        project.path,
    )
