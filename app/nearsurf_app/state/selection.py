"""The one selection that all views share."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from nearsurf.core.arrays import Ints
from nearsurf.survey.survey import Survey


class Selection(QObject):
    """A current trace, which implies a shot and a receiver, and a set of marked traces."""

    changed = Signal()
    cursor_moved = Signal(object)
    """Distance along the line under the mouse, or None."""
    span_changed = Signal()

    def __init__(self, survey: Survey, parent: QObject) -> None:
        super().__init__(parent)
        self._survey = survey
        self.trace = self._beside_source(len(survey.shots) // 2)
        self.marked: Ints = np.zeros(0, np.int64)
        self.span: tuple[float, float] | None = None
        """The stretch of the line that linked views show; None for all of it."""

    def follow(self, survey: Survey) -> None:
        """Keep the selection valid after the geometry has changed."""
        self._survey = survey
        self.trace = min(self.trace, len(survey) - 1)
        self.marked = self.marked[self.marked < len(survey)]
        self.set_span(None)

    @property
    def shot(self) -> int:
        return int(self._survey.shot[self.trace])

    @property
    def source(self) -> int:
        return int(self._survey.source[self.trace])

    @property
    def receiver(self) -> int:
        return int(self._survey.receiver[self.trace])

    def select_trace(self, trace: int) -> None:
        if trace != self.trace:
            self.trace = int(trace)
            self.changed.emit()

    def select_shot(self, shot: int) -> None:
        """The receiver stays, or moves to the nearest that recorded the shot."""
        survey = self._survey
        traces = survey.shots[shot]
        self.select_trace(traces[np.abs(survey.receiver_x[traces] - survey.receiver_x[self.trace]).argmin()])

    def select_source(self, source: int) -> None:
        self.select_shot(int(np.searchsorted(self._survey.shot_source, source)))

    def select_receiver(self, receiver: int) -> None:
        """The shot stays, or moves to the nearest that the receiver recorded."""
        traces = self._survey.receiver_gathers[receiver]
        self.select_trace(traces[np.abs(self._survey.shot[traces] - self.shot).argmin()])

    def mark(self, traces: Ints) -> None:
        """The first marked trace becomes the current one, so that a gather shows what was marked."""
        traces = np.unique(traces)
        if not np.array_equal(traces, self.marked):
            self.marked = traces
            if traces.size and self.trace not in traces:
                self.trace = int(traces[0])
            self.changed.emit()

    def set_span(self, span: tuple[float, float] | None) -> None:
        if span != self.span:
            self.span = span
            self.span_changed.emit()

    def _beside_source(self, shot: int) -> int:
        traces = self._survey.shots[shot]
        return int(traces[np.abs(self._survey.offset[traces]).argmin()])
