"""What a report is about: one statics solution, and the results on which it rests."""

from dataclasses import dataclass
from typing import Self

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import load_input_files
from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.statics.quality import Quality, measure
from nearsurf.statics.stack import Stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.settings import validated
from nearsurf.steps.statics.solutions import (
    Solution,
    default_kind,
    default_vp_vs,
    result_behind,
    velocities_for,
)
from nearsurf.steps.statics.stack import StackSettings
from nearsurf.steps.statics.stacker import Stacker

_WINDOW = ("first_x", "last_x", "first_time", "last_time")
_PROCESSING = ("stretch", "gain_window", "low_cut", "high_cut")


@dataclass(frozen=True)
class Subject:
    """The statics solution to report on, with the model and picks behind it."""

    project: Project
    solution: Solution
    model: Entry | None
    picks: Entry | None

    @classmethod
    def of(cls, project: Project, solution: Solution) -> Self:
        """With no solution, the newest model; with no model, the newest picks."""
        entry = solution.entry
        model = result_behind(project, entry, Kind.MODEL) if entry else project.newest(Kind.MODEL)
        picks = result_behind(project, model, Kind.PICKS) or project.newest(Kind.PICKS)
        return cls(project, solution, model, picks)

    @property
    def results(self) -> list[Entry]:
        """All that went into it, oldest first."""
        found: dict[str, Entry] = {}
        waiting = [self.solution.entry, self.model, self.picks]
        while waiting:
            if (entry := waiting.pop()) and entry.id not in found and entry.kind in RESULT_NOUNS:
                found[entry.id] = entry
                waiting += map(self.project.entry, entry.provenance.inputs)
        return sorted(found.values(), key=lambda entry: entry.serial)


@dataclass(frozen=True, eq=False)
class MeasuredStack:
    """A stack with its solution's title and its quality in the QC window."""

    title: str
    stack: Stack
    quality: Quality


@dataclass(frozen=True, eq=False)
class StackQc:
    """Stacks before and after, and how they were made."""

    before: MeasuredStack
    after: MeasuredStack
    settings: StackSettings
    """With the values that were used."""
    field: VelocityField
    warnings: list[str]


def run_stack_qc(subject: Subject, against: Solution, monitor: Monitor) -> StackQc | str:
    """With the window and processing of the newest stack that was kept. Text says why there can be none."""
    if subject.solution.entry is None:
        return "The project has no statics."
    if not load_input_files(subject.project).records:
        return "The project has no records."
    try:
        return _stack_both(subject.project, subject.solution, against, monitor)
    except InputError as error:
        return error.cause


def _stack_both(project: Project, solution: Solution, against: Solution, monitor: Monitor) -> StackQc:
    vp_vs, settings, known = default_vp_vs(project, solution), _kept_settings(project), len(monitor.warnings)
    velocities, kind = velocities_for(project, vp_vs), default_kind(vp_vs)
    with TraceReader(project) as read:
        stacker = Stacker(project, read, settings.conditioning, vp_vs)
        field = project.part(velocities, VelocityField) or stacker.find_velocities(solution, monitor)
        baseline, stacked = (stacker.stack(each, field, kind, monitor) for each in (against, solution))
        # Settings are printed in full, as if typed.
        used = {name: value and round(value, 4) for name, value in stacker.derived(solution, monitor).items()}
    before, after = (
        MeasuredStack(each.title(vp_vs), section, measure(section, settings.window))
        for each, section in ((against, baseline.lined_up_with(stacked)), (solution, stacked.section))
    )
    used |= {"kind": kind, "statics": after.title, "against": before.title}
    used["velocities"] = velocities.name if velocities else "found automatically"
    return StackQc(before, after, settings.model_copy(update=used), field, monitor.warnings[known:])


def _kept_settings(project: Project) -> StackSettings:
    kept = project.newest(Kind.STACK)
    given = kept.provenance.settings if kept else {}
    return validated(StackSettings, {name: given[name] for name in (*_WINDOW, *_PROCESSING) if name in given})
