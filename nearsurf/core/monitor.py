"""How long work tells its caller what it is doing, and learns that it should stop."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nearsurf.core.checks import Check
from nearsurf.core.errors import CancelledError


class Monitor:
    """Collects warnings and checks, and carries the request to cancel. Front ends override the `on_` methods."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._taken = 0
        self._checks: dict[str, Check] = {}
        self._judging = True
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        """Make the work stop at its next report. Any thread may call this."""
        self._cancelled.set()

    def check(self) -> None:
        if self._cancelled.is_set():
            raise CancelledError

    def progress(self, stage: str, done: int, total: int) -> None:
        """Report `done` of `total` units of a stage; raises CancelledError once cancelled."""
        self.check()
        self.on_progress(stage, done, total)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.on_warning(message)

    def take_new_warnings(self) -> list[str]:
        """Those since the last call: each step of a longer job keeps its own."""
        new, self._taken = self.warnings[self._taken :], len(self.warnings)
        return new

    def judge(self, check: Check) -> None:
        """Add a check to the result that is being made. One that fails is also a warning."""
        if self._judging:
            self._checks[check.name] = check
            if check.failure:
                self.warn(check.failure.warning)

    @property
    def checks(self) -> list[Check]:
        """Those that have not been taken."""
        return list(self._checks.values())

    def take_checks(self) -> list[Check]:
        checks, self._checks = self.checks, {}
        return checks

    @contextmanager
    def without_checks(self) -> Iterator[None]:
        """For work that is only a means to the result, such as a starting model or a trial."""
        judging, self._judging = self._judging, False
        try:
            yield
        finally:
            self._judging = judging

    def preview(self, value: object) -> None:
        """Offer an intermediate result, such as the model after an iteration."""
        self.check()
        self.on_preview(value)

    def on_progress(self, stage: str, done: int, total: int) -> None:
        pass

    def on_warning(self, message: str) -> None:
        pass

    def on_preview(self, value: object) -> None:
        pass


class ChildMonitor(Monitor):
    """Stops when another monitor does, keeps its own warnings, and passes progress to `report`."""

    def __init__(self, other: Monitor, report: Callable[[str, int, int], None]) -> None:
        super().__init__()
        self._other, self._report = other, report

    def check(self) -> None:
        self._other.check()

    def on_progress(self, stage: str, done: int, total: int) -> None:
        self._report(stage, done, total)
