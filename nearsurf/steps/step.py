"""What a step is, and how it files its result."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Entry, Kind, Provenance, Summary
from nearsurf.project.input_files import relative_path
from nearsurf.project.project import Project
from nearsurf.steps.settings import Settings, describe

_Settings = TypeVar("_Settings", bound=Settings)


@dataclass(frozen=True)
class Result:
    """What a step has computed and not yet filed."""

    kind: Kind
    name: str
    parts: Sequence[object]
    inputs: Iterable[Entry | None]
    summary: Summary


@dataclass(frozen=True)
class ByHand:
    """Marks a result that running the step again with its settings would not give."""

    action: str
    in_place_of: Entry | None = None


@dataclass(frozen=True)
class Step(Generic[_Settings]):
    """`run` computes first and writes last, in one transaction: a failure or a cancel changes nothing."""

    command: str
    title: str
    settings: type[_Settings]
    run: Callable[[Project, _Settings, Monitor], Summary]

    def provenance(
        self,
        project: Project,
        settings: _Settings,
        inputs: Iterable[Entry | None] = (),
        summary: Summary | None = None,
    ) -> Provenance:
        fingerprints = {entry.id: entry.fingerprint for entry in inputs if entry}
        return Provenance(self.command, _stored(settings, project.path.parent), fingerprints, summary or {})

    def file(
        self,
        project: Project,
        settings: _Settings,
        result: Result,
        monitor: Monitor,
        by_hand: ByHand | None = None,
    ) -> Summary:
        """Keep a result under a new name. History lists it as this step, unless it was made by hand."""
        monitor.check()
        summary = result.summary | {"warnings": monitor.take_new_warnings()}
        provenance = self.provenance(project, settings, result.inputs, summary)
        with project.edit(by_hand.action) if by_hand else project.edit(self.title, provenance) as edit:
            if by_hand and by_hand.in_place_of:
                entry = edit.revise(by_hand.in_place_of, result.parts, provenance)
            else:
                entry = edit.add(result.kind, result.name, result.parts, provenance)
        return {"name": entry.name} | summary


@dataclass(frozen=True)
class Calculation(Generic[_Settings]):
    """Like a step, but with no project: its summary is its whole result."""

    settings: type[_Settings]
    run: Callable[[_Settings, Monitor], Summary]


def _stored(settings: Settings, folder: Path) -> dict[str, Any]:
    """Settings as JSON, with paths relative to the project so that they survive a move."""
    values = settings.model_dump(mode="json")
    for info in describe(type(settings)):
        if info.type is Path and (given := getattr(settings, info.name)):
            paths = [relative_path(path, folder) for path in (given if info.many else [given])]
            values[info.name] = paths if info.many else paths[0]
    return values
