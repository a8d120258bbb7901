"""What a step is, and how it files its result."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.contents import is_areal, load_survey
from nearsurf.project.edit import Edit
from nearsurf.project.entries import USUAL_WAVES, Entry, Kind, Provenance, Summary
from nearsurf.project.input_files import relative_path
from nearsurf.project.project import Project
from nearsurf.steps.catalog import STEPS
from nearsurf.steps.settings import Settings, describe
from nearsurf.steps.verdicts import judged, placed_on_map, wave_summary
from nearsurf.survey.areal import NeedsLineError

_Settings = TypeVar("_Settings", bound=Settings)


@dataclass(frozen=True)
class Result:
    """What a step has computed and not yet filed."""

    kind: Kind
    name: str
    parts: Sequence[object]
    inputs: Sequence[Entry | None]
    """The result is out of date once one of these changes, and inherits the checks that they failed."""
    summary: Summary
    wave: Wave | None = None
    """May be left out for a kind that is usually of one wave."""
    also_from: Sequence[Entry | None] = ()
    """Results whose failed checks it inherits, but which may change without outdating it."""


@dataclass(frozen=True)
class ByHand:
    """Marks a result that running the step again with its settings would not give."""

    action: str
    in_place_of: Entry | None = None


@dataclass(frozen=True)
class Step(Generic[_Settings]):
    """`work` computes first and writes last, in one transaction: a failure or a cancel changes nothing."""

    command: str
    title: str
    settings: type[_Settings]
    work: Callable[[Project, _Settings, Monitor], Summary]

    def run(self, project: Project, settings: _Settings, monitor: Monitor) -> Summary:
        if is_areal(project) and not STEPS[self.command].takes_3d:
            raise NeedsLineError(f"“{self.title}”")
        return self.work(project, settings, monitor)

    def provenance(
        self,
        project: Project,
        settings: _Settings,
        inputs: Iterable[Entry | None] = (),
        summary: Summary | None = None,
    ) -> Provenance:
        fingerprints = {entry.id: entry.fingerprint for entry in inputs if entry}
        return Provenance(
            self.command, stored_settings(settings, project.path.parent), fingerprints, summary or {}
        )

    def file(
        self,
        project: Project,
        settings: _Settings,
        result: Result,
        monitor: Monitor,
        by_hand: ByHand | None = None,
        *,
        begun_as: Provenance | None = None,
        with_it: Callable[[Edit], Result] | None = None,
    ) -> Summary:
        """Keep a result under a new name, with its wave, its verdict and the warnings of its run.

        History lists it as this step, unless it was made by hand. `begun_as` gives the settings and inputs of
        a run that was taken up again. `with_it` writes what belongs in the same transaction, and gives the
        result as it is then to be filed.
        """
        monitor.check()
        areal = load_survey(project) if is_areal(project) else None
        checks, warnings = placed_on_map(areal, monitor.take_checks()), monitor.take_new_warnings()
        made_by = begun_as or self.provenance(project, settings)
        with project.edit(by_hand.action) if by_hand else project.edit(self.title, made_by) as edit:
            result = with_it(edit) if with_it else result
            wave = result.wave or USUAL_WAVES[result.kind]
            summary = wave_summary(wave) | result.summary
            summary |= judged(checks, [*result.inputs, *result.also_from]) | {"warnings": warnings}
            provenance = replace(
                begun_as or self.provenance(project, settings, result.inputs), summary=summary
            )
            if by_hand and by_hand.in_place_of:
                entry = edit.revise(by_hand.in_place_of, result.parts, provenance)
            else:
                entry = edit.add(result.kind, result.name, result.parts, provenance, wave)
        return {"name": entry.name} | summary


@dataclass(frozen=True)
class Calculation(Generic[_Settings]):
    """Like a step, but with no project: its summary is its whole result."""

    settings: type[_Settings]
    run: Callable[[_Settings, Monitor], Summary]


def stored_settings(settings: Settings, folder: Path) -> dict[str, Any]:
    """Settings as JSON, with paths relative to the project so that they survive a move."""
    values = settings.model_dump(mode="json")
    for info in describe(type(settings)):
        if info.type is Path and (given := getattr(settings, info.name)):
            paths = [relative_path(path, folder) for path in (given if info.many else [given])]
            values[info.name] = paths if info.many else paths[0]
    return values
