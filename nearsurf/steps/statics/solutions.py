"""The statics solutions that a project offers for stacking, and the kind of wave that each is for."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.segy.origins import HeaderTimes, read_header_times, warn_if_corrected
from nearsurf.project.contents import load_survey, record_paths, warn_if_outdated
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.raypath.measurement.components import CROSS_LINE, IN_LINE, RADIAL
from nearsurf.statics.solution import Statics
from nearsurf.statics.stack import StackKind
from nearsurf.statics.velocity_field import VelocityField

USUAL_VP_VS = 2.0


class Part(StrEnum):
    WHOLE = "whole"
    NONE = "none"
    ELEVATION = "elevation"
    VERTICAL = "vertical"
    """Of raypath statics: those of the vertical ray at every slowness, which are surface-consistent."""


@dataclass(frozen=True)
class Solution:
    """A result of either kind of statics, or a part of one. Only `Part.NONE` needs no entry."""

    entry: Entry | None
    part: Part = Part.WHOLE

    @property
    def is_raypath(self) -> bool:
        return self.entry is not None and self.entry.kind == Kind.RAYPATH_STATICS

    def title(self, vp_vs: float = 1.0) -> str:
        if self.entry is None or self.part == Part.NONE:
            return "No receiver statics" if vp_vs > 1 else "No statics"
        if self.part == Part.ELEVATION:
            return "Elevation only"
        return self.entry.name + (", surface-consistent" if self.part == Part.VERTICAL else "")

    @property
    def key(self) -> tuple[str, Part]:
        """Equal for solutions that shift the traces alike."""
        return self.entry.fingerprint if self.entry and self.part != Part.NONE else "", self.part


def solution_entries(project: Project) -> list[Entry]:
    """Oldest first."""
    entries = [*project.entries(Kind.STATICS), *project.entries(Kind.RAYPATH_STATICS)]
    return sorted(entries, key=lambda entry: entry.serial)


def offered_parts(project: Project, vp_vs: float = 1.0) -> dict[Part, str]:
    """What can be stacked besides whole solutions, with a title for each."""
    parts = {Part.NONE: Solution(None).title(vp_vs)}
    if solution_entries(project):
        parts[Part.ELEVATION] = "Elevation only"
    if project.entries(Kind.RAYPATH_STATICS):
        parts[Part.VERTICAL] = "Raypath's surface-consistent part"
    return parts


def find_solution(project: Project, name: str | None, basis: Entry | None = None) -> Solution:
    """A result by name, or a part of `basis` by its word. By default, and as the basis, the newest."""
    entries = solution_entries(project)
    for entry in reversed(entries):
        if name in (None, entry.name):
            return Solution(entry)
    basis = basis or next(reversed(entries), None)
    if name in (None, Part.NONE):
        return Solution(basis, Part.NONE)
    if name == Part.ELEVATION:
        return Solution(basis or project.find(Kind.STATICS), Part.ELEVATION)
    if name == Part.VERTICAL:
        is_raypath = Solution(basis).is_raypath
        return Solution(basis if is_raypath else project.find(Kind.RAYPATH_STATICS), Part.VERTICAL)
    names = ", ".join([*(f'"{entry.name}"' for entry in entries), Part.NONE, Part.ELEVATION])
    raise InputError(
        f'The project has no statics solution named "{name}".', f"Name one of {names}.", project.path
    )


def result_behind(project: Project, entry: Entry | None, kind: Kind) -> Entry | None:
    """The nearest result of a kind on which an entry rests, however indirectly."""
    inputs = [each for key in (entry.provenance.inputs if entry else ()) if (each := project.entry(key))]
    direct = next((each for each in inputs if each.kind == kind), None)
    return direct or next(filter(None, (result_behind(project, each, kind) for each in inputs)), None)


def default_vp_vs(project: Project, solution: Solution) -> float:
    """1 for P waves. Converted waves keep the ratio with which they were last stacked."""
    made = solution.entry.provenance.summary if solution.entry else {}
    if "vp_vs" in made:
        return float(made["vp_vs"])
    survey = load_survey(project)
    horizontal = np.isin(survey.traces.kind[~survey.dead], (CROSS_LINE, IN_LINE, RADIAL)).all()
    if not (solution.is_raypath or horizontal or (not solution.entry and project.entries(Kind.DTAU))):
        return 1.0
    ratios = [entry.provenance.summary.get("vp_vs", 1) for entry in project.entries(Kind.STATICS)]
    ratios += [project.load(entry, VelocityField).vp_vs for entry in project.entries(Kind.VELOCITIES)]
    return next((ratio for ratio in reversed(ratios) if ratio > 1), USUAL_VP_VS)


def velocities_for(project: Project, vp_vs: float) -> Entry | None:
    """The newest field for this kind of wave."""
    entries = reversed(project.entries(Kind.VELOCITIES))
    return next((entry for entry in entries if project.load(entry, VelocityField).vp_vs == vp_vs), None)


def default_kind(vp_vs: float) -> StackKind:
    return "receiver" if vp_vs > 1 else "midpoint"


def check_solution(project: Project, solution: Solution, monitor: Monitor) -> None:
    if solution.entry and solution.part != Part.NONE:
        warn_if_corrected(header_times(project, monitor).applied, monitor)
        warn_if_outdated(project, solution.entry, monitor)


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


def statics_summary(statics: Statics) -> Summary:
    total = 1e3 * np.concatenate([statics.sources.total, statics.receivers.total])
    return {
        "sources": len(statics.sources.stations),
        "receivers": len(statics.receivers.stations),
        "smallest_ms": round(float(total.min()), 2),
        "largest_ms": round(float(total.max()), 2),
    }


def header_times(project: Project, monitor: Monitor) -> HeaderTimes:
    return read_header_times(record_paths(project), load_survey(project).traces, monitor)
