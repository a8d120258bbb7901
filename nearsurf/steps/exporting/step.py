"""The step that writes a result to a file."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import (
    geometry_entry,
    refuse_to_overwrite_input,
)
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.steps.exporting import converted, refraction, waveform
from nearsurf.steps.exporting.request import Format, Request
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.step import Step


class ExportSettings(Settings):
    """Write geometry, picks, a model or statics to a file, whole or not at all."""

    what: Annotated[
        Literal[
            "geometry", "picks", "model", "statics", "dtau", "references", "raypath-statics", "rrsd", "image"
        ],
        Flags(),
    ] = Field(title="What", description="The kind of result to write.")
    out: Annotated[Path, Flags()] = Field(title="File", description="The file to write.")
    format: str | None = Field(
        None, title="Format", description="By default the format follows the extension."
    )
    name: Annotated[str | None, Flags(("--name", "--picks-name", "--model"))] = Field(
        None, title="Result", description="The result to write; by default the newest."
    )


FORMATS = refraction.FORMATS | converted.FORMATS | waveform.FORMATS


def export(project: Project, settings: ExportSettings, monitor: Monitor) -> Summary:
    chosen = _choose_format(settings)
    kind = Kind(settings.what)
    entry = geometry_entry(project) if kind == Kind.GEOMETRY else project.find(kind, settings.name)
    refuse_to_overwrite_input(project, settings.out)
    if project.is_outdated(entry):
        monitor.warn(f'"{entry.name}" is out of date: what it was made from has changed since.')
    chosen.write(Request(project, entry, settings.out, monitor))
    return {"name": entry.name, "format": chosen.name, "file": str(settings.out)}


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
