"""What a report is about: one statics solution, and the results on which it rests."""

from dataclasses import dataclass
from typing import Self

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import load_input_files
from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.statics.quality import Quality, measure
from nearsurf.statics.stack import Stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.settings import validated
from nearsurf.steps.statics.solutions import Solution, default_vp_vs, result_behind, velocities_for
from nearsurf.steps.statics.stack import StackSettings, default_kind
from nearsurf.steps.statics.stacker import Stacker

_STACK_SETTINGS = (
    "first_x",
    "last_x",
    "first_time",
    "last_time",
    "stretch",
    "gain_window",
    "low_cut",
    "high_cut",
)


@dataclass(frozen=True)
class Subject:
    project: Project
    solution: Solution
    model: Entry | None
    picks: Entry | None

    @classmethod
    def of(cls, project: Project, solution: Solution) -> Self:
        """With no solution, the newest model; with no model, the newest picks."""
        model = (
            result_behind(project, solution.entry, Kind.MODEL)
            if solution.entry
            else project.newest(Kind.MODEL)
        )
        return cls(
            project, solution, model, result_behind(project, model, Kind.PICKS) or project.newest(Kind.PICKS)
        )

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
class Proof:
    """Stacks before and after, and how they were made."""

    titles: tuple[str, str]
    stacks: tuple[Stack, Stack]
    qualities: tuple[Quality, Quality]
    settings: StackSettings
    """With the values that were used."""
    field: VelocityField
    warnings: list[str]


def prove(subject: Subject, against: Solution, monitor: Monitor) -> Proof | str:
    """With the window and processing of the newest stack that was kept. Text says why there can be none."""
    project, solution = subject.project, subject.solution
    if solution.entry is None or not load_input_files(project).records:
        return f"The project has no {'records' if solution.entry else 'statics'}."
    vp_vs, kept = default_vp_vs(project, solution), project.newest(Kind.STACK)
    given = kept.provenance.settings if kept else {}
    settings = validated(StackSettings, {name: given[name] for name in _STACK_SETTINGS if name in given})
    velocities, kind, known = velocities_for(project, vp_vs), default_kind(vp_vs), len(monitor.warnings)
    try:
        with TraceReader(project) as read:
            stacker = Stacker(project, read, settings.conditioning, vp_vs)
            field = project.part(velocities, VelocityField) or stacker.find_velocities(solution, monitor)
            before, after = (stacker.stack(each, field, kind, monitor) for each in (against, solution))
            data = stacker.reflections(solution, monitor)
            used: Summary = {
                "low_cut": data.low_cut,
                "gain_window": data.gain_window,
                "vp_vs": vp_vs,
                "kind": kind,
            }
        stacks = before.lined_up_with(after), after.section
        qualities = measure(stacks[0], settings.window), measure(stacks[1], settings.window)
    except InputError as error:
        return error.cause
    titles = against.title(vp_vs), solution.title(vp_vs)
    used |= {
        "statics": titles[1],
        "against": titles[0],
        "velocities": velocities.name if velocities else None,
    }
    return Proof(titles, stacks, qualities, settings.model_copy(update=used), field, monitor.warnings[known:])
