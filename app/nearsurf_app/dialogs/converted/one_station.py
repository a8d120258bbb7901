"""What the dialogs of the uphole and the annealing share: settings beside plots."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.raypath.one_station.annealing import AnnealingResult
from nearsurf.raypath.one_station.uphole import UpholeResult
from nearsurf.steps.settings import Settings
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.views.converted.one_station import LABELS, CurvePlot, MisfitPlot, plot_grid
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.text import plain_label, set_role, show_text

_Result = TypeVar("_Result")
_SIZE = QSize(1180, 640)
_FORM_WIDTH = 330


class OneStationDialog(QDialog, Generic[_Result]):
    """Not modal: the line stays at hand. The work is a job, with the window's progress bar and Cancel."""

    parameters: tuple[str, ...]

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        kind: type[Settings],
        work: Callable[[Any, Monitor], _Result],
    ) -> None:
        super().__init__(parent)
        self.resize(_SIZE.boundedTo(parent.window().size()))
        self.document, self._work = document, work
        self.form = SettingsForm(kind)
        self.run_button = make_button("Invert", self._run, str(kind.__doc__), primary=True)
        self.run_button.setDefault(True)
        self.outcome, self.notice = plain_label(wrap=True), plain_label(wrap=True)
        self.fit, self.convergence = CurvePlot(), CurvePlot()
        self.maps = [MisfitPlot() for _ in self.parameters]
        self.histories = [CurvePlot() for _ in self.parameters]
        self.tabs = QTabWidget()
        self.tabs.addTab(plot_grid(self.fit, *self.maps), "Fit and misfit maps")
        self.tabs.addTab(plot_grid(self.convergence, *self.histories), "Convergence")
        self._lay_out(f"{kind.__doc__}\n\nChoose a table. {kind.model_fields['table'].description}")
        document.jobs.started.connect(self._enable)
        document.jobs.idle.connect(self._enable)
        self._enable()

    def show_result(self, result: _Result) -> Summary:
        raise NotImplementedError

    def show_search(self, found: UpholeResult | AnnealingResult) -> None:
        """Its misfit maps and its way to the solution."""
        history = dict(zip(self.parameters, found.history.T, strict=True))
        self.convergence.show_convergence(found.misfit_history)
        for plot, slice_ in zip(self.maps, found.maps, strict=True):
            plot.show_map(slice_, history)
        for curve, (name, values) in zip(self.histories, history.items(), strict=True):
            curve.show_history(LABELS[name], values)

    def tell(self, text: str, role: str = "muted") -> None:
        set_role(self.notice, role)
        show_text(self.notice, text)

    def _lay_out(self, introduction: str) -> None:
        note = plain_label(introduction, "muted", wrap=True)
        note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        note.setMargin(80)
        self._pages = QStackedWidget()
        self._pages.addWidget(note)
        self._pages.addWidget(self.tabs)
        side = QWidget()
        side.setFixedWidth(_FORM_WIDTH)
        self.column = QVBoxLayout(side)
        for widget in (self.form, self.run_button, self.outcome, self.notice):
            self.column.addWidget(widget)
        self.column.addStretch()
        self.column.addWidget(make_button("Close", self.reject, "What was kept or written stays."))
        self.outcome.hide()
        row = QHBoxLayout(self)
        row.addWidget(side)
        row.addWidget(self._pages, 1)

    def _run(self) -> None:
        try:
            if not self.form.fields["table"].value():
                raise InputError("No table is chosen.", "Type its path, or browse for it.")
            settings = self.form.settings()
        except InputError as error:
            self.tell(str(error), "error")
            return

        def work(monitor: Monitor) -> tuple[_Result | InputError, list[str]]:
            # Refusals and warnings belong here, not in the banner that this dialog may cover.
            try:
                result: _Result | InputError = self._work(settings, monitor)
            except InputError as error:
                result = error
            warnings, monitor.warnings = monitor.warnings, []
            return result, warnings

        self.document.jobs.start(Job(self.windowTitle(), work, lambda answer: self._finish(*answer)))

    def _finish(self, result: _Result | InputError, warnings: list[str]) -> None:
        if isinstance(result, InputError):
            self.tell(str(result), "error")
            return
        self._pages.setCurrentWidget(self.tabs)
        show_text(self.outcome, "\n".join(self.show_result(result)["findings"]))
        self.tell("\n".join(warnings), "warning")

    def _enable(self) -> None:
        self.run_button.setEnabled(not self.document.jobs.busy)
