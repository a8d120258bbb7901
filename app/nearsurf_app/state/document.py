"""The open project as the window sees it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Location
from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.project.contents import load_input_files, load_survey
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.row_edits import current_picks, current_trace_edits
from nearsurf.project.traces import TraceReader
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.steps.labelling import Labelling
from nearsurf.steps.settings import Settings
from nearsurf.steps.step import Step
from nearsurf.survey.components import Component, records
from nearsurf.survey.gather import ReadGather
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceEdits
from nearsurf_app.state.active_results import BY_WAVE, ActiveResults
from nearsurf_app.state.jobs import Job, JobRunner
from nearsurf_app.state.selection import Selection
from nearsurf_app.state.shown_traces import BlowDisplay, ShownTraces
from nearsurf_app.state.smooth_fit import SmoothFit

_Part = TypeVar("_Part")
_TRACE_KINDS = (Kind.FILES, Kind.GEOMETRY, Kind.TRACE_EDITS)


class Document(QObject):
    """A project that has a geometry, with what the user has chosen to work on: a wave, a component, results."""

    changed = Signal()
    problem = Signal(str)
    status = Signal(str)
    import_wanted = Signal()
    line_wanted = Signal()
    """One line of this 3D survey, in a project of its own."""
    export_wanted = Signal(str)
    """With what the dialog should offer first."""
    labelling_changed = Signal()
    _project_changed = Signal()

    def __init__(self, project: Project, jobs: JobRunner) -> None:
        super().__init__()
        self.project = project
        self.jobs = jobs
        self._active = ActiveResults(project)
        self._held_to: Wave | None = None
        whole = load_survey(project)
        self.wave = Wave.P
        """That of the first breaks and the models on show: P or S."""
        self._shown = ShownTraces(whole.component_for(Wave.P))
        for entry in filter(None, (project.newest(Kind.MODEL), project.newest(Kind.PICKS))):
            self._follow_new(entry)
        self.survey = self._narrowed(whole)
        """Narrowed to the traces on show."""
        self.selection = Selection(self.survey, self)
        self.smooth_fit = SmoothFit()
        self.labelling = Labelling.of(project, self.survey)
        self._compared: dict[Kind, str | None] = {}
        self._trial_times: ModelledTimes | None = None
        self._gather_reader: tuple[tuple[TraceReader, ShownTraces], ReadGather] | None = None
        self._reader: tuple[list[str], TraceReader] | None = None
        self._project_changed.connect(self._take_in_change)
        project.on_change = self._project_changed.emit

    def close(self) -> None:
        self.project.on_change = lambda: None
        self.blockSignals(True)
        if self._reader:
            self._reader[1].close()
        self.project.close()

    def active(self, kind: Kind, wave: Wave | None = None) -> Entry | None:
        """Of picks and models, that of the wave on show unless another is given."""
        return self._active.get(kind, wave or self.wave)

    def named_or_active(self, kind: Kind, name: str | None) -> Entry | None:
        return next((entry for entry in self.project.entries(kind) if entry.name == name), self.active(kind))

    def activate(self, entry: Entry) -> None:
        """Picks and models bring their wave on show."""
        if self.active(entry.kind) != entry:
            self._active.choose(entry)
            if entry.wave and entry.kind in BY_WAVE:
                self._turn_to(entry.wave)
            self._publish()

    @property
    def shown(self) -> ShownTraces:
        return ShownTraces(self.survey.component_for(self._held_to)) if self._held_to else self._shown

    @property
    def is_held(self) -> bool:
        return self._held_to is not None

    def show_wave(self, wave: Wave) -> None:
        if wave is not self.wave:
            self._turn_to(wave)
            self._publish()

    def show_component(self, component: Component) -> None:
        """The wave follows, where the one on show is not sought on that component."""
        if not records(component, self.wave):
            self._turn_to(Wave.S if component.is_horizontal else Wave.P)
        self._shown = replace(self._shown, component=component)
        self._publish()

    def show_blows(self, blows: BlowDisplay) -> None:
        self._shown = replace(self._shown, blows=blows)
        self._publish()

    def hold_to(self, wave: Wave | None) -> None:
        """For a workspace that works on one wave's records. With None the user's own choice returns."""
        if wave is not self._held_to:
            self._held_to = wave
            if self._narrowed(self.survey.whole) is not self.survey:
                self._publish()

    def go_to(self, location: Location) -> None:
        """Select the place where a check failed, on its own component."""
        survey, trace = self.survey, location.trace
        if trace is not None and trace < len(survey):
            if not (self.is_held or survey.of_component(self.shown.component).included[trace]):
                self.show_component(Component(survey.component[trace]))
            self.selection.select_trace(trace)
        elif location.x is not None:
            self.selection.select_place(location.x)
        if location.x is not None:
            self.selection.bring_into_span(location.x)

    def relabel(self) -> None:
        """Take in what the project keeps about its axes."""
        if (labelling := Labelling.of(self.project, self.survey)) != self.labelling:
            self.labelling = labelling
            self.labelling_changed.emit()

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
        """The active ones. Their arrays follow later edits."""
        return current_picks(self.project, self.active(Kind.PICKS), len(self.survey))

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
        return current_trace_edits(self.project, len(self.survey))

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

    @property
    def gather_reader(self) -> ReadGather | None:
        """Likewise, with repeated blows put together as they are shown."""
        if (read := self.reader) is None:
            return None
        if self._gather_reader is None or self._gather_reader[0] != (read, self.shown):
            self._gather_reader = (read, self.shown), self.shown.reader(self.survey.whole, read)
        return self._gather_reader[1]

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
        for entry in self._active.take_in_new():
            self._follow_new(entry)
        self._publish()

    def _follow_new(self, entry: Entry) -> None:
        """New picks come on show. A model of the other wave does so only where this one has nothing to show."""
        is_idle = not (self.active(Kind.PICKS) or self.active(Kind.MODEL))
        if entry.wave and (entry.kind == Kind.PICKS or (entry.kind == Kind.MODEL and is_idle)):
            self._turn_to(entry.wave)

    def _turn_to(self, wave: Wave) -> None:
        """Show the traces on which the wave's active picks were made, or else those that suit it."""
        whole, entry = load_survey(self.project), self.active(Kind.PICKS, wave)
        picked = current_picks(self.project, entry, len(whole)).picked if entry else None
        blows = entry.provenance.summary.get("blows") if entry else None
        self.wave = wave
        self._shown = ShownTraces(
            whole.component_for(wave, picked), BlowDisplay.of(blows) if blows else self._shown.blows
        )

    def _narrowed(self, whole: Survey) -> Survey:
        self._shown = self._shown.valid_for(whole, whole.component_for(self.wave))
        return whole.for_wave(self._held_to) if self._held_to else self._shown.survey(whole)

    def _publish(self) -> None:
        survey = self._narrowed(load_survey(self.project))
        if survey is not self.survey:
            self.survey = survey
            self.selection.follow(survey)
        self.relabel()
        self.changed.emit()
