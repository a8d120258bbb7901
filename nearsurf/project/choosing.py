"""Choosing a result to hand out, by name or by the wave that its receivers record."""

from collections.abc import Sequence

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import HOW_TO_MAKE, RESULT_NOUNS, Entry, Kind
from nearsurf.project.project import Project


def is_of_wave(entry: Entry, wave: Wave | None) -> bool:
    """A converted wave counts as S. Every result is of the wave None."""
    return wave is None or (entry.wave is not None and entry.wave.at_receiver is wave)


def choose_result(project: Project, kind: Kind, name: str | None, wave: Wave | None) -> Entry:
    """The result of that name, or else the newest of that wave."""
    if name is not None:
        entry = project.find(kind, name)
        refuse_other_wave(project, entry, wave)
        return entry
    entries = project.entries(kind)
    if fitting := [entry for entry in entries if is_of_wave(entry, wave)]:
        return fitting[-1]
    raise none_of_wave(project, kind, wave, entries)


def refuse_other_wave(project: Project, entry: Entry, wave: Wave | None) -> None:
    if wave is None or entry.wave is None or is_of_wave(entry, wave):
        return
    names = ", ".join(f'"{each.name}"' for each in project.entries(entry.kind) if is_of_wave(each, wave))
    raise InputError(
        f'"{entry.name}" is {entry.wave.with_article} {RESULT_NOUNS[entry.kind]}, and {wave.with_article} '
        "one was asked for.",
        f"Name one of {names}, or leave the wave out." if names else "Leave the wave out.",
        project.path,
    )


def none_of_wave(project: Project, kind: Kind, wave: Wave | None, others: Sequence[Entry]) -> InputError:
    wanted = f"{wave.adjective} {RESULT_NOUNS[kind]}" if wave else RESULT_NOUNS[kind]
    mend = "Leave the wave out, or make one of that wave first." if others else HOW_TO_MAKE[kind]
    return InputError(f"The project has no {wanted}.", mend, project.path)


def load_model(project: Project, entry: Entry) -> Model:
    return project.part(entry, LayeredModel) or project.load(entry, GridModel)
