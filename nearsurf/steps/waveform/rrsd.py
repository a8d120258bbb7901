"""The step that measures receiver residual-statics differences."""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.formats.tables.rrsd import read_rrsd
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.settings import NewName, Place, Seconds, Settings, Unit
from nearsurf.steps.step import Result, Step
from nearsurf.steps.waveform.common import p_wave_survey, record_entries
from nearsurf.waveform.rrsd.measurement import Reflection, measure_rrsd


class RrsdSettings(Settings):
    """Measure how much later a deep reflection reaches each next receiver, in every shot."""

    time: Annotated[float, Unit("s")] = Field(
        gt=0, title="Time", description="The reflection's time at zero offset, as recorded."
    )
    velocity: Annotated[float, Unit("m/s")] = Field(
        ge=50, title="Velocity", description="The reflection's moveout velocity."
    )
    window: Seconds = Field(
        default=None,
        gt=0,
        le=5,
        title="Window",
        description="The length of the window centred on the reflection; by default six of its periods.",
    )
    table: Annotated[Path | None, Place.ADVANCED] = Field(
        default=None,
        title="Table",
        description="Take the values from an exported table that you have edited.",
    )
    name: NewName = None


def rrsd(project: Project, settings: RrsdSettings, monitor: Monitor) -> Summary:
    inputs, survey = record_entries(project), p_wave_survey(project)
    with TraceReader(project) as read:
        found = measure_rrsd(
            survey, read, Reflection(settings.time, settings.velocity, settings.window), monitor
        )
    if settings.table:
        found = read_rrsd(settings.table, survey, found)
    summary: Summary = {
        "pairs": len(found.shift),
        "shots": len(np.unique(survey.shot[found.trace])),
        "rrsd_rms_ms": round(1e3 * rms(found.shift), 3),
        "median_quality": round(float(np.median(found.quality)), 3),
        "window": round(found.reflection.length or 0, 4),
    }
    lines = (
        "{pairs:,} pairs in {shots:,} shots",
        "RMS shift: {rrsd_rms_ms:.3g} ms",
        "Median quality: {median_quality:.2f}",
    )
    summary["findings"] = [line.format(**summary) for line in lines]
    return STEP.file(
        project, settings, Result(Kind.RRSD, settings.name or "rrsd", [found], inputs, summary), monitor
    )


STEP = Step("rrsd", "Measure RRSD", RrsdSettings, rrsd)
