"""No step writes over a file that the project has read."""

from collections.abc import Iterator
from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.project.contents import load_input_files
from nearsurf.project.entries import HistoryItem
from nearsurf.project.project import Project
from nearsurf.steps.catalog import is_step, load_step
from nearsurf.steps.settings import describe

_KEPT_INPUTS = (("report", "logo"), ("section", "boreholes"))


def refuse_to_overwrite_input(project: Project, path: Path) -> None:
    if not path.exists():
        return
    files = load_input_files(project)
    names = {*files.tables, *(linked.path for linked in files.records)}
    names.update(name for item in project.history() for name in _paths_among_settings(item))
    names.update(filter(None, (project.kept.get(group).get(key) for group, key in _KEPT_INPUTS)))
    inputs = [project.path.parent / name for name in names]
    if any(other.exists() and path.samefile(other) for other in (project.path, *inputs)):
        raise InputError("This file is an input of the project.", "Write to another name.", path)


def _paths_among_settings(item: HistoryItem) -> Iterator[str]:
    """Such as a wavelet. They are all inputs, since steps that write files leave no history."""
    if item.step and is_step(item.step):
        for info in describe(load_step(item.step).settings):
            if info.type is Path and (stored := item.settings.get(info.name)):
                yield from stored if info.many else [stored]
