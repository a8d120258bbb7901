"""Telling a program how far the work has come."""

from collections.abc import Callable
from typing import TypeAlias

from nearsurf.core.monitor import Monitor

Progress: TypeAlias = Callable[[str, int, int], object]
"""Called with a stage's title, its units done and their total. What it raises stops the work."""


class ProgressMonitor(Monitor):
    def __init__(self, progress: Progress | None) -> None:
        super().__init__()
        self._progress = progress

    def on_progress(self, stage: str, done: int, total: int) -> None:
        if self._progress:
            self._progress(stage, done, total)
