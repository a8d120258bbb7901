"""The step that stacks the records, and measures what the statics have done for the stack."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import geometry_entry
from nearsurf.project.edit import Edit
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.statics.bins import Bins, MapLine, bins_along, midpoint_bins
from nearsurf.statics.quality import measure
from nearsurf.statics.stack import Stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.settings import Flags, Metres, NewName, Place, ResultName, spelled_with_colons
from nearsurf.steps.statics.solutions import (
    Solution,
    check_solution,
    find_solution,
)
from nearsurf.steps.statics.stack_settings import ReflectionSettings
from nearsurf.steps.statics.stacker import Corrected, Stacker
from nearsurf.steps.statics.wave_mode import WaveMode, named_velocities
from nearsurf.steps.step import Result, Step
from nearsurf.steps.verdicts import judged
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.survey import Survey


@dataclass(frozen=True)
class VelocityPick:
    x: float
    time: float
    velocity: float


class StackSettings(ReflectionSettings):
    """Stack the records with statics and moveout, and measure the stack against one with other statics."""

    statics: Annotated[str | None, Place.IN_A_VIEW] = Field(
        default=None,
        title="Statics",
        description="A solution by name; by default the newest. The words none, elevation and vertical stand for "
        "no statics, the newest's elevation part, and the surface-consistent part of raypath statics.",
    )
    against: Annotated[str, Place.IN_A_VIEW] = Field(
        default="none", title="Against", description="The solution to compare with, named in the same way."
    )
    kind: Annotated[Literal["midpoint", "shot", "receiver"] | None, Place.IN_A_VIEW] = Field(
        default=None,
        title="Kind",
        description="What the traces are summed by; by default midpoint, or receiver for converted waves.",
    )
    velocities: Annotated[str | None, ResultName(Kind.VELOCITIES), Place.IN_A_VIEW] = Field(
        default=None,
        title="Velocities",
        description="The field to use; by default the newest, or else one is found.",
    )
    find_velocities: Annotated[bool, Place.IN_A_VIEW] = Field(
        default=False, title="Find velocities", description="Find a new field from semblance."
    )
    velocity_picks: Annotated[
        tuple[VelocityPick, ...],
        spelled_with_colons(VelocityPick),
        Flags(("--velocity-pick",)),
        Place.IN_A_VIEW,
    ] = Field(
        default=(), title="Velocity picks", description="Make a new field of picks, each as X:TIME:VELOCITY."
    )
    first_x: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        title="Window left",
        description="Where along the line the window starts; by default at the first trace.",
    )
    last_x: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        title="Window right",
        description="Where along the line the window ends; by default at the last trace.",
    )
    inline: Annotated[int | None, Place.IN_A_VIEW] = Field(
        default=None,
        ge=1,
        title="Inline",
        description="In 3D, stack only along this inline; by default the volume.",
    )
    crossline: Annotated[int | None, Place.IN_A_VIEW] = Field(
        default=None, ge=1, title="Crossline", description="In 3D, stack only along this crossline."
    )
    lines: Annotated[
        tuple[MapLine, ...], spelled_with_colons(MapLine), Flags(("--line",)), Place.IN_A_VIEW
    ] = Field(
        default=(),
        title="Line",
        description="In 3D, stack only between two places, as EASTING:NORTHING:EASTING:NORTHING.",
    )
    width: Annotated[Metres, Place.ADVANCED] = Field(
        default=None,
        gt=0,
        title="Section width",
        description="In 3D, midpoints this far across a section go into it; by default up to five bins, for a "
        "fold of 12.",
    )
    name: NewName = None

    @model_validator(mode="after")
    def _one_source_of_velocities(self) -> Self:
        if sum(map(bool, (self.velocities, self.velocity, self.find_velocities, self.velocity_picks))) > 1:
            raise ValueError("velocities are either named, given as one, picked or found")
        sections = len(self.lines) + bool(self.inline) + bool(self.crossline)
        if sections > 1 or (sections and self.kind not in (None, "midpoint")):
            raise ValueError("a section is a midpoint stack along one inline, crossline or line")
        return self


def stack_records(project: Project, settings: StackSettings, monitor: Monitor) -> Summary:
    solution = find_solution(project, settings.statics, wave=Wave.named(settings.wave))
    other = find_solution(project, settings.against, solution.entry)
    mode, kept = _mode_and_velocities(project, settings, solution)
    kind = settings.kind or mode.stack_kind
    with TraceReader(project) as read:
        check_solution(project, solution, monitor)
        stacker = Stacker(project, read, settings.conditioning, mode)
        bins, section = section_of(stacker.survey, settings)
        field = project.part(kept, VelocityField) or _new_field(stacker, settings, solution, monitor)
        of_velocities = judged(monitor.checks)
        stacked = stacker.stack(solution, field, kind, monitor, bins)
        used, inputs = stacker.derived(solution, monitor), stacker.inputs(solution, monitor)
        baseline = None if other.key == solution.key else stacker.stack(other, field, kind, monitor, bins)
    summary = {"statics": solution.title(mode.vp_vs), "traces": len(stacked.section.x)} | used
    summary |= {"section": section} if section else _volume_figures(stacker.survey, stacked.section, monitor)
    summary |= stacker.recipe(solution, kind) | _measured(
        stacked, baseline, other.title(mode.vp_vs), settings
    )
    result = Result(
        Kind.STACK, settings.name or f"{section or kind} stack", [stacked.section], inputs, summary, mode.wave
    )

    def with_velocities(edit: Edit) -> Result:
        found = STEP.provenance(project, settings, [geometry_entry(project)], used | of_velocities)
        entry = kept or edit.add(Kind.VELOCITIES, "stacking velocities", [field], found, mode.wave)
        return replace(result, inputs=[*inputs, entry], summary=summary | {"velocity_field": entry.name})

    return STEP.file(project, settings, result, monitor, with_it=with_velocities)


def section_of(survey: Survey, settings: StackSettings) -> tuple[Bins | None, str]:
    """The bins of a section through a 3D survey, and its name."""
    if not (settings.inline or settings.crossline or settings.lines):
        return None, ""
    if not isinstance(survey, ArealSurvey):
        raise InputError("Inlines, crosslines and drawn lines are for 3D surveys.", "Leave them out.")
    if settings.lines:
        return bins_along(survey, settings.lines[0], settings.width), "drawn line"
    kind: Literal["inline", "crossline"] = "inline" if settings.inline else "crossline"
    number = getattr(settings, kind)
    return bins_along(survey, MapLine.numbered(survey, kind, number), settings.width), f"{kind} {number}"


def _volume_figures(survey: Survey, volume: Stack, monitor: Monitor) -> Summary:
    if volume.numbers is None or not isinstance(survey, ArealSurvey):
        return {}
    bins = midpoint_bins(survey)
    if len(volume.x) < len(bins):
        monitor.warn(
            f"The volume would not fit in memory, so it has {len(np.unique(volume.numbers[:, 0]))} of its inlines, "
            "evenly spaced. Stack any other with --inline."
        )
    return {"inlines": int(bins.inline.max()) + 1, "crosslines": int(bins.crossline.max()) + 1}


def _mode_and_velocities(
    project: Project, settings: StackSettings, solution: Solution
) -> tuple[WaveMode, Entry | None]:
    """No velocities where new ones are wanted."""
    if settings.velocities:
        return named_velocities(project, settings.velocities, settings.vp_vs)
    mode = WaveMode.of(project, solution, settings.vp_vs, Wave.named(settings.wave))
    anew = settings.velocity or settings.find_velocities or settings.velocity_picks
    return mode, None if anew else mode.newest_velocities(project)


def _new_field(
    stacker: Stacker, settings: StackSettings, solution: Solution, monitor: Monitor
) -> VelocityField:
    if settings.velocity:
        return VelocityField.constant(settings.velocity, stacker.vp_vs)
    field = VelocityField(vp_vs=stacker.vp_vs)
    for pick in settings.velocity_picks:
        field = field.with_pick(pick.x, pick.time, pick.velocity)
    return field if field.functions else stacker.find_velocities(solution, monitor, settings.find_velocities)


def _measured(stacked: Corrected, baseline: Corrected | None, other: str, settings: StackSettings) -> Summary:
    after = measure(stacked.section, settings.window)
    if baseline is None:
        return {**after.rounded(), "findings": [str(after)]}
    before = measure(baseline.lined_up_with(stacked), settings.window)
    return {
        **after.rounded(),
        "baseline": {"statics": other, **before.rounded()},
        "findings": [f"Against “{other}”:", *before.changes_to(after)],
    }


STEP = Step("stack", "Stack", StackSettings, stack_records)
