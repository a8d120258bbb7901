"""The statics solutions that a project offers for stacking."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.formats.segy.origins import HeaderTimes, read_header_times, warn_if_corrected
from nearsurf.project.contents import load_survey, record_paths, warn_if_outdated
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.statics.solution import Statics

ELEVATION_ONLY = "Elevation only"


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
            return ELEVATION_ONLY
        return self.entry.name + (", surface-consistent" if self.part == Part.VERTICAL else "")

    @property
    def key(self) -> tuple[str, Part]:
        """Equal for solutions that shift the traces alike."""
        return self.entry.fingerprint if self.entry and self.part != Part.NONE else "", self.part


def solution_entries(project: Project, wave: Wave | None = None) -> list[Entry]:
    """Oldest first. With `wave`, those whose receivers record it."""
    entries = [*project.entries(Kind.STATICS), *project.entries(Kind.RAYPATH_STATICS)]
    entries = [entry for entry in entries if entry.wave and wave in (None, entry.wave.at_receiver)]
    return sorted(entries, key=lambda entry: entry.serial)


def offered_parts(project: Project, vp_vs: float = 1.0) -> dict[Part, str]:
    """What can be stacked besides whole solutions, with a title for each."""
    parts = {Part.NONE: Solution(None).title(vp_vs)}
    if solution_entries(project):
        parts[Part.ELEVATION] = ELEVATION_ONLY
    if project.entries(Kind.RAYPATH_STATICS):
        parts[Part.VERTICAL] = "Raypath's surface-consistent part"
    return parts


def find_solution(
    project: Project, name: str | None, basis: Entry | None = None, wave: Wave | None = None
) -> Solution:
    """A result by name, or a part of `basis` by its word. By default, and as the basis, the newest.

    With `wave`, only a solution whose receivers record that wave will do.
    """
    entries = solution_entries(project, wave)
    for entry in reversed(entries):
        if name in (None, entry.name):
            return Solution(entry)
    if wave and any(entry.name == name for entry in solution_entries(project)):
        raise InputError(
            f'The receiver statics of "{name}" are not for {wave.name} waves.',
            "Name another solution, or leave the wave out.",
            project.path,
        )
    basis = basis or next(reversed(entries), None)
    if name in (None, Part.NONE):
        return Solution(basis, Part.NONE)
    if name == Part.ELEVATION:
        return Solution(basis or project.find(Kind.STATICS, wave=wave), Part.ELEVATION)
    if name == Part.VERTICAL:
        is_raypath = Solution(basis).is_raypath
        return Solution(basis if is_raypath else project.find(Kind.RAYPATH_STATICS), Part.VERTICAL)
    names = ", ".join([*(f'"{entry.name}"' for entry in entries), Part.NONE, Part.ELEVATION])
    raise InputError(
        f'The project has no statics solution named "{name}".', f"Name one of {names}.", project.path
    )


def newest_p_source_statics(project: Project) -> Entry | None:
    """The solution from which converted waves can take the statics of their sources."""
    entries = reversed(project.entries(Kind.STATICS))
    return next((entry for entry in entries if entry.wave and entry.wave.at_source is Wave.P), None)


def result_behind(project: Project, entry: Entry | None, kind: Kind) -> Entry | None:
    """The nearest result of a kind on which an entry rests, however indirectly."""
    inputs = [each for key in (entry.provenance.inputs if entry else ()) if (each := project.entry(key))]
    direct = next((each for each in inputs if each.kind == kind), None)
    return direct or next(filter(None, (result_behind(project, each, kind) for each in inputs)), None)


def check_solution(project: Project, solution: Solution, monitor: Monitor) -> None:
    if solution.entry and solution.part != Part.NONE:
        warn_if_corrected(header_times(project, monitor).applied, monitor)
        warn_if_outdated(project, solution.entry, monitor)


def statics_summary(statics: Statics, wave: Wave) -> Summary:
    total = 1e3 * np.concatenate([statics.sources.total, statics.receivers.total])
    return {
        "source_wave": wave.at_source.value,
        "receiver_wave": wave.at_receiver.value,
        "sources": len(statics.sources.stations),
        "receivers": len(statics.receivers.stations),
        "smallest_ms": round(float(total.min()), 2),
        "largest_ms": round(float(total.max()), 2),
    }


def header_times(project: Project, monitor: Monitor) -> HeaderTimes:
    return read_header_times(record_paths(project), load_survey(project).traces, monitor)
