"""Stacks and velocities for the views, kept so that nothing is computed twice. Used on worker threads."""

from dataclasses import dataclass

from nearsurf.core.monitor import ChildMonitor, Monitor
from nearsurf.statics.stack import StackKind
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.statics.solutions import Solution
from nearsurf.steps.statics.stacker import Corrected, Stacker

_BYTES_KEPT = 200e6  # of samples; fold and energy take as much again, each


class StackCache:
    """One stacker's results, by solution: the velocities it found, and as many stacks as memory allows."""

    def __init__(self, stacker: Stacker) -> None:
        self.stacker = stacker
        self._found: dict[object, tuple[VelocityField, list[str]]] = {}
        self._stacks: dict[object, Corrected] = {}

    def found_velocities(self, solution: Solution, monitor: Monitor) -> VelocityField:
        key = self.stacker.key(solution, monitor)
        if key not in self._found:
            finding = ChildMonitor(monitor, monitor.on_progress)
            self._found[key] = self.stacker.find_velocities(solution, finding), finding.warnings
        field, warnings = self._found[key]
        for warning in warnings:
            monitor.warn(warning)
        return field

    def stack(self, solution: Solution, field: VelocityField, kind: StackKind, monitor: Monitor) -> Corrected:
        """Those that were least recently wanted are dropped first, but never the two on show."""
        key, stacks = (self.stacker.key(solution, monitor), field, kind), self._stacks
        stacks[key] = stacks.pop(key) if key in stacks else self.stacker.stack(solution, field, kind, monitor)
        while len(stacks) > 2 and sum(each.section.samples.nbytes for each in stacks.values()) > _BYTES_KEPT:
            del stacks[next(iter(stacks))]
        return stacks[key]


@dataclass(frozen=True)
class ComparisonSnapshot:
    """What is being compared at one moment."""

    cache: StackCache
    before: Solution
    after: Solution
    field: VelocityField | None
    """None while the project has no velocities for this kind of wave."""

    def velocities(self, monitor: Monitor) -> VelocityField:
        return self.field or self.cache.found_velocities(self.after, monitor)
