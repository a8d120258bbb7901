"""The step that stacks the records, and measures what the statics have done for the stack."""

from dataclasses import asdict, dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.origins import warn_if_corrected
from nearsurf.project.contents import geometry_entry
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.statics.quality import Quality, measure
from nearsurf.statics.stack import StackKind
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.settings import Flags, Metres, NewName, Place, ResultName, spelled_with_colons
from nearsurf.steps.statics.solutions import (
    Part,
    Solution,
    default_vp_vs,
    find_solution,
    header_times,
    velocities_for,
)
from nearsurf.steps.statics.stack_settings import ReflectionSettings
from nearsurf.steps.statics.stacker import Corrected, Stacker
from nearsurf.steps.step import Step


@dataclass(frozen=True)
class VelocityPick:
    x: float
    time: float
    velocity: float


class StackSettings(ReflectionSettings):
    """Stack the records with statics and moveout, and measure the stack against one with other statics."""

    statics: Annotated[str | None, Place.IN_A_VIEW] = Field(
        None,
        title="Statics",
        description="A solution by name; by default the newest. The words none, elevation and vertical stand for "
        "no statics, the newest's elevation part, and the surface-consistent part of raypath statics.",
    )
    against: Annotated[str, Place.IN_A_VIEW] = Field(
        "none", title="Against", description="The solution to compare with, named in the same way."
    )
    kind: Annotated[Literal["midpoint", "shot", "receiver"] | None, Place.IN_A_VIEW] = Field(
        None, title="Kind", description="By default by midpoint, and by receiver for converted waves."
    )
    velocities: Annotated[str | None, ResultName(Kind.VELOCITIES), Place.IN_A_VIEW] = Field(
        None, title="Velocities", description="The field to use; by default the newest, or else one is found."
    )
    find_velocities: Annotated[bool, Place.IN_A_VIEW] = Field(
        False, title="Find velocities", description="Find a new field from semblance."
    )
    velocity_picks: Annotated[
        tuple[VelocityPick, ...],
        spelled_with_colons(VelocityPick),
        Flags(("--velocity-pick",)),
        Place.IN_A_VIEW,
    ] = Field((), title="Velocity picks", description="Make a new field of picks, each as X:TIME:VELOCITY.")
    first_x: Annotated[Metres, Place.ADVANCED] = Field(
        None, title="Window left", description="Where along the line the window starts."
    )
    last_x: Annotated[Metres, Place.ADVANCED] = Field(
        None, title="Window right", description="Where along the line it ends."
    )
    name: NewName = None

    @model_validator(mode="after")
    def _one_source_of_velocities(self) -> Self:
        if sum(map(bool, (self.velocities, self.velocity, self.find_velocities, self.velocity_picks))) > 1:
            raise ValueError("velocities are either named, given as one, picked or found")
        return self


def stack_records(project: Project, settings: StackSettings, monitor: Monitor) -> Summary:
    solution = find_solution(project, settings.statics)
    other = find_solution(project, settings.against, solution.entry)
    vp_vs, kept = _wave(project, settings, solution)
    kind = settings.kind or default_kind(vp_vs)
    with TraceReader(project) as read:
        check_solution(project, solution, monitor)
        stacker = Stacker(project, read, settings.conditioning, vp_vs)
        field = project.part(kept, VelocityField) or _new_field(stacker, settings, solution, monitor)
        stacked = stacker.stack(solution, field, kind, monitor)
        data = stacker.reflections(solution, monitor)
        used = {"vp_vs": vp_vs, "low_cut": data.low_cut, "gain_window": data.gain_window}
        baseline = None if other.key == solution.key else stacker.stack(other, field, kind, monitor)
    summary = {"statics": solution.title(vp_vs), "traces": len(stacked.section.x)} | used
    summary |= stacker.recipe(solution, kind) | _measured(stacked, baseline, other.title(vp_vs), settings)
    monitor.check()
    summary["warnings"] = monitor.take_new_warnings()
    with project.edit(STEP.title, STEP.provenance(project, settings)) as edit:
        found = STEP.provenance(project, settings, [geometry_entry(project)], used)
        kept = kept or edit.add(Kind.VELOCITIES, "stacking velocities", [field], found)
        summary["velocity_field"] = kept.name
        made = STEP.provenance(project, settings, [*stacker.inputs(solution), kept], summary)
        entry = edit.add(Kind.STACK, settings.name or f"{kind} stack", [stacked.section], made)
    return {"name": entry.name} | summary


def default_kind(vp_vs: float) -> StackKind:
    return "receiver" if vp_vs > 1 else "midpoint"


def check_solution(project: Project, solution: Solution, monitor: Monitor) -> None:
    if solution.entry and solution.part != Part.NONE:
        warn_if_corrected(header_times(project, monitor).applied, monitor)
        if project.is_outdated(solution.entry):
            monitor.warn(f'"{solution.entry.name}" is out of date: what it was made from has changed since.')


def named_velocities(project: Project, name: str, vp_vs: float | None) -> tuple[float, Entry]:
    entry = project.find(Kind.VELOCITIES, name)
    ratio = project.load(entry, VelocityField).vp_vs
    if vp_vs not in (None, ratio):
        raise InputError(
            f'The velocities "{name}" are for a Vp/Vs of {ratio:g}, not {vp_vs:g}.',
            "Leave the ratio out, or find new velocities.",
            project.path,
        )
    return ratio, entry


def rounded(quality: Quality) -> dict[str, float]:
    return {name: float(f"{value:.4g}") for name, value in asdict(quality).items()}


def changes(before: Quality, after: Quality) -> list[str]:
    return [
        f"{name.capitalize()}: {old:.4g} → {new:.4g}"
        for (name, old), new in zip(asdict(before).items(), asdict(after).values(), strict=True)
    ]


def _wave(project: Project, settings: StackSettings, solution: Solution) -> tuple[float, Entry | None]:
    """Vp/Vs, and the velocities to use unless new ones are wanted."""
    if settings.velocities:
        return named_velocities(project, settings.velocities, settings.vp_vs)
    vp_vs = settings.vp_vs or default_vp_vs(project, solution)
    anew = settings.velocity or settings.find_velocities or settings.velocity_picks
    return vp_vs, None if anew else velocities_for(project, vp_vs)


def _new_field(
    stacker: Stacker, settings: StackSettings, solution: Solution, monitor: Monitor
) -> VelocityField:
    if settings.velocity:
        return VelocityField.constant(settings.velocity, stacker.vp_vs)
    field = VelocityField(vp_vs=stacker.vp_vs)
    for pick in settings.velocity_picks:
        field = field.with_pick(pick.x, pick.time, pick.velocity)
    return field if field.functions else stacker.find_velocities(solution, monitor)


def _measured(stacked: Corrected, baseline: Corrected | None, other: str, settings: StackSettings) -> Summary:
    after = measure(stacked.section, settings.window)
    if baseline is None:
        return {**rounded(after), "findings": [str(after)]}
    before = measure(baseline.lined_up_with(stacked), settings.window)
    return {
        **rounded(after),
        "baseline": {"statics": other, **rounded(before)},
        "findings": [f"Against “{other}”:", *changes(before, after)],
    }


STEP = Step("stack", "Stack", StackSettings, stack_records)
