"""The step that writes a result to a file."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import (
    geometry_entry,
    refuse_to_overwrite_input,
    warn_if_outdated,
)
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.steps.exporting import converted, refraction, stacking, waveform
from nearsurf.steps.exporting.request import Format, Request
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.statics.foreign import SIGNS
from nearsurf.steps.step import Step


class ExportSettings(Settings):
    """Write a result, or the traces with their statics, to a file: whole or not at all."""

    what: Annotated[
        Literal[
            "geometry", "picks", "model", "statics", "velocities", "stack", "traces", "dtau", "references",
            "raypath-statics", "rrsd", "image",
        ],
        Flags(),
    ] = Field(title="What", description="The kind of result to write.")  # fmt: skip
    out: Annotated[Path, Flags()] = Field(title="File", description="The file to write.")
    format: str | None = Field(
        default=None,
        title="Format",
        description="Such as csv, sps or segy; by default it follows the file's extension.",
    )
    name: Annotated[str | None, Flags(("--name", "--picks-name", "--model", "--statics"))] = Field(
        default=None,
        title="Result",
        description="The result to write, or for traces their statics (or none); by default the newest.",
    )
    sign: Literal["add", "subtract"] = Field(
        default="add",
        title="Sign",
        description="For station columns: whether the statics are to be added to recorded times or subtracted.",
    )
    apply: bool = Field(
        default=False,
        title="Apply the statics",
        description="For traces: shift them, and mark the statics as applied.",
    )


FORMATS = refraction.FORMATS | stacking.FORMATS | converted.FORMATS | waveform.FORMATS


def export(project: Project, settings: ExportSettings, monitor: Monitor) -> Summary:
    chosen, entry = _choose_format(settings), _find_entry(project, settings)
    for option in settings.model_dump(include={"sign", "apply"}, exclude_defaults=True):
        if option != chosen.option:
            raise InputError(
                f"--{option} means nothing for {settings.what} as {chosen.title}.",
                "Leave it out: --sign is for statics as columns, and --apply for traces.",
                settings.out,
            )
    files = chosen.files(settings.out)
    for path in files:
        refuse_to_overwrite_input(project, path)
    warn_if_outdated(project, entry, monitor)
    chosen.write(Request(project, entry, settings.out, monitor, SIGNS[settings.sign], settings.apply))
    return {"name": entry.name, "format": chosen.name, "file": str(files[0]), "files": list(map(str, files))}


def _find_entry(project: Project, settings: ExportSettings) -> Entry:
    if settings.what == "traces":
        return stacking.statics_for_traces(project, settings.name, settings.apply)
    kind = Kind(settings.what)
    return geometry_entry(project) if kind == Kind.GEOMETRY else project.find(kind, settings.name)


def _choose_format(settings: ExportSettings) -> Format:
    formats = FORMATS[settings.what]
    for candidate in formats:
        if settings.format == candidate.name or (
            not settings.format and settings.out.suffix.lower() in candidate.suffixes
        ):
            return candidate
    offered = ", ".join(f"{candidate.name} ({candidate.suffixes[0]})" for candidate in formats)
    raise InputError(
        f'There is no format "{settings.format or settings.out.suffix}" for {settings.what}.',
        f"Choose by extension or with --format: {offered}.",
        settings.out,
    )


STEP = Step("export", "Export", ExportSettings, export)
