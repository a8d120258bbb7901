"""Judging new statics on the reflections: stacks with them, with elevation statics and with none."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import ChildMonitor, Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import load_input_files
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.raypath.results import RaypathStatics
from nearsurf.statics.quality import SAME_WITHIN, Quality, Window, measure
from nearsurf.statics.reflections import Conditioning, ReflectionData
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import Stack, stack
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.statics.velocity_picking import NoReflectionsError
from nearsurf.steps.statics.solutions import ELEVATION_ONLY, Part, Solution
from nearsurf.steps.statics.stacker import Corrected, Stacker, has_elevation_part, mean_static
from nearsurf.steps.statics.wave_mode import WaveMode
from nearsurf.steps.step import Result

CHECK = "Gain of the stack over the best other"
# A check replaces an inherited one of its name, and this stack must not hide a failure of the P statics.
CONVERTED_CHECK = "Gain of the converted-wave stack over the best other"
OWN = "These statics"
NO_REFLECTIONS = "The records show no clear reflections."
_RUINED = 25.0  # % of the score lost, at which events visibly break up. Empirical
LEAST_SCORE = 0.03  # below this no event can be followed, whatever the velocities say. Empirical
_CHANCE = 0.004  # by which ground roll and noise move the score of a faint stack. Empirical
_STRETCHES = 6  # of the line, among which the worst is named
_SAME_SHIFT = 1e-5  # s


@dataclass(frozen=True, eq=False)
class StackCheck:
    """The stacks of one kind, velocity field and window. The viewer and the stack command measure the same."""

    qualities: dict[str, Quality]
    """By title; that of the new statics is first."""
    velocities: VelocityField

    def added_to(self, result: Result) -> Result:
        """The velocities are kept with the statics, for every later view of them."""
        own, *others = self.qualities.items()
        best = max(self.qualities, key=lambda title: self.qualities[title].score)
        # The whole of raypath statics would cost a τ-p transform of every receiver gather.
        part = "their surface-consistent part" if result.kind == Kind.RAYPATH_STATICS else "these statics"
        lines = [f"Stack with {part}: {str(own[1]).lower()}"]
        lines += [
            f"{title}: {other.score:z.3f}; these are {own[1].against(other)}" for title, other in others
        ]
        summary: Summary = {
            "stacks": {title: float(f"{each.score:.4g}") for title, each in self.qualities.items()},
            "stacks_judged_by": own[1].decided_by,
            "best_stack": best,
            "findings": [*result.summary.get("findings", ()), *lines],
        }
        return replace(result, parts=[*result.parts, self.velocities], summary=result.summary | summary)


@dataclass(frozen=True, eq=False)
class Trial:
    """New statics, and how to stack them."""

    statics: Statics | RaypathStatics
    wave: Wave
    start: Solution | None = None
    """The solution that they were made to improve on."""
    velocities: VelocityField | None = None
    """By default the project's newest, or else they are found."""
    window: Window = field(default_factory=Window)


def with_stack_check(
    project: Project, result: Result, monitor: Monitor, start: Solution | None = None
) -> Result:
    """For a step that does not read the records otherwise. Without reflections the result only says so."""
    (statics,) = (part for part in result.parts if isinstance(part, Statics | RaypathStatics))
    if not load_input_files(project).records:
        return result
    wave = result.wave or Wave.PS
    try:
        with TraceReader(project) as read:
            stacker = Stacker(project, read, Conditioning(), WaveMode.for_new_statics(project, wave))
            return check_on_stacks(stacker, Trial(statics, wave, start), monitor).added_to(result)
    except InputError as error:
        why = NO_REFLECTIONS if isinstance(error, NoReflectionsError) else error.cause
        findings = [*result.summary.get("findings", ()), f"Not checked on a stack. {why}"]
        return replace(result, summary=result.summary | {"findings": findings})


