"""The step that writes a result to a file."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.geometry import write_geometry
from nearsurf.formats.tables.layered_model import write_layered_model
from nearsurf.formats.tables.picks import write_picks
from nearsurf.formats.tables.statics import write_statics
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import (
    geometry_entry,
    load_input_files,
    load_picks,
    load_survey,
    refuse_to_overwrite_input,
)
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.statics.solution import Statics
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.step import Step


class ExportSettings(Settings):
    """Write geometry, picks, a model or statics to a file, whole or not at all."""

    what: Annotated[Literal["geometry", "picks", "model", "statics"], Flags()] = Field(
        title="What", description="The kind of result to write."
    )
    out: Annotated[Path, Flags()] = Field(title="File", description="The file to write.")
    format: str | None = Field(
        None, title="Format", description="By default the format follows the extension."
    )
    name: Annotated[str | None, Flags(("--name", "--picks-name", "--model"))] = Field(
        None, title="Result", description="The result to write; by default the newest."
    )


@dataclass(frozen=True)
class Request:
    project: Project
    entry: Entry
    out: Path

    @property
    def origin(self) -> str:
        return f"{self.entry.name} from {self.project.path.name}. Written by NearSurf {version('nearsurf')}."


@dataclass(frozen=True)
class Format:
    name: str
    title: str
    suffixes: tuple[str, ...]
    write: Callable[[Request], None]


def _geometry_csv(request: Request) -> None:
    names = load_input_files(request.project).record_names
    write_geometry(request.out, load_survey(request.project).traces, names, request.origin)


def _picks_csv(request: Request) -> None:
    project = request.project
    names, picks = load_input_files(project).record_names, load_picks(project, request.entry)
    write_picks(request.out, load_survey(project).traces, names, picks, request.origin)


def _model_csv(request: Request) -> None:
    write_layered_model(request.out, request.project.load(request.entry, LayeredModel), request.origin)


def _statics_csv(request: Request) -> None:
    write_statics(request.out, request.project.load(request.entry, Statics), request.origin)


FORMATS = {
    "geometry": [Format("csv", "CSV table", (".csv",), _geometry_csv)],
    "picks": [Format("csv", "CSV table", (".csv",), _picks_csv)],
    "model": [Format("csv", "CSV table", (".csv",), _model_csv)],
    "statics": [Format("csv", "CSV table", (".csv",), _statics_csv)],
}


def export(project: Project, settings: ExportSettings, monitor: Monitor) -> Summary:
    chosen = _choose_format(settings)
    kind = Kind(settings.what)
    entry = geometry_entry(project) if kind == Kind.GEOMETRY else project.find(kind, settings.name)
    refuse_to_overwrite_input(project, settings.out)
    if project.is_outdated(entry):
        monitor.warn(f'"{entry.name}" is out of date: what it was made from has changed since.')
    chosen.write(Request(project, entry, settings.out))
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
