"""Knowing a demonstration that has been built, so that asking for it again adds no second set of results."""

from pathlib import Path

from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.steps.demo.build import DemoSettings
from nearsurf.steps.run_folder import PROJECT_NAME

_KEPT_AS = "demonstration"
_FILES = ("tables", "figures")


def note_build(settings: DemoSettings, summary: Summary) -> None:
    """Files are noted by name alone, since the folder may move."""
    names = {key: [Path(path).name for path in summary[key]] for key in _FILES}
    with Project(settings.folder / PROJECT_NAME) as project:
        project.kept.put(_KEPT_AS, {"case": settings.case, "summary": summary | names | {"project": ""}})


def earlier_build(settings: DemoSettings) -> Summary | None:
    """The summary of that build. None without one, or where its tables or figures have gone."""
    path = settings.folder / PROJECT_NAME
    if not path.is_file():
        return None
    with Project(path, read_only=True) as project:
        noted = project.kept.get(_KEPT_AS)
    if noted.get("case") != settings.case:
        return None
    files = {key: [settings.folder / name for name in noted["summary"][key]] for key in _FILES}
    if not all(file.exists() for key in _FILES for file in files[key]):
        return None
    return noted["summary"] | {key: list(map(str, files[key])) for key in _FILES} | {"project": str(path)}
