"""Which reflections a stack is of: P, S, or converted waves with their ratio of velocities."""

from dataclasses import dataclass
from typing import Self

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Entry, Kind
from nearsurf.project.project import Project
from nearsurf.statics.stack import StackKind
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.statics.solutions import Part, Solution
from nearsurf.survey.components import Component, best_component
from nearsurf.survey.survey import Survey

USUAL_VP_VS = 2.0


@dataclass(frozen=True)
class WaveMode:
    """`vp_vs` is the ratio of the velocities down and up, so it is 1 unless the wave is converted."""

    wave: Wave = Wave.P
    vp_vs: float = 1.0

    @classmethod
    def of(
        cls, project: Project, solution: Solution, vp_vs: float | None = None, asked: Wave | None = None
    ) -> Self:
        """That of the solution, unless a ratio or the wave at the receivers is given.

        Converted waves keep the ratio with which they were last stacked.
        """
        wave = _wave_of(project, solution.entry, asked)
        if vp_vs:
            return cls(Wave.PS, vp_vs) if vp_vs > 1 else cls(Wave.S if Wave.S in (wave, asked) else Wave.P)
        return cls(wave, _last_ratio(project, solution.entry)) if wave is Wave.PS else cls(wave)

    @classmethod
    def for_new_statics(cls, project: Project, wave: Wave) -> Self:
        """That which `of` will give once they are filed."""
        wave = recorded_wave(load_survey(project)) if wave is Wave.P else wave
        return cls(wave, _last_ratio(project, None)) if wave is Wave.PS else cls(wave)

    @property
    def stack_kind(self) -> StackKind:
        """Converted waves have no common midpoint, and their receiver statics are what is to be seen."""
        return "receiver" if self.wave is Wave.PS else "midpoint"

    def fits(self, project: Project, velocities: Entry) -> bool:
        return velocities.wave is self.wave and project.load(velocities, VelocityField).vp_vs == self.vp_vs

    def newest_velocities(self, project: Project) -> Entry | None:
        return next((e for e in reversed(project.entries(Kind.VELOCITIES)) if self.fits(project, e)), None)

    def takes(self, solution: Solution) -> bool:
        """P statics may start those of converted waves, whose sources they share. No other wave's will do."""
        wave = solution.entry.wave if solution.entry and solution.part != Part.NONE else self.wave
        return wave is self.wave or (wave, self.wave) == (Wave.P, Wave.PS)

    def check(self, solution: Solution, survey: Survey, monitor: Monitor) -> None:
        entry = solution.entry
        if not (entry and entry.wave) or entry.wave is self.wave or solution.part == Part.NONE:
            return
        if not self.takes(solution):
            raise InputError(
                f'"{entry.name}" is {entry.wave.with_article} solution, and this is {self.wave.with_article} stack.',
                "Choose statics of the same wave; converted waves need a Vp/Vs ratio above 1.",
            )
        if Component.VERTICAL in survey.components:
            monitor.warn(
                f'"{entry.name}" has P-wave receiver statics, which are too small for converted waves.'
            )


def named_velocities(project: Project, name: str, vp_vs: float | None) -> tuple[WaveMode, Entry]:
    """A field that is named decides the wave."""
    entry = project.find(Kind.VELOCITIES, name)
    mode = WaveMode(entry.wave or Wave.P, project.load(entry, VelocityField).vp_vs)
    if vp_vs not in (None, mode.vp_vs):
        raise InputError(
            f'The velocities "{name}" are for a Vp/Vs of {mode.vp_vs:g}, not {vp_vs:g}.',
            "Leave the ratio out, or find new velocities.",
            project.path,
        )
    return mode, entry


def recorded_wave(survey: Survey, at_receiver: Wave | None = None) -> Wave:
    """The reflections that a survey's components are for, where nothing else says."""
    waves = (Wave.PS, Wave.S) if at_receiver is Wave.S else (Wave.P, Wave.PS, Wave.S)
    return (
        at_receiver
        if at_receiver is Wave.P
        else next((w for w in waves if best_component(w, survey.components)), Wave.S)
    )


def _wave_of(project: Project, solution: Entry | None, asked: Wave | None) -> Wave:
    if solution and solution.wave in (Wave.S, Wave.PS):
        return solution.wave
    survey = load_survey(project)
    # Measuring Δτ on unlabelled traces is the user's word that they are radial.
    if not (solution or asked) and survey.components == (Component.UNLABELLED,) and project.newest(Kind.DTAU):
        return Wave.PS
    return recorded_wave(survey, asked)


def _last_ratio(project: Project, solution: Entry | None) -> float:
    ratios = [entry.provenance.summary.get("vp_vs", 1) for entry in project.entries(Kind.STATICS)]
    ratios += [project.load(entry, VelocityField).vp_vs for entry in project.entries(Kind.VELOCITIES)]
    ratios += [solution.provenance.summary.get("vp_vs", 1)] if solution else []
    return float(next((ratio for ratio in reversed(ratios) if ratio > 1), USUAL_VP_VS))
