"""Running a step from Python."""

from os import PathLike
from pathlib import Path

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.steps.catalog import STEPS, load_step
from nearsurf.steps.settings import Settings


def run_step(project: str | PathLike[str], settings: Settings) -> Summary:
    """Do to the project file what the settings describe, and return what the command's --json would print.

    ImportSettings create the project where it does not exist. Bad input raises InputError and changes nothing.
    """
    for command in STEPS:
        if load_step(command).settings is type(settings):
            return run_on_file(command, Path(project), settings, Monitor())
    raise TypeError(f"{type(settings).__name__} are not the settings of a step")


def run_on_file(command: str, path: Path, settings: Settings, monitor: Monitor) -> Summary:
    with Project.opened_or_created(path) if command == "import" else Project(path) as project:
        return load_step(command).run(project, settings, monitor) | {"warnings": monitor.warnings}
