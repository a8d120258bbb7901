"""The one selection that all views share."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from nearsurf.core.arrays import Ints
from nearsurf.survey.stations import Stations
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
        """Keep the selection valid after the geometry has changed, or other traces have come on show."""
        is_same_line, self._survey = survey.whole is self._survey.whole, survey
        self.trace = self._on_show(min(self.trace, len(survey) - 1))
        marked = self.marked[self.marked < len(survey)]
        self.marked = marked[survey.included[marked]]
        if not is_same_line:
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
        if (trace := self._on_show(int(trace))) != self.trace:
            self.trace = trace
            self.changed.emit()

    def select_shot(self, shot: int) -> None:
        """The receiver stays, or moves to the nearest that recorded the shot."""
        survey = self._survey
        traces = survey.shots[shot]
        self.select_trace(traces[_nearest(survey.receivers, survey.receiver[traces], self.receiver)])

    def select_source(self, source: int) -> None:
        sources = self._survey.shot_source
        self.select_shot(min(int(np.searchsorted(sources, source)), len(sources) - 1))

    def select_receiver(self, receiver: int) -> None:
        """The shot stays, or moves to the nearest that the receiver recorded."""
        traces = self._survey.receiver_gathers[receiver]
        if traces.size:
            own = traces[self._survey.shot[traces] == self.shot]
            nearest = _nearest(self._survey.sources, self._survey.source[traces], self.source)
            self.select_trace(own[0] if own.size else traces[nearest])

    def select_place(self, x: float) -> None:
        """The shot and the receiver that are nearest to a distance along the line."""
        self.select_source(self._survey.sources.nearest(x))
        self.select_receiver(self._survey.receivers.nearest(x))

    def bring_into_span(self, x: float) -> None:
        if self.span and not self.span[0] <= x <= self.span[1]:
            half = (self.span[1] - self.span[0]) / 2
            self.set_span((x - half, x + half))

    def mark(self, traces: Ints) -> None:
        """The first marked trace becomes the current one, so that a gather shows what was marked."""
        traces = np.unique(traces[self._survey.included[traces]])
        if not np.array_equal(traces, self.marked):
            self.marked = traces
            if traces.size and self.trace not in traces:
                self.trace = int(traces[0])
            self.changed.emit()

    def set_span(self, span: tuple[float, float] | None) -> None:
        if span != self.span:
            self.span = span
            self.span_changed.emit()

    def _on_show(self, trace: int) -> int:
        """For a trace of another component or blow, the one on show that is nearest to it."""
        survey = self._survey
        if survey.included[trace]:
            return trace
        shot = int(survey.shot[trace])
        if survey.shot_source[shot] != survey.source[trace]:
            shot = int(np.abs(survey.sources.x[survey.shot_source] - survey.source_chainage[trace]).argmin())
        traces = survey.shots[shot]
        return int(
            traces[np.abs(survey.receiver_chainage[traces] - survey.receiver_chainage[trace]).argmin()]
        )

    def _beside_source(self, shot: int) -> int:
        traces = self._survey.shots[shot]
        return int(traces[np.abs(self._survey.offset[traces]).argmin()])


def _nearest(stations: Stations, among: Ints, to: int) -> int:
    """Which of some stations is nearest to another on the map."""
    east, north = stations.easting, stations.northing
    return int(np.hypot(east[among] - east[to], north[among] - north[to]).argmin())
