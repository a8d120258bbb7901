"""The step that brings in someone else's statics, to compare with the project's own."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave, WaveName
from nearsurf.formats.recognition import stated_wave
from nearsurf.formats.segy.origins import warn_if_corrected
from nearsurf.formats.sps.statics import read_sps
from nearsurf.formats.tables.statics import read_statics
from nearsurf.formats.tables.text import read_lines
from nearsurf.project.contents import geometry_entry, load_input_files, load_survey
from nearsurf.project.edit import Edit
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.input_files import relative_path
from nearsurf.project.project import Project
from nearsurf.statics.by_trace import TraceStatics, on_survey, station_statics, values_at
from nearsurf.statics.solution import Statics
from nearsurf.steps.settings import Flags, Metres, NewName, Place, Settings, Velocity
from nearsurf.steps.statics.datum_settings import StackCheckChoice
from nearsurf.steps.statics.solutions import header_times, statics_summary
from nearsurf.steps.statics.stack_check import with_stack_check
from nearsurf.steps.statics.wave_mode import recorded_wave
from nearsurf.steps.step import Result, Step
from nearsurf.survey.survey import Survey

SIGNS = {"add": 1, "subtract": -1}
_SPS_SUFFIX = re.compile(r"\.[sr](ps|\d*)", re.IGNORECASE)


class ImportStaticsSettings(Settings):
    """Import statics from the trace headers, SPS files or a table, and compare them with the newest solution."""

    file: Annotated[Path | None, Flags()] = Field(
        default=None,
        title="File",
        description="A table or an SPS file; with none, bytes 99 to 102 of the headers.",
    )
    receiver_file: Path | None = Field(
        default=None,
        title="SPS receivers",
        description="The SPS receiver file; by default the one that is named like the source file.",
    )
    sign: Literal["add", "subtract"] | None = Field(
        default=None,
        title="Sign",
        description="Whether they are added to recorded times or subtracted; by default as stated, or added.",
    )
    datum: Metres = Field(
        default=None,
        title="Datum",
        description="Elevation of their datum; by default what the file states, if anything.",
    )
    replacement_velocity: Velocity = Field(
        default=None,
        ge=20,
        title="Replacement velocity",
        description="The one that they were computed with; by default what the file states, if anything.",
    )
    fill: bool = Field(
        default=False,
        title="Fill gaps",
        description="Interpolate the stations that they miss, instead of refusing.",
    )
    wave: WaveName | None = Field(
        default=None,
        title="Wave",
        description="The wave at the receivers; by default as the file states, or else the one that the "
        "records' components are for.",
    )
    source_wave: Annotated[WaveName | None, Place.ADVANCED] = Field(
        default=None,
        title="Wave at the sources",
        description="With S receivers: p for converted waves, or s for an S source.",
    )
    stack_check: StackCheckChoice = True
    name: NewName = None


def import_statics(project: Project, settings: ImportStaticsSettings, monitor: Monitor) -> Summary:
    geometry, paths = geometry_entry(project), _paths(settings)
    survey = load_survey(project, geometry)
    stated = settings.model_dump(include={"datum", "replacement_velocity"}, exclude_none=True)
    wave = _wave(survey, paths, settings)
    statics = replace(_read(project, paths, wave, SIGNS.get(settings.sign or ""), monitor), **stated)
    try:
        statics = on_survey(statics, survey, monitor if settings.fill else None)
    except InputError as error:
        mend = "Check that they are for this line and its coordinates. Fill gaps (--fill) interpolates a few."
        raise InputError(error.cause, mend, settings.file or project.path) from None
    known = {"datum": statics.datum, "replacement_velocity": statics.replacement_velocity}
    summary = {name: value for name, value in known.items() if np.isfinite(value)} | statics_summary(
        statics, wave
    )
    summary |= _compared(project, statics, survey, wave)
    files = load_input_files(project)
    tables = dict.fromkeys([*files.tables, *(relative_path(path, project.path.parent) for path in paths)])
    name = settings.name or (paths[0].stem if paths else "header statics")
    result = Result(Kind.STATICS, name, [statics], [geometry], summary, wave)
    if settings.stack_check:
        result = with_stack_check(project, result, monitor)

    def with_files(edit: Edit) -> Result:
        edit.put(Kind.FILES, [replace(files, tables=tuple(tables))])
        return result

    return STEP.file(project, settings, result, monitor, with_it=with_files)


def _wave(survey: Survey, paths: list[Path], settings: ImportStaticsSettings) -> Wave:
    stated, receiver = stated_wave(paths[0]) if paths else None, Wave.named(settings.wave)
    if stated and receiver not in (None, stated.at_receiver):
        raise InputError(
            f"The file says that it holds {stated.adjective} statics.", "Leave the wave out.", paths[0]
        )
    wave = stated or recorded_wave(survey, receiver)
    if not settings.source_wave or Wave(settings.source_wave) is wave.at_source:
        return wave
    if stated or wave is Wave.P:
        raise InputError(
            f"These are {wave.adjective} statics, whose sources are not {settings.source_wave.upper()}.",
            "Leave the wave at the sources out, or give the wave at the receivers too (--wave s).",
            settings.file,
        )
    return Wave.S if wave is Wave.PS else Wave.PS


def _paths(settings: ImportStaticsSettings) -> list[Path]:
    paths = [path for path in (settings.file, settings.receiver_file) if path]
    if len(paths) == 1 and _SPS_SUFFIX.fullmatch(suffix := paths[0].suffix):
        partner = paths[0].with_suffix("." + suffix[1].translate(str.maketrans("srSR", "rsRS")) + suffix[2:])
        if partner.is_file():
            paths.append(partner)
    return paths


def _read(project: Project, paths: list[Path], wave: Wave, sign: int | None, monitor: Monitor) -> Statics:
    survey = load_survey(project)
    if not paths:
        times = header_times(project, monitor)
        sign = sign or times.stated_sign
        by_trace = times.statics(sign or 1)
        warn_if_corrected(times.applied, monitor)
        if sign is None:
            monitor.warn("SEG-Y gives statics no sign; they were added to recorded times.")
        # Each component's headers may hold the statics of its own wave.
        of_wave = np.where(survey.for_wave(wave).included, 1, np.nan)
        return station_statics(
            TraceStatics(by_trace.source * of_wave, by_trace.receiver * of_wave), survey, monitor
        )
    if len(paths) > 1 or _SPS_SUFFIX.fullmatch(paths[0].suffix) or read_lines(paths[0])[0].startswith("H00"):
        return read_sps(paths).statics(survey, monitor, sign or 1)
    return read_statics(paths[0], survey, monitor, sign)


def _compared(project: Project, statics: Statics, survey: Survey, wave: Wave) -> Summary:
    """Another datum shifts all stations alike, so the mean difference is given apart."""
    newest = project.newest(Kind.STATICS, wave=wave)
    if newest is None:
        return {}
    own = values_at(project.load(newest, Statics).receivers, survey.receivers, survey.spacing)
    difference = 1e3 * (statics.receivers.total - own)[np.isfinite(own)]
    if not difference.size:
        return {}
    mean, spread = round(float(difference.mean()), 3), round(float(difference.std()), 3)
    return {
        "compared_with": newest.name,
        "mean_difference_ms": mean,
        "rms_about_mean_ms": spread,
        "findings": [f"Receivers less “{newest.name}”: {mean:+z.2f} ms, and {spread:.2f} ms RMS about that"],
    }


STEP = Step("import-statics", "Import statics", ImportStaticsSettings, import_statics)
