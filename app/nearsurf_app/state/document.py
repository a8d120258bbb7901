"""The open project as the window sees it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.project.contents import load_input_files, load_picks, load_survey, load_trace_edits
from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.steps.settings import Settings
from nearsurf.steps.step import Step
from nearsurf.survey.picks import Picks
from nearsurf.survey.traces import TraceEdits
from nearsurf_app.state.jobs import Job, JobRunner
from nearsurf_app.state.selection import Selection
from nearsurf_app.state.smooth_fit import SmoothFit

_Part = TypeVar("_Part")
_TRACE_KINDS = (Kind.FILES, Kind.GEOMETRY, Kind.TRACE_EDITS)


class Document(QObject):
    """A project that has a geometry. Of each kind of result one is active: the one that views show."""

    changed = Signal()
    problem = Signal(str)
    status = Signal(str)
    import_wanted = Signal()
    export_wanted = Signal(str)
    """With what the dialog should offer first."""
    _project_changed = Signal()

    def __init__(self, project: Project, jobs: JobRunner) -> None:
        super().__init__()
        self.project = project
        self.jobs = jobs
        self.survey = load_survey(project)
        self.selection = Selection(self.survey, self)
        self.smooth_fit = SmoothFit()
        self._chosen: dict[Kind, str] = {}
        self._compared: dict[Kind, str | None] = {}
        self._trial_times: ModelledTimes | None = None
        self._known = self._result_ids()
        self._reader: tuple[list[str], TraceReader] | None = None
        self._project_changed.connect(self._take_in_change)
        project.on_change = self._project_changed.emit

    def close(self) -> None:
        self.project.on_change = lambda: None
        self.blockSignals(True)
        if self._reader:
            self._reader[1].close()
        self.project.close()

    def active(self, kind: Kind) -> Entry | None:
        return self.project.entry(self._chosen.get(kind)) or self.project.newest(kind)

    def named_or_active(self, kind: Kind, name: str | None) -> Entry | None:
        return next((entry for entry in self.project.entries(kind) if entry.name == name), self.active(kind))

    def activate(self, entry: Entry) -> None:
        if self.active(entry.kind) != entry:
            self._chosen[entry.kind] = entry.id
            self.changed.emit()

    def compared(self, kind: Kind) -> Entry | None:
        """A second result that views show against the active one."""
        entry = self.project.entry(self._compared.get(kind))
        return None if entry == self.active(kind) else entry

    def compare_with(self, kind: Kind, entry: Entry | None) -> None:
        self._compared[kind] = entry.id if entry else None
        self.changed.emit()

    def active_part(self, kind: Kind, part: type[_Part]) -> _Part | None:
        return self.project.part(self.active(kind), part)

    @property
    def picks(self) -> Picks:
        return load_picks(self.project, self.active(Kind.PICKS), len(self.survey))

    @property
    def modelled(self) -> Floats | None:
        """The active model's first-arrival times, by trace."""
        times = self._trial_times or self.active_part(Kind.MODEL, ModelledTimes)
        return times.padded(len(self.survey)) if times else None

    def show_trial_times(self, times: Floats | None) -> None:
        """Modelled times that stand in for the active model's while it is being edited."""
        if times is not None or self._trial_times:
            self._trial_times = None if times is None else ModelledTimes(times)
            self.changed.emit()

    @property
    def trace_edits(self) -> TraceEdits:
        return load_trace_edits(self.project, len(self.survey))

    @property
    def reader(self) -> TraceReader | None:
        """None without records. It is a new object whenever it would read anything differently."""
        state = [entry.fingerprint for kind in _TRACE_KINDS for entry in self.project.entries(kind)]
        if self._reader and self._reader[0] != state:
            self._reader[1].close()
            self._reader = None
        if not self._reader and load_input_files(self.project).records:
            self._reader = state, TraceReader(self.project)
        return self._reader[1] if self._reader else None

    def run(self, step: Step[Any], settings: Settings, then: Callable[[Summary], None] | None = None) -> None:
        self.jobs.start(Job(step.title, lambda monitor: step.run(self.project, settings, monitor), then))

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Around a quick edit on the GUI thread: a refusal is shown to the user."""
        try:
            yield
        except InputError as error:
            self.problem.emit(str(error))

    def _take_in_change(self) -> None:
        if self.signalsBlocked():
            return
        known, self._known = self._known, self._result_ids()
        self._chosen |= {kind: identity for identity, kind in self._known.items() if identity not in known}
        survey = load_survey(self.project)
        if survey is not self.survey:
            self.survey = survey
            self.selection.follow(survey)
        self.changed.emit()

    def _result_ids(self) -> dict[str, Kind]:
        return {entry.id: kind for kind in RESULT_NOUNS for entry in self.project.entries(kind)}