def check_on_stacks(stacker: Stacker, trial: Trial, monitor: Monitor) -> StackCheck:
    """Doubt the statics if any other choice stacks visibly better."""
    data, kind = _candidates(stacker, trial, monitor), stacker.mode.stack_kind
    kept = stacker.project.part(stacker.mode.newest_velocities(stacker.project), VelocityField)
    velocities = trial.velocities or kept or _clear_velocities(stacker, trial, data, monitor)
    own = Corrected(stack(data[OWN], velocities, kind, monitor), mean_static(data[OWN]))
    qualities, rival = {OWN: measure(own.section, trial.window)}, (OWN, own.section)
    for title, each in list(data.items())[1:]:
        alike = (
            done for done in qualities if np.ptp(data[done].total_statics - each.total_statics) < _SAME_SHIFT
        )
        if same := next(alike, None):
            qualities[title] = qualities[same]
            continue
        section = Corrected(stack(each, velocities, kind, monitor), mean_static(each)).lined_up_with(own)
        qualities[title] = measure(section, trial.window)
        if rival[0] == OWN or qualities[title].score > qualities[rival[0]].score:
            rival = title, section
    if max(each.score for each in qualities.values()) < LEAST_SCORE and not trial.velocities:
        raise NoReflectionsError("No stack shows an event.", "Check the velocities and the window.")
    ours, theirs = qualities[OWN], qualities[rival[0]]
    allowed = max(SAME_WITHIN, 100 * _CHANCE / max(theirs.score, LEAST_SCORE))
    harmful = ours.gain_over(theirs) < -allowed
    failure = Failure.along(
        _worst_stretch(own.section, rival[1], trial.window) if harmful else np.zeros(0),
        f"These statics make the stack {ours.against(theirs)} than “{rival[0]}”: {ours.decided_by} "
        f"{ours.score:.3f} against {theirs.score:.3f}.",
        "Compare the two in Statics QC. Check the picks and the model there, and the velocities and the window; "
        "or use the better statics.",
    )
    name = CONVERTED_CHECK if trial.wave is Wave.PS else CHECK
    monitor.judge(Check.at_least(name, ours.gain_over(theirs), -allowed, failure, "%", -_RUINED))
    return StackCheck(qualities, velocities)


def _candidates(stacker: Stacker, trial: Trial, monitor: Monitor) -> dict[str, ReflectionData]:
    parts = {OWN: Part.WHOLE, Solution(None).title(stacker.vp_vs): Part.NONE}
    if has_elevation_part(trial.statics):
        parts[ELEVATION_ONLY] = Part.ELEVATION
    data = {
        title: stacker.shifted_by(stacker.part_of(trial.statics, trial.wave, part, monitor).total, monitor)
        for title, part in parts.items()
    }
    if isinstance(trial.statics, RaypathStatics):
        data[OWN] = stacker.along_vertical_rays(trial.statics, monitor)
    if trial.start:
        data[trial.start.title(stacker.vp_vs)] = stacker.reflections(trial.start, monitor)
    return data


def _clear_velocities(
    stacker: Stacker, trial: Trial, data: dict[str, ReflectionData], monitor: Monitor
) -> VelocityField:
    """Statics that ruin the reflections also hide their velocities, so the other choices are tried too."""
    statics = trial.statics if isinstance(trial.statics, Statics) else None
    for title in [OWN, *list(data)[:0:-1]]:
        quiet = ChildMonitor(monitor, monitor.on_progress)
        with suppress(NoReflectionsError):
            found = stacker.analyse_velocities(stacker.quick(data[title], monitor), statics, quiet)
            if not any(check.failure for check in quiet.checks):
                return found
    raise NoReflectionsError(
        "The semblance peaks are faint, or those of ground roll.", "Pick the velocities."
    )


def _worst_stretch(own: Stack, other: Stack, window: Window) -> Floats:
    x = np.sort(own.x[(own.x >= window.first_x) & (own.x <= window.last_x) & own.fold.any(1)])

    def gain(stretch: Floats) -> float:
        part = replace(window, first_x=stretch[0], last_x=stretch[-1])
        with suppress(InputError):
            return measure(own, part).score - measure(other, part).score
        return np.inf

    return min(np.array_split(x, min(_STRETCHES, len(x))), key=gain)
