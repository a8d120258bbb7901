"""The one runner of long work: off the GUI thread, with progress, previews and cancel."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Signal

from nearsurf.core.errors import CancelledError
from nearsurf.core.monitor import Monitor
from nearsurf_app.state.failures import explain_in_full


@dataclass(frozen=True)
class Job:
    """Work for the runner's thread, with the title that the status bar shows meanwhile."""

    title: str
    work: Callable[[Monitor], Any]
    then: Callable[[Any], None] | None = None
    """Called on the GUI thread with what the work returned."""


class JobRunner(QObject):
    """Runs jobs one after another. Its signals arrive on the GUI thread."""

    started = Signal(str)
    progressed = Signal(str, int, int)
    previewed = Signal(object)
    warned = Signal(list, str)
    failed = Signal(str)
    cancelled = Signal(str)
    idle = Signal()
    _reported = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._waiting: dict[str, Job] = {}
        self._running: tuple[threading.Thread, Monitor] | None = None
        self._reported.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self._running is not None

    def start(self, job: Job) -> None:
        """A job that has to wait takes the place of a waiting one with the same title."""
        self._waiting[job.title] = job
        if not self.busy:
            self._start_next()

    def cancel(self) -> None:
        self._waiting.clear()
        if self._running:
            self._running[1].cancel()

    def stop(self) -> None:
        """Cancel and wait, before the project is closed. The job's outcome is dropped."""
        self.cancel()
        if self._running:
            self._running[0].join()
            self._running = None
            self.idle.emit()

    def _start_next(self) -> None:
        job = self._waiting.pop(next(iter(self._waiting)))
        monitor = _JobMonitor(self)
        thread = threading.Thread(target=self._run, args=(job, monitor), name="nearsurf-job")
        self._running = thread, monitor
        self.started.emit(job.title)
        thread.start()

    def _run(self, job: Job, monitor: "_JobMonitor") -> None:
        try:
            outcome = job.work(monitor)
        except Exception as error:
            outcome = error
        monitor.report(lambda: self._finish(job, monitor, outcome))

    def _deliver(self, report: tuple[Monitor, Callable[[], None]]) -> None:
        monitor, tell = report
        if self._running and self._running[1] is monitor:
            tell()

    def _finish(self, job: Job, monitor: Monitor, outcome: Any) -> None:
        self._running = None
        try:
            self._tell_outcome(job, monitor, outcome)
        finally:  # or a fault in `then` would leave the window looking busy for good
            if self._waiting and not self.busy:
                self._start_next()
            elif not self.busy:
                self.idle.emit()

    def _tell_outcome(self, job: Job, monitor: Monitor, outcome: Any) -> None:
        if isinstance(outcome, CancelledError):
            self.cancelled.emit(job.title)
        elif isinstance(outcome, Exception):
            self.failed.emit(explain_in_full(outcome))
        else:
            if job.then:
                job.then(outcome)
            if monitor.warnings:
                self.warned.emit(monitor.warnings, job.title)


class _JobMonitor(Monitor):
    def __init__(self, runner: JobRunner) -> None:
        super().__init__()
        self._runner = runner

    def report(self, tell: Callable[[], None]) -> None:
        self._runner._reported.emit((self, tell))

    def on_progress(self, stage: str, done: int, total: int) -> None:
        self.report(lambda: self._runner.progressed.emit(stage, done, total))

    def on_preview(self, value: object) -> None:
        self.report(lambda: self._runner.previewed.emit(value))
