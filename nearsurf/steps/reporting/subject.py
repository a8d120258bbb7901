"""What a report is about: one statics solution, and the results on which it rests."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from nearsurf.core.checks import Check, Verdict
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.choosing import is_of_wave
from nearsurf.project.contents import load_input_files, load_picks, load_survey
from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.statics.bins import most_disturbed_inline
from nearsurf.statics.by_trace import trace_statics
from nearsurf.statics.quality import Quality, measure
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import Stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.settings import validated
from nearsurf.steps.statics.solutions import Solution
from nearsurf.steps.statics.stack import StackSettings, section_of
from nearsurf.steps.statics.stack_check import LEAST_SCORE, NO_REFLECTIONS
from nearsurf.steps.statics.stacker import Stacker
from nearsurf.steps.statics.wave_mode import WaveMode
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.components import Component
from nearsurf.survey.survey import Survey

_WINDOW = ("first_x", "last_x", "first_time", "last_time")
_SECTION = ("inline", "crossline", "lines", "width")
_PROCESSING = ("stretch", "gain_window", "low_cut", "high_cut")
_NOTHING_STACKS = ("The records show no reflections that stack.", "Pick the velocities in Statics QC.")


@dataclass(frozen=True)
class Subject:
    """The statics solution to report on, with the model and picks behind it."""

    project: Project
    solution: Solution
    model: Entry | None
    picks: Entry | None

    @classmethod
    def of(
        cls, project: Project, solution: Solution, wave: Wave | None = None, model: Entry | None = None
    ) -> Self:
        """With no solution, `model` or the newest of `wave`; with no picks behind them, the newest of their wave."""
        entry = solution.entry
        if entry:
            model = _behind(project, entry, Kind.MODEL, _at_receivers(entry))
        else:
            model = model or project.newest(Kind.MODEL, wave=wave)
        leading = entry or model
        picks = (
            _behind(project, model, Kind.PICKS, _at_receivers(model))
            or _behind(project, entry, Kind.PICKS)
            or project.newest(Kind.PICKS, wave=leading.wave if leading else wave)
        )
        return cls(project, solution, model, picks)

    @property
    def leading(self) -> Entry | None:
        """The result whose wave and verdict are the report's."""
        return self.solution.entry or self.model or self.picks

    @property
    def checks(self) -> list[Check]:
        """Those of the leading result, which hold what it inherited; or else of the nearest that has any."""
        for entry in filter(None, (self.solution.entry, self.model, self.picks)):
            if entry.verdict and entry is self.leading:
                return entry.checks
            if entry.verdict:
                return [
                    replace(each, inherited_from=each.inherited_from or entry.name) for each in entry.checks
                ]
        return []

    @cached_property
    def picked_component(self) -> Component:
        """That of the picks, which for converted waves are those of the sources' P waves."""
        if not (self.picks and self.picks.wave):
            return self.component
        picked = load_picks(self.project, self.picks).picked
        return load_survey(self.project).component_for(self.picks.wave, picked)

    @cached_property
    def component(self) -> Component:
        """The one on which the leading result's wave is recorded."""
        wave = (self.leading and self.leading.wave) or Wave.P
        if self.picks and self.picks.wave is wave:
            return self.picked_component
        return load_survey(self.project).component_for(wave)

    def survey_of(self, component: Component) -> Survey:
        return load_survey(self.project).of_component(component)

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


def described(entry: Entry) -> str:
    """As in: S-wave model “tomogram”."""
    return f"{entry.wave.adjective if entry.wave else ''} {RESULT_NOUNS[entry.kind]} “{entry.name}”".strip()


def captioned(entry: Entry) -> str:
    """With its verdict unless that is good, since a page or a picture may be passed on alone."""
    text = described(entry)
    return text + (f", verdict {entry.verdict}" if entry.verdict in (Verdict.DOUBTFUL, Verdict.BAD) else "")


def _at_receivers(entry: Entry | None) -> Wave | None:
    return entry.wave.at_receiver if entry and entry.wave else None


def _behind(project: Project, entry: Entry | None, kind: Kind, wave: Wave | None = None) -> Entry | None:
    """The nearest result of a kind and wave on which an entry rests. Converted waves rest on both waves."""
    level = [entry] if entry else []
    while level:
        level = [found for each in level for key in each.provenance.inputs if (found := project.entry(key))]
        if fitting := [each for each in level if each.kind == kind and is_of_wave(each, wave)]:
            return fitting[0]
    return None


@dataclass(frozen=True, eq=False)
class MeasuredStack:
    """A stack with its solution's title and its quality in the QC window."""

    title: str
    stack: Stack
    quality: Quality
    shift: float = 0.0
    """Seconds by which it was moved as a whole, to line up with the other."""


@dataclass(frozen=True, eq=False)
class StackQc:
    """Stacks before and after, and how they were made."""

    before: MeasuredStack
    after: MeasuredStack
    settings: StackSettings
    """With the values that were used."""
    field: VelocityField
    warnings: list[str]
    section: str = ""
    """Which one of a 3D survey, such as "inline 40"."""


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
    mode, settings = WaveMode.of(project, solution), _kept_settings(project, solution)
    velocities, kind, known = mode.newest_velocities(project), mode.stack_kind, len(monitor.warnings)
    # Velocities that were kept say that there is something to see; found ones may follow the ground roll.
    findings = solution.entry.provenance.summary.get("findings", ()) if solution.entry else ()
    if velocities is None and any(NO_REFLECTIONS in each for each in findings):
        raise InputError(*_NOTHING_STACKS)
    with TraceReader(project) as read:
        stacker = Stacker(project, read, settings.conditioning, mode)
        field = project.part(velocities, VelocityField) or stacker.find_velocities(solution, monitor)
        if isinstance(survey := stacker.survey, ArealSurvey) and not section_of(survey, settings)[0]:
            assert solution.entry
            statics = trace_statics(project.load(solution.entry, Statics), survey).total
            settings = settings.model_copy(update={"inline": most_disturbed_inline(survey, statics)})
        bins, section_name = section_of(survey, settings)
        baseline, stacked = (stacker.stack(each, field, kind, monitor, bins) for each in (against, solution))
        # Settings are printed in full, as if typed.
        used = {name: value and round(value, 4) for name, value in stacker.derived(solution, monitor).items()}
    before, after = (
        MeasuredStack(each.title(mode.vp_vs), section, measure(section, settings.window), shift)
        for each, section, shift in (
            (against, baseline.lined_up_with(stacked), stacked.mean_static - baseline.mean_static),
            (solution, stacked.section, 0.0),
        )
    )
    if velocities is None and max(before.quality.score, after.quality.score) < LEAST_SCORE:
        raise InputError(*_NOTHING_STACKS)
    used |= {"kind": kind, "statics": after.title, "against": before.title}
    used["velocities"] = velocities.name if velocities else "found automatically"
    return StackQc(
        before, after, settings.model_copy(update=used), field, monitor.warnings[known:], section_name
    )


def _kept_settings(project: Project, solution: Solution) -> StackSettings:
    """A window that suits one wave misses the reflections of the other."""
    wave = _at_receivers(solution.entry)
    kept = next((each for each in reversed(project.entries(Kind.STACK)) if is_of_wave(each, wave)), None)
    given = kept.provenance.settings if kept else {}
    return validated(
        StackSettings, {name: given[name] for name in (*_WINDOW, *_PROCESSING, *_SECTION) if name in given}
    )
