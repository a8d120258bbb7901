"""The survey and the picks of a project, in the form that methods take."""

from functools import lru_cache
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project import codec
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.input_files import InputFiles
from nearsurf.project.project import Project
from nearsurf.survey.areal import survey_of
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.corrections import Corrections
from nearsurf.survey.line import Line
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceEdits, TraceTable


def geometry_entry(project: Project) -> Entry:
    entry = project.newest(Kind.GEOMETRY)
    if entry is None:
        raise InputError("The project has no geometry.", "Import records or picks first.", project.path)
    return entry


def is_areal(project: Project) -> bool:
    """Whether it holds a 3D survey. Nothing is read for this."""
    entry = project.newest(Kind.GEOMETRY)
    return entry is not None and not codec.holds(entry.layout, Line)


def load_survey(project: Project, geometry: Entry | None = None) -> Survey:
    """The geometry as imported, with the user's corrections."""
    entry = geometry or geometry_entry(project)
    return _survey(
        project.load(entry, TraceTable), project.part(entry, Line), project.load(entry, Corrections)
    )


@lru_cache(maxsize=2)
def _survey(traces: TraceTable, line: Line | None, corrections: Corrections) -> Survey:
    return survey_of(corrections.applied_to(traces), line)


def load_picks(project: Project, entry: Entry | None, count: int | None = None) -> Picks:
    """One for each of `count` traces: by default, of those that the project has now. A snapshot."""
    count = count or len(load_survey(project))
    return project.snapshot(entry, Picks).padded(count) if entry else Picks.none(count)


def load_picked_survey(project: Project, entry: Entry, geometry: Entry | None = None) -> tuple[Survey, Picks]:
    """A pick set, and the survey narrowed to the component on which it was picked."""
    survey = load_survey(project, geometry)
    picks = load_picks(project, entry, len(survey))
    return survey.for_wave(entry.wave or Wave.P, picks.picked), picks


def load_arrivals(project: Project, entry: Entry, geometry: Entry | None = None) -> Arrivals:
    return Arrivals.of(*load_picked_survey(project, entry, geometry))


def load_trace_edits(project: Project, count: int | None = None) -> TraceEdits:
    entry = project.newest(Kind.TRACE_EDITS)
    edits = project.snapshot(entry, TraceEdits) if entry else TraceEdits.none(0)
    return edits.padded(count or len(load_survey(project)))


def load_input_files(project: Project) -> InputFiles:
    return project.part(project.newest(Kind.FILES), InputFiles) or InputFiles()


def record_paths(project: Project) -> list[Path]:
    return [project.path.parent / linked.path for linked in load_input_files(project).records]


def warn_if_outdated(project: Project, entry: Entry, monitor: Monitor) -> None:
    if project.is_outdated(entry):
        monitor.warn(f'"{entry.name}" is out of date: what it was made from has changed since.')
