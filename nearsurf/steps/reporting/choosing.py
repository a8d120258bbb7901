"""Which results a report is about, in a project that may hold those of both waves."""

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.project.choosing import is_of_wave, refuse_other_wave
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.steps.reporting.subject import Subject
from nearsurf.steps.statics.solutions import Part, Solution, find_solution, solution_entries


def choose_subject(project: Project, name: str | None, wave: Wave | None) -> Subject:
    """The named solution, or the newest of the wave; where that wave has none, its model or its picks."""
    newest = next((entry for entry in reversed(solution_entries(project)) if is_of_wave(entry, wave)), None)
    if name is None or (wave and newest is None and name == Part.NONE):
        solution = Solution(newest, Part.WHOLE if newest else Part.NONE)
    else:
        solution = find_solution(project, name, newest)
    if solution.entry:
        refuse_other_wave(project, solution.entry, wave)
    subject = Subject.of(project, solution, wave)
    if wave and subject.leading is None:
        raise InputError(
            f"The project has no {wave.adjective} picks, model or statics.",
            "Leave the wave out.",
            project.path,
        )
    return subject


def choose_model(project: Project, name: str, wave: Wave | None) -> Subject:
    """A model and its picks, without statics."""
    return Subject.of(project, Solution(None, Part.NONE), wave, project.find(Kind.MODEL, name, wave=wave))


def choose_baseline(subject: Subject, name: str) -> Solution:
    """The solution of the stack before, which must be for the same wave as that of the stack after."""
    own = subject.solution.entry
    baseline = find_solution(subject.project, name, own)
    other = baseline.entry if baseline.part != Part.NONE else None
    if own and own.wave and other and not is_of_wave(other, own.wave.at_receiver):
        raise InputError(
            f'"{other.name}" is for another wave than "{own.name}", so their stacks cannot be compared.',
            "Compare with none, elevation or a solution of the same wave (--against).",
            subject.project.path,
        )
    return baseline
