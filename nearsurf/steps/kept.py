"""A class of settings, kept with a project under a name."""

from typing import TypeVar

from nearsurf.core.errors import InputError
from nearsurf.project.project import Project
from nearsurf.steps.settings import Settings, restored
from nearsurf.steps.step import stored_settings

_Settings = TypeVar("_Settings", bound=Settings)


def keep_settings(project: Project, name: str, settings: Settings) -> None:
    """Only what differs from the defaults, with paths relative to the project."""
    chosen = settings.model_dump(exclude_defaults=True)
    values = stored_settings(settings, project.path.parent)
    project.kept.put(name, {key: values[key] for key in chosen})


def kept_settings(project: Project, name: str, kind: type[_Settings]) -> _Settings:
    """Of a class that has defaults for all. What another release kept and this one refuses is left out."""
    values = {key: value for key, value in project.kept.get(name).items() if key in kind.model_fields}
    try:
        return restored(kind, values, project.path.parent)
    except InputError:
        accepted: dict[str, object] = {}
        for key, value in values.items():
            try:
                restored(kind, accepted | {key: value}, project.path.parent)
            except InputError:
                continue
            accepted[key] = value
        return restored(kind, accepted, project.path.parent)
