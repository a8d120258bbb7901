"""The uphole and the annealing, each with its settings beside its plots."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QHBoxLayout,
    QPushButton,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.steps.converted.anneal import AnnealedLine, AnnealSettings, anneal_line, anneal_summary
from nearsurf.steps.converted.uphole import UpholeFit, UpholeSettings, fit_uphole, uphole_summary
from nearsurf.steps.settings import Settings
from nearsurf_app.state.converted.reference_editor import ReferenceEditor
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.views.converted.one_station import LABELS, CurvePlot, Histogram, MisfitPlot, plot_grid
from nearsurf_app.views.line import DISTANCE
from nearsurf_app.widgets.fields import PathField
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.text import plain_label, set_role, show_text

_FORM_WIDTH = 300


class _OneStationDialog(QDialog):
    """Not modal: the line stays at hand. The work is a job, with the window's progress bar and Cancel."""

    parameters: tuple[str, ...]

    def __init__(
        self, parent: QWidget, document: Document, kind: type[Settings], work: Callable[[Any, Monitor], Any]
    ) -> None:
        super().__init__(parent)
        self.resize(1180, 660)
        self.document, self._work = document, work
        self.form = SettingsForm(kind)
        self.run_button = QPushButton("Invert")
        self.run_button.setProperty("primary", True)
        self.run_button.clicked.connect(self._run)
        self.outcome, self.notice = plain_label(wrap=True), plain_label(wrap=True)
        self.fit, self.convergence = CurvePlot(), CurvePlot()
        self.maps, self.histories = [MisfitPlot() for _ in range(3)], [CurvePlot() for _ in range(3)]
        self.tabs = QTabWidget()
        self.tabs.addTab(plot_grid([self.fit, self.maps[0]], [*self.maps[1:]]), "Fit and misfit maps")
        self.tabs.addTab(
            plot_grid([self.convergence, self.histories[0]], [*self.histories[1:]]), "Convergence"
        )
        note = plain_label(
            f"{kind.__doc__}\n\nChoose a table. {kind.model_fields['table'].description}", "muted", True
        )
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
        row = QHBoxLayout(self)
        row.addWidget(side)
        row.addWidget(self._pages, 1)
        document.jobs.started.connect(self._enable)
        document.jobs.idle.connect(self._enable)

    def show_result(self, result: Any) -> Summary:
        raise NotImplementedError

    def show_search(self, found: Any) -> None:
        """Of an uphole or an annealing: its misfit maps and its way to the solution."""
        history = dict(zip(self.parameters, found.history.T, strict=True))
        self.convergence.show_convergence(found.misfit_history)
        for plot, slice_ in zip(self.maps, found.maps, strict=True):
            plot.show_map(slice_, history)
        for curve, (name, values) in zip(self.histories, history.items(), strict=True):
            curve.show_curve(("Iteration", LABELS[name]), np.arange(len(values), dtype=float), values)

    def tell(self, text: str, role: str = "muted") -> None:
        set_role(self.notice, role)
        show_text(self.notice, text)

    def _run(self) -> None:
        try:
            if not self.form.fields["table"].value():
                raise InputError("No table is chosen.", "Type its path, or browse for it.")
            settings = self.form.settings()
        except InputError as error:
            self.tell(str(error), "error")
            return

        def work(monitor: Monitor) -> tuple[Any, list[str]]:
            # Refusals and warnings belong here, not in the banner that this dialog may cover.
            try:
                result = self._work(settings, monitor)
            except InputError as error:
                result = error
            warnings, monitor.warnings = monitor.warnings, []
            return result, warnings

        self.document.jobs.start(Job(self.windowTitle(), work, lambda answer: self._finish(*answer)))

    def _finish(self, result: Any, warnings: list[str]) -> None:
        if isinstance(result, InputError):
            self.tell(str(result), "error")
            return
        self._pages.setCurrentWidget(self.tabs)
        show_text(self.outcome, "\n".join(self.show_result(result)["findings"]))
        self.tell("\n".join(warnings), "warning")

    def _enable(self) -> None:
        self.run_button.setEnabled(not self.document.jobs.busy)


