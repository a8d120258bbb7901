"""Running one step from Python."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from nearsurf.api.progress import Progress, ProgressMonitor
from nearsurf.core.monitor import Monitor
from nearsurf.project.edits_file import read_edits
from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.steps.catalog import CALCULATIONS, STEPS, load_calculation, load_step
from nearsurf.steps.settings import Settings


def run_step(
    project: str | PathLike[str], settings: Settings, *, progress: Progress | None = None
) -> Summary:
    """Do to the project file what the settings describe, and return what the command's --json would print.

    ImportSettings create the project where it does not exist. Bad input raises InputError and changes nothing.
    """
    return run_on_file(_command_of(settings, STEPS), Path(project), settings, ProgressMonitor(progress))


def calculate(settings: Settings, *, progress: Progress | None = None) -> Summary:
    """The same for InfoSettings, UpholeSettings and AnnealSettings, which need no project."""
    monitor = ProgressMonitor(progress)
    summary = load_calculation(_command_of(settings, CALCULATIONS)).run(settings, monitor)
    return summary | {"warnings": monitor.warnings}


def repeat_edits(project: str | PathLike[str], edits: str | PathLike[str], number: int) -> None:
    """Repeat one set of edits by hand, from the file that was written beside a script of a project's history."""
    hand_edits = read_edits(Path(edits), number)
    with Project(Path(project)) as opened, opened.edit("Repeat edits by hand") as edit:
        hand_edits.repeat(edit)


def run_on_file(command: str, path: Path, settings: Settings, monitor: Monitor) -> Summary:
    with Project.opened_or_created(path) if command == "import" else Project(path) as project:
        return load_step(command).run(project, settings, monitor) | {"warnings": monitor.warnings}


def _command_of(settings: Settings, commands: Iterable[str]) -> str:
    for command in commands:
        if (load_step if command in STEPS else load_calculation)(command).settings is type(settings):
            return command
    raise TypeError(f"{type(settings).__name__} are not for this function: see run_step and calculate")
