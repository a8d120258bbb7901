"""The step that measures Δτ."""

from dataclasses import asdict, dataclass, fields
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.layered import LayeredModel
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.line import measure_dtau
from nearsurf.raypath.measurement.reflections import ConvertedLine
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
from nearsurf.steps.settings import Metres, NewName, Place, Seconds, Settings, Velocity, spelled_with_colons
from nearsurf.steps.step import Result, Step
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.picks import Picks


@dataclass(frozen=True)
class HorizonPoint:
    x: float
    time: float


HorizonPoints = Annotated[tuple[HorizonPoint, ...], spelled_with_colons(HorizonPoint), Place.IN_A_VIEW]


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
        description="The steepest slope to measure; by default where the reflections' energy fades.",
    )
    tau_start: Seconds = Field(
        default=None,
        ge=0,
        title="τ window from",
        description="The earliest time on the reference's stacked trace that is correlated; by default just "
        "before the first converted reflection.",
    )
    tau_end: Seconds = Field(
        default=None,
        gt=0,
        title="τ window to",
        description="The latest; by default just after the last converted reflection.",
    )
    structure: Literal["auto", "p-stack", "none"] = Field(
        default="auto",
        title="Structure",
        description="What dipping or folded reflectors add to Δτ is taken from a P-wave stack of the vertical "
        "component and removed: always (p-stack), never (none), or where it is more than that stack's error.",
    )
    horizon: HorizonPoints = Field(
        default=(),
        title="Horizon",
        description="Each X:TIME, in metres and seconds, is a point of one reflection on the receiver stack. "
        "The picks keep to its cycle.",
    )
    p_horizon: HorizonPoints = Field(
        default=(),
        title="P horizon",
        description="Each X:TIME is a reflector's two-way P time after statics. It gives the structure, in place "
        "of the P-wave stack.",
    )
    pilot: Annotated[Literal["neighbours", "reference"], Place.ADVANCED] = Field(
        default="neighbours",
        title="Pilot",
        description="What each receiver is correlated with: the mean of its aligned neighbours, or the "
        "reference's gather alone.",
    )
    reference_x: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        title="Reference gather at",
        description="The receiver that Δτ counts from; by default the reference with the widest spread.",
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
        description="How far to look for the peak; by default four periods beyond the receiver stack's greatest delay.",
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
        description="Slope of the top mute; by default that of the first breaks.",
    )
    mute_delay: Annotated[Seconds, Place.ADVANCED] = Field(
        default=None,
        title="Mute delay",
        description="The top mute at zero offset; by default a period after the first breaks.",
    )
    reject_velocity: Annotated[Velocity, Place.ADVANCED] = Field(
        default=None,
        ge=0,
        title="Reject slower than",
        description="The velocity filter for ground roll; 0 turns it off. By default 0.6 of the P velocity.",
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

    @model_validator(mode="after")
    def _horizons_are_usable(self) -> Self:
        for points in (self.horizon, self.p_horizon):
            if not all(np.isfinite(each.x) and 0 <= each.time < np.inf for each in points):
                raise ValueError("a horizon's points must be numbers, and its times not negative")
            if len({each.x for each in points}) < len(points):
                raise ValueError("a horizon has two points at one place")
        return self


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
    summary: Summary = {"references_name": references.name, "source_statics": sources.name}
    summary |= derived_settings(correlator) | picks_summary(picks)
    if structure := correlator.structure:
        summary["structure_ms"] = round(1e3 * structure.rms_delay, 2)
        summary["findings"].append(f"Structure of {1e3 * structure.rms_delay:.1f} ms RMS removed")
    summary |= _corrections(correlator, summary["findings"])
    # The references only bound p: editing their layers does not outdate the picks.
    inputs = [geometry_entry(project), project.newest(Kind.TRACE_EDITS), sources.entry]
    result = Result(Kind.DTAU, settings.name or "dtau", [picks, correlator.stack_delays], inputs, summary)
    return STEP.file(project, settings, result, monitor)


def _corrections(correlator: Correlator, findings: list[str]) -> Summary:
    """What was done to the records beyond the settings. It is added to the findings too."""
    arrayed, residual = correlator.reflections.arrayed, 1e3 * float(correlator.source_residuals.std())
    if arrayed:
        findings = [*findings, "Neighbouring receivers mixed against aliased ground roll"]
    if round(residual, 1):
        findings = [*findings, f"Source statics corrected by {residual:.1f} ms RMS"]
    return {"stack_array": arrayed, "source_residual_ms": round(residual, 2), "findings": findings}


def converted_line(
    project: Project, read: ReadGather, references: LayeredModel | None, sources: SourceChoice
) -> ConvertedLine:
    picks = project.part(project.newest(Kind.PICKS, wave=Wave.P), Picks)
    survey = load_survey(project)
    first_breaks = picks.time if picks and len(picks) == len(survey) else None
    return ConvertedLine(
        survey, read, references, sources.statics, sources.model, first_breaks, sources.receivers
    )


def delay_settings(settings: DtauSettings) -> CorrelationSettings:
    names = {field.name for field in fields(CorrelationSettings)}
    reversed_polarity = settings.polarity == "reversed" if settings.polarity else None
    given = settings.model_dump(include=names, exclude_none=True)
    for name in ("horizon", "p_horizon"):
        given[name] = tuple((each.x, each.time) for each in getattr(settings, name))
    return CorrelationSettings(**given, reversed_polarity=reversed_polarity)


def settings_behind(picks: Entry | None) -> DtauSettings:
    """With the source statics, reference and polarity that were used. Defaults for imported picks."""
    if picks is None or picks.provenance.step != STEP.command:
        return DtauSettings()
    summary = picks.provenance.summary
    used = {name: summary[name] for name in summary.keys() & {"source_statics", "reference_x", "polarity"}}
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


def source_datum(project: Project, picks: Entry | None) -> float | None:
    """That of the picks' source statics, or of the default ones; None where they state none."""
    try:
        return source_statics_behind(project, picks, Monitor()).datum
    except InputError:  # they have been deleted, or their file is out of reach
        return None


def derived_settings(correlator: Correlator) -> Summary:
    found = correlator.reflections
    parameters = asdict(correlator.parameters) | asdict(found.conditioning)
    del parameters["horizon_guides"]
    polarity = "reversed" if found.reversed_polarity else "uniform"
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
