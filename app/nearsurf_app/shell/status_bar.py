"""The status bar: the values under the mouse, the marked traces, and the running job."""

from contextlib import ExitStack

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar, QToolButton, QWidget

from nearsurf.core.compilation import watch_compilation
from nearsurf_app.state.jobs import JobRunner
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.text import plain_label, show_text


class StatusBar(QStatusBar):
    """Follows a job runner, and owns the action that cancels its job."""

    _compilation_changed = Signal(bool)

    def __init__(self, jobs: JobRunner) -> None:
        super().__init__(sizeGripEnabled=False)
        self.readout, self.marks, self.stage = plain_label(), plain_label(role="heading"), plain_label()
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.readout.setMinimumHeight(22)
        self.readout.setIndent(6)
        self.compiling = plain_label("Compiling for first use…", "muted")
        self.compiling.setToolTip("Each method is compiled for this computer once. Later runs start at once.")
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedSize(160, 12)
        self.cancel = make_action(
            self, "Cancel job", jobs.cancel, keys=["Ctrl+."], tip="Stop; the project stays as it was."
        )
        self.cancel.setIconText("Cancel")
        self.cancel_button = QToolButton()
        self.cancel_button.setDefaultAction(self.cancel)
        self.addWidget(self.readout, 1)
        for widget in (self.marks, self.compiling, self.stage, self.progress, self.cancel_button):
            self.addPermanentWidget(widget)
        jobs.started.connect(self._start)
        jobs.progressed.connect(self._advance)
        jobs.cancelled.connect(lambda title: self.readout.setText(f"{title}: cancelled."))
        jobs.idle.connect(self._rest)
        self._rest()
        self._watch_compilations()

    def show_marks(self, count: int) -> None:
        show_text(self.marks, f"{count:,} marked (Ctrl+Shift+A clears)" if count else "")

    def _watch_compilations(self) -> None:
        """Whoever sets them off: a job, a view's worker or a tool."""
        self.compiling.hide()
        self._compilation_changed.connect(self._show_compilation)
        watch = ExitStack()
        watch.enter_context(watch_compilation(self._compilation_changed.emit))
        self.destroyed.connect(lambda: watch.close())

    def _show_compilation(self, under_way: bool) -> None:
        self.compiling.setVisible(under_way)
        # At once, in case it is the GUI thread that compiles; but Qt crashes if one paint begins inside another.
        painting = Qt.WidgetAttribute.WA_WState_InPaintEvent
        if not any(widget.testAttribute(painting) for widget in self.window().findChildren(QWidget)):
            self.repaint()

    def _start(self, title: str) -> None:
        self._advance(title, 0, 0)
        self._set_busy(True)

    def _advance(self, stage: str, done: int, total: int) -> None:
        self.stage.setText(stage)
        self.progress.setRange(0, total)
        self.progress.setValue(done)

    def _rest(self) -> None:
        self._set_busy(False)

    def _set_busy(self, busy: bool) -> None:
        self.cancel.setEnabled(busy)
        for widget in (self.stage, self.progress, self.cancel_button):
            widget.setVisible(busy)