class UpholeDialog(_OneStationDialog):
    parameters = ("depth", "velocity", "dip")

    def __init__(self, parent: QWidget, document: Document, editor: ReferenceEditor) -> None:
        super().__init__(parent, document, UpholeSettings, fit_uphole)
        self.setWindowTitle("Multi-offset uphole")
        self._editor = editor
        self._fit: UpholeFit | None = None
        self.use_button = QPushButton()
        self.use_button.setToolTip("It becomes the top layer of the reference at the selected receiver.")
        self.use_button.setAutoDefault(False)
        self.use_button.clicked.connect(self._use)
        self.column.insertWidget(3, self.use_button)
        document.selection.changed.connect(self._offer)
        self._offer()

    def show_result(self, result: UpholeFit) -> Summary:
        self._fit = result
        self.fit.show_fit(result.times, result.found.modelled)
        self.show_search(result.found)
        self._offer()
        return uphole_summary(result.found)

    def _offer(self) -> None:
        x = self.document.survey.receivers.x[self.document.selection.receiver]
        self.use_button.setText(f"Use as the reference at {x:g} m")
        self.use_button.setEnabled(self._fit is not None)

    def _use(self) -> None:
        assert self._fit
        try:
            velocity = self.form.settings().half_space_velocity
            self._editor.take_from_uphole(self._fit.found, self.document.selection.receiver, velocity)
        except InputError as error:
            self.tell(str(error), "error")
        else:
            self.tell("The reference is set.")


class AnnealDialog(_OneStationDialog):
    parameters = ("velocity_0", "velocity_1", "dip")

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, document, AnnealSettings, anneal_line)
        self.setWindowTitle("Annealing of time differences")
        self.form.set_values({"spacing": round(document.survey.spacing, 3)})
        self._line: AnnealedLine | None = None
        self.histograms, self.temperature, self.depths = (
            [Histogram() for _ in range(3)],
            CurvePlot(),
            CurvePlot(),
        )
        self.tabs.addTab(plot_grid([self.temperature, self.histograms[0]], [*self.histograms[1:]]), "Runs")
        self.depths.box.invertY()
        self.tabs.addTab(self.depths, "Depth along the line")
        self.pair = QComboBox()
        self.pair.setMinimumContentsLength(16)
        self.pair.setToolTip("The pair of receivers that the plots show")
        self.pair.currentIndexChanged.connect(self._show_pair)
        self.tabs.setCornerWidget(self.pair)
        out = self.form.fields["out"]
        assert isinstance(out, PathField)
        out.saves = True

    def show_result(self, result: AnnealedLine) -> Summary:
        self._line = result
        self.pair.clear()
        self.pair.addItems([f"Pair from {x:g} m" for x in result.x[:-1]])
        summed = np.cumsum([0, *(pair.depth_change for pair in result.pairs)])
        depth, label = (
            (result.model.depth[0], "Depth (m)") if result.model else (summed, "Change of depth (m)")
        )
        self.depths.points.set_points(result.x, depth)
        self.depths.show_curve((DISTANCE, label), result.x, depth)
        return anneal_summary(result)

    def _show_pair(self, index: int) -> None:
        if self._line is None or index < 0:
            return
        found = self._line.pairs[index]
        self.fit.show_fit(self._line.times[index], found.modelled)
        self.show_search(found)
        cooling = found.temperature / (found.temperature[0] or 1)
        self.temperature.show_curve(
            ("Iteration", "Temperature / first"), np.arange(len(cooling), dtype=float), cooling
        )
        for plot, name, values in zip(self.histograms, self.parameters, found.annealed.T, strict=True):
            plot.show_runs(name, values, getattr(found, name))
