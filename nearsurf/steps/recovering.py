"""The command that saves what is whole in a damaged project."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.edit import described
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.salvage import salvage
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.step import Calculation


class RecoverSettings(Settings):
    """Copy all that is whole in a damaged project into a new one, and name what is lost."""

    path: Annotated[Path, Flags()] = Field(
        title="Project", description="The damaged project. It is only read."
    )
    out: Annotated[Path, Flags()] = Field(
        title="New project",
        description="The project to create, in the same folder so that it finds the records.",
    )


def recover(settings: RecoverSettings, monitor: Monitor) -> Summary:
    if settings.out.resolve().parent != settings.path.resolve().parent:
        raise InputError(
            "A project finds its records from its own folder.",
            f"Name a new file beside {settings.path.name}.",
            settings.out,
        )
    found = salvage(settings.path, settings.out, monitor)
    if found.lost:
        monitor.warn(
            f"These could not be saved: {', '.join(found.lost)}. What was made from them is out of date."
        )
    if not any(entry.kind == Kind.GEOMETRY for entry in found.saved):
        monitor.warn(
            "The new project has no geometry. Import the same files in the same order, "
            "or the picks will belong to other traces."
        )
    return {"project": str(settings.out), "saved": list(map(described, found.saved)), "lost": found.lost}


CALCULATION = Calculation(RecoverSettings, recover)
