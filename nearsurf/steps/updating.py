"""The step that makes every outdated result again."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pydantic import Field

from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.draft import DraftProject
from nearsurf.project.entries import RESULT_NOUNS, SUPERSEDED_BY, Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.steps.catalog import is_step, load_step
from nearsurf.steps.settings import Settings, describe, restored
from nearsurf.steps.step import Step
from nearsurf.steps.verdicts import judged, judged_as_one

# The setting with which a step takes over the manual picks of a set, here of the one that it makes again.
_MANUAL_PICKS_FROM = {"pick": "picks_name", "dtau": "dtau_name"}


class UpdateSettings(Settings):
    """Make every outdated result again, in order, each with its own settings and from its own inputs."""

    keep_old: bool = Field(
        default=True,
        title="Keep the old results",
        description='Keep each result that is replaced, with "(old)" after its name.',
    )


def outdated_results(project: Project) -> list[Entry]:
    """Those that an update would make again, oldest first."""
    return [entry for entry in _results(project) if not entry.superseded_by and project.is_outdated(entry)]


def update(project: Project, settings: UpdateSettings, monitor: Monitor) -> Summary:
    """Each new result takes the name of the old one, and its place among the results.

    One that cannot be made again is left as it is, with those that rest on it, and the verdict is then not good.
    """
    work = _Update(project, monitor)
    while entry := work.next_outdated():
        monitor.progress("Updating", len(work.tried), len(work.tried | work.outdated))
        work.attempt(entry)
    if work.tried:
        monitor.progress("Updating", len(work.tried), len(work.tried))
    if not settings.keep_old:
        work.drop_old()
    if work.draft.is_changed:
        with project.edit(STEP.title, STEP.provenance(project, settings)) as edit:
            work.draft.write_to(edit)
    return work.summary()


class _MonitorOfOneStep(Monitor):
    """Each result keeps its own checks and warnings, even those that an earlier one has given too."""

    def __init__(self, whole: Monitor) -> None:
        super().__init__()
        self._whole = whole

    def check(self) -> None:
        self._whole.check()

    def on_progress(self, stage: str, done: int, total: int) -> None:
        self._whole.progress(stage, done, total)

    def on_warning(self, message: str) -> None:
        self._whole.warn(message)


class _Update:
    def __init__(self, project: Project, monitor: Monitor) -> None:
        self.draft, self.monitor = DraftProject(project), monitor
        self.tried: set[str] = set()
        self._made: list[Entry] = []
        self._old: list[Entry] = []
        self._left: list[tuple[Entry, str]] = []
        self._former_names, self._edited = project.former_names(), project.edited_by_hand()

    @property
    def outdated(self) -> set[str]:
        return {entry.id for entry in outdated_results(self.draft)}

    def next_outdated(self) -> Entry | None:
        """The oldest whose inputs have had their turn. What was made in this update is not made twice."""
        done = self.tried | {entry.id for entry in self._made}
        waiting = {entry.id: entry for entry in outdated_results(self.draft) if entry.id not in done}
        ready = (
            entry
            for entry in waiting.values()
            if not any(source and source.id in waiting for source in self._inputs(entry))
        )
        return next(ready, None) or next(iter(waiting.values()), None)

    def attempt(self, entry: Entry) -> None:
        self.tried.add(entry.id)
        try:
            self._refuse_unfit(entry)
            if entry.kind == Kind.VELOCITIES and entry.id in self._edited:
                self._carry_over(entry)
            else:
                self._file(entry, self._run_again(entry))
        except InputError as error:
            self.monitor.warn(f'"{entry.name}" is still out of date. {error}')
            self._left.append((entry, str(error)))

    def drop_old(self) -> None:
        """Those on which a result still rests must stay."""
        with self.draft.edit("Delete old results") as edit:
            for old in reversed(self._old):
                if not any(old.id in entry.provenance.inputs for entry in edit.entries.values()):
                    edit.remove(old)

    def summary(self) -> Summary:
        names = ", ".join(f'"{entry.name}"' for entry, _ in self._left)
        failure = Failure("Some results could not be made again.", "See the warnings for why.", names)
        whole = judged([Check.at_most("Results left out of date", len(self._left), 0, failure)])
        updated = [
            _listed(entry, entry.verdict or "not checked")
            | {"verdict": entry.verdict and entry.verdict.value}
            for entry in self._made
        ]
        return {
            "updated": updated,
            "left_outdated": [_listed(entry, why) for entry, why in self._left],
            "findings": [f"Results made again: {len(updated)}" if self.tried else "Nothing was out of date."],
            **judged_as_one([*(entry.provenance.summary for entry in self._made), whole]),
        }

    def _inputs(self, entry: Entry) -> list[Entry | None]:
        return [self._successor(identity) for identity in entry.provenance.inputs]

    def _successor(self, identity: str) -> Entry | None:
        """The entry, or the one that has taken its place. None if that has been deleted."""
        entry = self.draft.entry(identity)
        return self._successor(entry.superseded_by) if entry and entry.superseded_by else entry

    def _refuse_unfit(self, entry: Entry) -> None:
        if not is_step(entry.provenance.step):
            raise InputError("No step of this NearSurf made it.", "Make it again by hand.")
        for source in self._inputs(entry):
            if source is None:
                raise InputError("What it was made from has been deleted.", "Run its step on another input.")
            if self.draft.is_outdated(source):
                raise InputError(f'It rests on "{source.name}".', "Bring that up to date first.")
        if entry.provenance.step == "waveform":
            from nearsurf.steps.waveform.runs import checkpoint_path  # slow to import

            if checkpoint_path(self.draft).exists():
                raise InputError(
                    "A new inversion would take the place of an unfinished one.",
                    "Resume or discard that first.",
                )

    def _run_again(self, entry: Entry) -> list[Entry]:
        """The step sees only what is older than its result, so "the newest" means what it meant then."""
        draft, step = self.draft, load_step(entry.provenance.step or "")
        before, needed = _results(draft), {source.id for source in self._inputs(entry) if source}
        values = entry.provenance.settings | dict(self._renamed_inputs(entry, step.settings, needed))
        if setting := _MANUAL_PICKS_FROM.get(step.command):
            values[setting] = entry.name
            needed.add(entry.id)
        draft.hidden = {
            each.id for each in before if each.superseded_by or each.serial >= entry.serial
        } - needed
        try:
            step.run(
                draft, restored(step.settings, values, draft.path.parent), _MonitorOfOneStep(self.monitor)
            )
        finally:
            draft.hidden = set()
        known = {each.id for each in before}
        return [each for each in _results(draft) if each.id not in known]

    def _renamed_inputs(
        self, entry: Entry, kind: type[Settings], inputs: set[str]
    ) -> Iterator[tuple[str, Any]]:
        """Settings that name a result which has been renamed since, with its name of today."""
        names = {each.name for each in _results(self.draft)}
        for info in describe(kind):
            given = entry.provenance.settings.get(info.name)
            if info.type is not str or info.choices or info.name == "name" or not isinstance(given, str):
                continue
            namesakes = [
                each
                for each in filter(None, map(self._successor, self._former_names.get(given, ())))
                if (each.id in inputs or given not in names)
                and (not info.result or info.result.kind == each.kind)
            ]
            if namesakes:
                yield info.name, max(namesakes, key=lambda each: (each.id in inputs, each.serial)).name

    def _file(self, entry: Entry, made: list[Entry]) -> None:
        """A stack may come with a velocity field, which is filed just before it."""
        run = entry.provenance.step, entry.provenance.settings
        siblings = [
            each
            for each in _results(self.draft)
            if abs(each.serial - entry.serial) == 1
            and (each.provenance.step, each.provenance.settings) == run
            and not (each.superseded_by or each.id in self._edited or each in made)
        ]
        olds = {each.kind: each for each in (*siblings, entry)}
        if entry.kind not in {new.kind for new in made}:
            with self.draft.edit("Take back") as edit:
                for new in made:
                    edit.remove(new)
            raise InputError("Its step no longer makes it.", "Delete it, or make it again by hand.")
        for new in made:
            old = olds.get(new.kind)
            # Without a change of its id, an equal result keeps what rests on it up to date.
            if old and old.fingerprint == new.fingerprint and len(made) == 1:
                self._restamp(old, new)
            elif old:
                self._supersede(old, new)
            else:
                self._made.append(new)

    def _restamp(self, old: Entry, new: Entry) -> None:
        with self.draft.edit("Keep") as edit:
            edit.remove(new)
            self._made.append(edit.restate(old, replace(old, provenance=new.provenance, created=new.created)))

    def _supersede(self, old: Entry, new: Entry) -> None:
        """The old one becomes the oldest, so that no step takes it by default."""
        with self.draft.edit("Replace") as edit:
            marked = replace(old.provenance, summary=old.provenance.summary | {SUPERSEDED_BY: new.id})
            first = min(entry.serial for entry in edit.entries.values())
            name = edit.free_name(old.kind, f"{old.name} (old)")
            self._old.append(edit.restate(old, replace(old, name=name, serial=first - 1, provenance=marked)))
            self._made.append(edit.restate(new, replace(new, name=old.name, serial=old.serial)))

    def _carry_over(self, entry: Entry) -> None:
        self.monitor.warn(f'The velocities of "{entry.name}" were picked by hand, and were kept as they are.')
        inputs = {source.id: source.fingerprint for source in self._inputs(entry) if source}
        with self.draft.edit("Keep") as edit:
            edit.restate(entry, replace(entry, provenance=replace(entry.provenance, inputs=inputs)))


def _results(project: Project) -> list[Entry]:
    return sorted((each for kind in RESULT_NOUNS for each in project.entries(kind)), key=lambda e: e.serial)


def _listed(entry: Entry, remark: str) -> Summary:
    description = f'{RESULT_NOUNS[entry.kind]} "{entry.name}": {remark}'
    return {"kind": entry.kind.value, "name": entry.name, "description": description}


STEP = Step("update", "Update results", UpdateSettings, update)
