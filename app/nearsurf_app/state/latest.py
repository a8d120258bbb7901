"""Short work for a view, done off the GUI thread, of which only the newest request matters."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from PySide6.QtCore import QObject, Signal

from nearsurf.core.errors import CancelledError
from nearsurf.core.monitor import Monitor
from nearsurf_app.state.failures import explain


class Latest(QObject):
    """A request that a newer one overtakes is cancelled, and its answer is dropped."""

    ready = Signal(object)
    failed = Signal(str)
    _answered = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._executor = ThreadPoolExecutor(1, thread_name_prefix="nearsurf-view")
        self._monitor: Monitor | None = None
        self._stopped = False
        self._answered.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self._monitor is not None

    def request(self, work: Callable[[Monitor], Any]) -> None:
        self.drop()
        if not self._stopped:
            self._monitor = Monitor()
            self._executor.submit(self._run, work, self._monitor)

    def drop(self) -> None:
        if self._monitor:
            self._monitor.cancel()
        self._monitor = None

    def stop(self) -> None:
        """Wait for the worker to end. Call this before the owner is destroyed."""
        self._stopped = True
        self.drop()
        self._executor.shutdown(cancel_futures=True)

    def _run(self, work: Callable[[Monitor], Any], monitor: Monitor) -> None:
        try:
            monitor.check()
            answer = work(monitor)
        except CancelledError:
            return
        except Exception as error:
            answer = error
        self._answered.emit(monitor, answer)

    def _deliver(self, monitor: Monitor, answer: Any) -> None:
        if monitor is not self._monitor:
            return
        self._monitor = None
        if isinstance(answer, Exception):
            self.failed.emit(explain(answer))
        else:
            self.ready.emit(answer)
