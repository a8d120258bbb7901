"""What a file of records, or a project, holds."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.arrays import Ints, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.formats.record_file import RecordFile
from nearsurf.formats.records import open_records
from nearsurf.project.contents import load_input_files, load_survey
from nearsurf.project.entries import RESULT_NOUNS, Kind, Summary
from nearsurf.project.project import Project, is_project
from nearsurf.steps.importing.settings import StatedInterval, StatedSampleFormat
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.step import Calculation
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.components import Component
from nearsurf.survey.survey import Survey
from nearsurf.survey.swath import Swath

_SAMPLES_AT_ONCE = 4_000_000


class InfoSettings(Settings):
    """Describe a project or a file of records. A file needs no geometry."""

    path: Annotated[Path, Flags()] = Field(
        title="File", description="A project, or a SEG-Y, SU, SEG-2 or SEG-D file."
    )
    amplitudes: bool = Field(
        default=False,
        title="Amplitudes",
        description="Also give the least, greatest and sum of the samples as stored.",
    )
    interval: StatedInterval = None
    sample_format: StatedSampleFormat = None


def info(settings: InfoSettings, monitor: Monitor) -> Summary:
    if is_project(settings.path):
        with Project(settings.path) as project:
            return _project_info(project, settings.amplitudes, monitor)
    with open_records(settings.path, settings.interval, settings.sample_format) as records:
        traces = records.headers(monitor)
        if records.time_zero_doubt:
            monitor.warn(records.time_zero_doubt)
        summary: Summary = {
            "format": records.format,
            "traces": records.trace_count,
            "components": component_counts(traces.component[~traces.auxiliary]),
            "samples": records.sample_count,
            "interval_s": records.interval,
            "first_sample_time_s": float(traces.first_sample_time[0]),
        }
        if np.isfinite(traces.receiver_x).all() and (swath := Swath.of(traces)):
            summary["receiver_lines"] = len(swath.across)
            monitor.warn(f"This is a 3D survey, with {len(swath.across)} receiver lines.")
        return summary | _amplitudes(_blocks(records, monitor)) if settings.amplitudes else summary


def survey_summary(survey: Survey) -> Summary:
    return {
        "traces": len(survey),
        "shots": len(survey.shots),
        "sources": len(survey.sources),
        "receivers": len(survey.receivers),
        "components": component_counts(survey.component),
        **_extent(survey),
        "receiver_spacing_m": round(survey.spacing, 3),
        "longest_offset_m": round(float(np.abs(survey.offset).max()), 2),
    }


def _extent(survey: Survey) -> Summary:
    if isinstance(survey, ArealSurvey):
        return {"receiver_lines": len(survey.receiver_lines), "source_lines": len(survey.source_lines)}
    return {"length_m": round(float(np.ptp(survey.surface[0])), 2)}


def component_counts(component: Ints) -> dict[str, int]:
    """The number of traces of each component that has any."""
    return {each.word: count for each in Component if (count := int(np.sum(component == each)))}


def _project_info(project: Project, amplitudes: bool, monitor: Monitor) -> Summary:
    summary = survey_summary(load_survey(project)) if project.newest(Kind.GEOMETRY) else {"traces": 0}
    linked = load_input_files(project).records
    for index, trouble in load_input_files(project).troubles(project.path.parent).items():
        monitor.warn(f"{linked[index].path} has {trouble} since it was imported; relink it.")
    summary |= {
        "files": len(linked),
        "samples": max((file.sample_count for file in linked), default=0),
        "interval_s": min((file.interval for file in linked), default=None),
        "first_sample_time_s": float(load_survey(project).traces.first_sample_time.min()) if linked else None,
        "results": [
            {
                "kind": kind.value,
                "name": entry.name,
                "created": entry.created,
                "outdated": project.is_outdated(entry),
            }
            for kind in RESULT_NOUNS
            for entry in project.entries(kind)
        ],
    }

    def blocks() -> Iterator[Samples]:
        for file in linked:
            file.check(project.path.parent)
            with file.open(project.path.parent) as records:
                yield from _blocks(records, monitor)

    return summary | _amplitudes(blocks()) if amplitudes and linked else summary


def _blocks(records: RecordFile, monitor: Monitor) -> Iterator[Samples]:
    step = max(_SAMPLES_AT_ONCE // records.sample_count, 1)
    for first in range(0, records.trace_count, step):
        last = min(first + step, records.trace_count)
        yield records.read_stored(np.arange(first, last))
        monitor.progress("Reading samples", last, records.trace_count)


def _amplitudes(blocks: Iterator[Samples]) -> Summary:
    finite = (block[np.isfinite(block)] for block in blocks)
    rows = [(block.min(), block.max(), block.sum(dtype=np.float64)) for block in finite if block.size]
    least, greatest, total = np.array(rows or [(0, 0, 0)], np.float64).T
    return {"min": float(least.min()), "max": float(greatest.max()), "sum": float(total.sum())}


CALCULATION = Calculation(InfoSettings, info)
