"""The step that writes a result to a file."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from nearsurf.core.checks import Verdict
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave, WaveName
from nearsurf.formats.segy.time_words import TimeWord
from nearsurf.project.choosing import choose_result, is_of_wave
from nearsurf.project.contents import (
    geometry_entry,
    is_areal,
)
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.steps.exporting import converted, refraction, stacking, surface_waves, traces, waveform
from nearsurf.steps.exporting.areal import for_areal
from nearsurf.steps.exporting.request import ExportRequest, Format
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.statics.foreign import SIGNS
from nearsurf.steps.step import Step
from nearsurf.steps.verdicts import wave_summary


class ExportSettings(Settings):
    """Write a result, or the traces with their statics, to a file: whole or not at all."""

    what: Annotated[
        Literal[
            "geometry", "picks", "model", "statics", "velocities", "stack", "traces", "dtau", "references",
            "raypath-statics", "rrsd", "image", "dispersion",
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
    wave: WaveName | None = Field(
        default=None,
        title="Wave",
        description="The wave of the result; converted waves count as s. By default any.",
    )
    sign: Literal["add", "subtract"] = Field(
        default="add",
        title="Sign",
        description="For station columns and traces: whether the statics are added to recorded times or subtracted.",
    )
    apply: bool = Field(
        default=False,
        title="Apply the statics",
        description="For traces: shift them, and mark the statics as applied.",
    )
    whole_ms: bool = Field(
        default=False,
        title="Whole milliseconds",
        description="For traces: round the statics in the headers, so that they need no scalar in byte 215. "
        "Seismic Unix ignores that scalar.",
    )
    header_bytes: Annotated[str | None, Flags(("--bytes",))] = Field(
        default=None,
        title="Header bytes",
        description="For traces, the first bytes of the source's and the receiver's static; by default 99,101. For "
        "picks in SEG-Y, that of the pick; by default 237:us. After a byte, :us stands for whole microseconds and "
        ":float for milliseconds as floats.",
    )

    @field_validator("header_bytes")
    @classmethod
    def _can_be_read(cls, text: str | None) -> str | None:
        _time_words(text)
        return text


def _time_words(text: str | None) -> tuple[TimeWord, ...]:
    return tuple(map(TimeWord.parse, text.split(","))) if text else ()


FORMATS = refraction.FORMATS | stacking.FORMATS | traces.FORMATS | converted.FORMATS | waveform.FORMATS
FORMATS |= surface_waves.FORMATS | {"model": [*FORMATS["model"], *surface_waves.MODEL_FORMATS]}
_OPTIONS = {
    "sign": ("--sign", "traces, and statics as columns"),
    "apply": ("--apply", "traces"),
    "whole_ms": ("--whole-ms", "traces"),
    "header_bytes": ("--bytes", "traces, and picks as SEG-Y"),
}


def export(project: Project, settings: ExportSettings, monitor: Monitor) -> Summary:
    chosen, entry = _choose_format(settings), entry_to_export(project, settings)
    if is_areal(project):
        chosen = for_areal(project, settings.what, chosen, entry)
    for option in settings.model_dump(include=set(_OPTIONS), exclude_defaults=True):
        if option not in chosen.options:
            flag, takers = _OPTIONS[option]
            raise InputError(
                f"{flag} means nothing for {settings.what} as {chosen.title}.",
                f"Leave it out: it is for {takers}.",
                settings.out,
            )
    files = chosen.files(settings.out)
    for path in files:
        refuse_to_overwrite_input(project, path)
    options = SIGNS[settings.sign], settings.apply, settings.whole_ms, _time_words(settings.header_bytes)
    chosen.write(ExportRequest(project, entry, settings.out, monitor, *options))
    if outdated := project.is_outdated(entry):
        mend = "An update has replaced it." if entry.superseded_by else "Run update, and export it again."
        monitor.warn(
            f'"{entry.name}" is out of date: what it was made from has changed since. '
            f"{mend}{_no_room(chosen)}"
        )
    _warn_of_wave(project, settings, entry, chosen, monitor)
    _warn_of_verdict(entry, chosen, monitor)
    return {
        "name": entry.name,
        "format": chosen.name,
        "file": str(files[0]),
        "files": list(map(str, files)),
        **(wave_summary(entry.wave) if entry.wave else {}),
        "outdated": outdated,
        "verdict": entry.verdict and entry.verdict.value,
        "checks": [check.as_json() for check in entry.checks],
    }


def entry_to_export(project: Project, settings: ExportSettings) -> Entry:
    wave = Wave.named(settings.wave)
    if settings.what == "traces":
        return traces.statics_for_traces(project, settings.name, wave, settings.apply)
    if settings.what != "geometry":
        return choose_result(project, Kind(settings.what), settings.name, wave)
    if wave:
        raise InputError("The geometry is the same for both waves.", "Leave --wave out.", settings.out)
    return geometry_entry(project)


def _warn_of_wave(
    project: Project, settings: ExportSettings, entry: Entry, chosen: Format, monitor: Monitor
) -> None:
    if is_of_wave(entry, Wave.S) and not chosen.has_notes:
        monitor.warn(
            f'{chosen.title} has no room to say that "{entry.name}" is an S-wave result. '
            "Imported again, it counts as P unless you give its wave."
        )
    is_unnamed = entry.kind == Kind.STATICS and not (settings.name or settings.wave)
    if is_unnamed and is_of_wave(entry, Wave.S) and (of_p := project.newest(Kind.STATICS, wave=Wave.P)):
        monitor.warn(
            f'The newest statics, "{entry.name}", are for S waves at the receivers. For "{of_p.name}", give --wave p.'
        )


def _warn_of_verdict(entry: Entry, chosen: Format, monitor: Monitor) -> None:
    if entry.verdict in (None, Verdict.GOOD):
        return
    failed = "; ".join(f"{check.name} ({check.failure.where})" for check in entry.checks if check.failure)
    advice = "Do not use it." if entry.verdict is Verdict.BAD else "Look there before it is used."
    monitor.warn(
        f'"{entry.name}" was exported with the verdict {entry.verdict}. It failed: {failed}. {advice}'
        + _no_room(chosen)
    )


def _no_room(chosen: Format) -> str:
    return "" if chosen.has_notes else f" {chosen.title} has no room to say so."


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
