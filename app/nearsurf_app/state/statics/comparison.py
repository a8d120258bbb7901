"""Which two solutions the Statics QC workspace compares, and with what velocities and settings."""

from dataclasses import dataclass, replace
from enum import IntEnum

from PySide6.QtCore import QObject, Signal

from nearsurf.project.entries import Entry, Kind
from nearsurf.project.traces import TraceReader
from nearsurf.statics.reflections import Conditioning
from nearsurf.statics.stack import StackKind
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.statics.solutions import (
    Part,
    Solution,
    find_solution,
    offered_parts,
    solution_entries,
)
from nearsurf.steps.statics.stack import StackSettings
from nearsurf.steps.statics.stacker import Stacker
from nearsurf.steps.statics.wave_mode import WaveMode
from nearsurf_app.state.document import Document
from nearsurf_app.state.statics.stack_cache import ComparisonSnapshot, StackCache

NO_RECORDS = "This project has no records. Import SEG-Y or SEG-2 files to see what the statics do to them."
_SOLUTION_KINDS = (Kind.STATICS, Kind.RAYPATH_STATICS)


class Side(IntEnum):
    """A half of the comparison, and its index in every pair of panes, headings or solutions."""

    BEFORE = 0
    AFTER = 1


@dataclass(frozen=True)
class _Basis:
    read: TraceReader
    mode: WaveMode
    conditioning: Conditioning


class Comparison(QObject):
    """A side holds the id of a result, or the word for a part of one. They follow the project tree."""

    changed = Signal()
    velocities_picked = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self._project = document, document.project
        self.settings = StackSettings()
        self._kind: StackKind | None = None
        self._chosen = [Part.NONE.value, ""]
        self._seen = self._followed()
        self._cache: StackCache | None = None
        self._bench_made_for: _Basis | None = None
        self._constant = VelocityField()
        active = [entry for kind in _SOLUTION_KINDS if (entry := document.active(kind))]
        self._chosen[Side.AFTER] = max(active, key=lambda entry: entry.serial).id if active else ""
        document.changed.connect(self._follow_project)

    def choices(self, side: Side) -> list[tuple[str, str]]:
        """Titles, and what `choose` takes. The solution after decides the wave, and the one before must suit it."""
        parts = [(title, part.value) for part, title in offered_parts(self._project, self.vp_vs).items()]
        return parts + [
            (entry.name, entry.id) for entry in solution_entries(self._project) if self._suits(entry, side)
        ]

    def chosen(self, side: Side) -> str:
        """One that has gone, or is for another wave, gives way to none before, and to the newest after."""
        entries, choice = solution_entries(self._project), self._chosen[side]
        entry = self._project.entry(choice)
        if choice in offered_parts(self._project) or (entry and self._suits(entry, side)):
            return choice
        return entries[-1].id if entries and side == Side.AFTER else Part.NONE.value

    def choose(self, side: Side, choice: str) -> None:
        self._chosen[side] = choice
        if side == Side.AFTER and (entry := self._project.entry(choice)):
            self._document.activate(entry)
        self.changed.emit()

    def name(self, side: Side) -> str:
        """As the stack command takes it."""
        entry = self._project.entry(self.chosen(side))
        return entry.name if entry else self.chosen(side)

    def solution(self, side: Side) -> Solution:
        if entry := self._project.entry(self.chosen(side)):
            return Solution(entry)
        basis = self.solution(Side.AFTER).entry if side == Side.BEFORE else None
        return find_solution(self._project, self.chosen(side), basis)

    @property
    def mode(self) -> WaveMode:
        return WaveMode.of(self._project, self.solution(Side.AFTER), self.settings.vp_vs)

    @property
    def vp_vs(self) -> float:
        return self.mode.vp_vs

    @property
    def kind(self) -> StackKind:
        return self._kind or self.mode.stack_kind

    def set_kind(self, kind: StackKind) -> None:
        self._kind = kind
        self.changed.emit()

    def set_settings(self, settings: StackSettings) -> None:
        if settings != self.settings:
            self.settings = settings
            self.changed.emit()

    @property
    def velocities_entry(self) -> Entry | None:
        """The active field, if it is for this kind of wave."""
        active, mode = self._document.active(Kind.VELOCITIES), self.mode
        return (
            active if active and mode.fits(self._project, active) else mode.newest_velocities(self._project)
        )

    def snapshot(self) -> ComparisonSnapshot | None:
        """None without records."""
        if (read := self._document.reader) is None:
            return None
        cache = self._cache_for(_Basis(read, self.mode, self.settings.conditioning))
        return ComparisonSnapshot(
            cache, self.solution(Side.BEFORE), self.solution(Side.AFTER), self._field(self.vp_vs)
        )

    def save_velocities(self, action: str, field: VelocityField) -> None:
        entry = self.velocities_entry
        with self._document.attempt(), self._project.edit(action) as edit:
            if entry:
                edit.revise(entry, [field])
            else:
                edit.add(Kind.VELOCITIES, "picked velocities", [field], wave=self.mode.wave)
        self.velocities_picked.emit()

    def _cache_for(self, basis: _Basis) -> StackCache:
        earlier, self._bench_made_for = self._bench_made_for, basis
        if not (self._cache and earlier and replace(earlier, conditioning=basis.conditioning) == basis):
            self._cache = StackCache(Stacker(self._project, basis.read, basis.conditioning, basis.mode))
        elif earlier != basis:
            self._cache = StackCache(self._cache.stacker.with_conditioning(basis.conditioning))
        return self._cache

    def _suits(self, entry: Entry, side: Side) -> bool:
        return side == Side.AFTER or self.mode.takes(Solution(entry))

    def _field(self, vp_vs: float) -> VelocityField | None:
        if not (velocity := self.settings.velocity):
            return self._project.part(self.velocities_entry, VelocityField)
        # The same object while it is the same velocity, since stacks are kept by their field.
        known = [function.velocity[0] for function in self._constant.functions]
        if (known, self._constant.vp_vs) != ([velocity], vp_vs):
            self._constant = VelocityField.constant(velocity, vp_vs)
        return self._constant

    def _followed(self) -> list[tuple[Side | None, str]]:
        document = self._document
        entries = [
            *((Side.AFTER, document.active(kind)) for kind in _SOLUTION_KINDS),
            *((Side.BEFORE, document.compared(kind)) for kind in _SOLUTION_KINDS),
            (None, document.active(Kind.STACK)),
        ]
        return [(side, entry.id) for side, entry in entries if entry]

    def _follow_project(self) -> None:
        seen, self._seen = self._seen, self._followed()
        for side, identity in (each for each in self._seen if each not in seen):
            if side is not None:
                self._chosen[side] = identity
            elif stack := self._project.entry(identity):
                self._follow_stack(stack)
        self.changed.emit()

    def _follow_stack(self, stack: Entry) -> None:
        made = stack.provenance
        used = [entry.id for entry in solution_entries(self._project) if entry.id in made.inputs]
        self._kind, part = made.summary["kind"], made.summary["part"]
        self._chosen[Side.AFTER] = used[0] if used and part == Part.WHOLE else part
