"""The step that measures Δτ."""

from dataclasses import asdict, fields
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.raypath.measurement.correlator import ConvertedLine, Correlator
from nearsurf.raypath.measurement.line import measure_dtau
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.picks import DelayPicks
from nearsurf.steps.converted.inputs import (
    HEADER,
    NONE,
    DtauName,
    ReferencesName,
    Slowness,
    SourceChoice,
    choose_source_statics,
    made_from,
    source_statics_of,
)
from nearsurf.steps.settings import Metres, NewName, Place, Seconds, Settings, Velocity
from nearsurf.steps.step import Result, Step
from nearsurf.survey.gather import ReadGather


class DtauSettings(Settings):
    """Measure how much later than a reference each receiver records converted waves, at each slowness p."""

    references_name: ReferencesName = None
    source_statics: str | None = Field(
        default=None,
        title="Source statics",
        description="Applied before measuring: header, none, or the name of a statics solution or of a "
        "P-wave model. By default the headers' where they hold any, else the newest solution.",
    )
    p_max: Slowness = Field(
        default=None,
        gt=0,
        title="Greatest p",
        description="The steepest slope to measure; by default where the slant stack's energy fades.",
    )
    tau_start: Seconds = Field(
        default=None,
        ge=0,
        title="τ window from",
        description="The earliest τ of the reference's panel that is correlated; by default four periods.",
    )
    tau_end: Seconds = Field(
        default=None,
        gt=0,
        title="τ window to",
        description="The latest τ that is correlated; by default the record's end.",
    )
    reference_x: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        title="Reference gather at",
        description="The receiver to correlate with; by default the reference with the widest spread.",
    )
    p_min: Annotated[Slowness, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        title="Least p",
        description="Picks nearer than this to p = 0 are left out; by default none.",
    )
    p_count: Annotated[int | None, Place.ADVANCED] = Field(
        default=None,
        ge=9,
        le=1001,
        title="Values of p",
        description="How many slopes are measured, made odd to include p = 0; by default three to a cycle "
        "across the spread.",
    )
    max_lag: Annotated[Seconds, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Greatest Δτ",
        description="How far to look for the peak; by default six periods or an eighth of the record, "
        "whichever is longer.",
    )
    min_quality: Annotated[float | None, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        le=1,
        title="Least quality",
        description="Weaker correlation coefficients are not picked; by default what noise seldom reaches.",
    )
    mute_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        ge=20,
        title="Mute velocity",
        description="Slope of the top mute; by default 1 / greatest p.",
    )
    mute_delay: Annotated[Seconds, Place.ADVANCED] = Field(
        default=None, title="Mute delay", description="The top mute at zero offset; by default two periods."
    )
    reject_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        title="Reject slower than",
        description="The velocity filter for ground roll; 0 turns it off. By default 0.5 / greatest p.",
    )
    polarity: Annotated[Literal["reversed", "uniform"] | None, Place.ADVANCED] = Field(
        default=None,
        title="Polarity",
        description="reversed where the two sides of the spread still differ in sign; by default found from them.",
    )
    dtau_name: Annotated[DtauName, Place.IN_A_VIEW] = Field(
        default=None,
        title="Manual picks of",
        description="The Δτ pick set whose manual picks to keep; by default the newest.",
    )
    keep_manual: Annotated[bool, Place.ADVANCED] = Field(
        default=True,
        title="Keep manual picks",
        description="Carry manual picks over, and let them steer the others.",
    )
    name: NewName = None


def dtau(project: Project, settings: DtauSettings, monitor: Monitor) -> Summary:
    references = project.find(Kind.REFERENCES, settings.references_name)
    earlier = _manual_picks(project, settings)
    used = settings
    if earlier and settings.reference_x is None:
        used = settings.model_copy(update={"reference_x": float(earlier.reference_x[0])})
    with TraceReader(project) as read:
        sources = choose_source_statics(project, settings.source_statics, monitor)
        line = converted_line(project, read, project.load(references, LayeredModel), sources)
        correlator = Correlator(line, delay_settings(used), monitor)
        picks = measure_dtau(correlator, monitor, earlier)
    summary = {"references_name": references.name, "source_statics": sources.name}
    summary |= derived_settings(correlator) | picks_summary(picks)
    # The references only bound p: editing their layers does not outdate the picks.
    inputs = [geometry_entry(project), project.newest(Kind.TRACE_EDITS), sources.entry]
    result = Result(Kind.DTAU, settings.name or "dtau", [picks], inputs, summary)
    return STEP.file(project, settings, result, monitor)


def converted_line(
    project: Project, read: ReadGather, references: LayeredModel | None, sources: SourceChoice
) -> ConvertedLine:
    return ConvertedLine(load_survey(project), read, references, sources.statics, sources.model)


def delay_settings(settings: DtauSettings) -> CorrelationSettings:
    names = {field.name for field in fields(CorrelationSettings)}
    reversed_polarity = settings.polarity == "reversed" if settings.polarity else None
    given = settings.model_dump(include=names, exclude_none=True)
    return CorrelationSettings(**given, reversed_polarity=reversed_polarity)


def settings_behind(picks: Entry | None) -> DtauSettings:
    """With every value as it was used, so that they give the same panels again. Defaults for imported picks."""
    if picks is None or picks.provenance.step != STEP.command:
        return DtauSettings()
    summary = picks.provenance.summary
    used = {name: summary[name] for name in summary.keys() & DtauSettings.model_fields.keys()}
    return DtauSettings(**picks.provenance.settings | used)


def source_statics_behind(project: Project, picks: Entry | None, monitor: Monitor) -> SourceChoice:
    """Those with which the picks were measured, whatever they have been renamed to since."""
    name = settings_behind(picks).source_statics
    if picks is None or name in (None, HEADER, NONE):
        return choose_source_statics(project, name, monitor)
    entry = made_from(project, picks, Kind.STATICS) or made_from(project, picks, Kind.MODEL)
    if entry is None:
        raise InputError(
            f'The Δτ picks "{picks.name}" were measured with the source statics "{name}", which have been deleted.',
            "Measure Δτ again, and compute the raypath statics from the new picks.",
            project.path,
        )
    return source_statics_of(project, entry)


def derived_settings(correlator: Correlator) -> Summary:
    parameters = asdict(correlator.parameters)
    polarity = "reversed" if parameters.pop("reversed_polarity") else "uniform"
    return parameters | {"polarity": polarity, "reference_x": correlator.reference_x}


def picks_summary(picks: DelayPicks) -> Summary:
    values, manual = 1e3 * picks.dtau[picks.picked], int((picks.manual & picks.picked).sum())
    receivers = len(np.unique(picks.receiver_x[picks.picked.any(1)]))
    summary: Summary = {"dtau_picks": len(values), "receivers_picked": receivers, "manual_picks": manual}
    findings = [
        f"{len(values):,} picks at {receivers} receivers" + (f", {manual:,} manual" if manual else "")
    ]
    if len(values):
        summary["median_quality"] = quality = round(float(np.median(picks.quality[picks.picked])), 3)
        findings += [f"Δτ from {values.min():.1f} to {values.max():.1f} ms", f"Median quality {quality:.2f}"]
    return summary | {"findings": findings}


def _manual_picks(project: Project, settings: DtauSettings) -> DelayPicks | None:
    if not settings.keep_manual or not (settings.dtau_name or project.newest(Kind.DTAU)):
        return None
    picks = project.load(project.find(Kind.DTAU, settings.dtau_name), DelayPicks)
    return picks if picks.manual.any() else None


STEP = Step("dtau", "Measure Δτ", DtauSettings, dtau)
