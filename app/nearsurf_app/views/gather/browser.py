"""Choosing a sort, and stepping through its gathers."""

from enum import Enum
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QComboBox, QSpinBox

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.groups import Groups
from nearsurf.survey.survey import Survey
from nearsurf_app.views.base import View
from nearsurf_app.widgets.actions import make_action

_GAP = 2  # traces


class Sort(Enum):
    """What a gather's traces have in common, which also decides where each is drawn."""

    SHOT = "Shot"
    RECEIVER = "Receiver"
    OFFSET = "Offset"
    SHOT_BY_OFFSET = "Shot, by offset"
    SHOT_BY_AZIMUTH = "Shot, by azimuth"

    @classmethod
    def offered(cls, survey: Survey) -> list["Sort"]:
        on_map = [cls.SHOT, cls.SHOT_BY_OFFSET, cls.SHOT_BY_AZIMUTH, cls.RECEIVER]
        return on_map if survey.is_areal else [cls.SHOT, cls.RECEIVER, cls.OFFSET]

    def gathers(self, survey: Survey) -> Groups:
        if isinstance(survey, ArealSurvey) and self in (Sort.SHOT_BY_OFFSET, Sort.SHOT_BY_AZIMUTH):
            return survey.shots_by_offset if self is Sort.SHOT_BY_OFFSET else survey.shots_by_azimuth
        if self is Sort.SHOT:
            return survey.shots
        return survey.receiver_gathers if self is Sort.RECEIVER else survey.offset_gathers

    def positions(self, survey: Survey, traces: Ints) -> Floats:
        """Where along the line each trace is drawn. Traces that share a place stand side by side in it.

        In 3D they are numbered instead, with a gap between receiver lines.
        """
        if isinstance(survey, ArealSurvey):
            line = survey.receiver_lines.line[survey.receiver[traces]] * (self is Sort.SHOT)
            return 1.0 + np.arange(len(traces)) + _GAP * np.cumsum(np.diff(line, prepend=line[:1]) != 0)
        share = {Sort.SHOT: 1.0, Sort.RECEIVER: 0.0, Sort.OFFSET: 0.5}[self]
        x = share * survey.receiver_chainage[traces] + (1 - share) * survey.source_chainage[traces]
        places, first, counts = np.unique(x.round(3), return_index=True, return_counts=True)
        room = np.diff(places).min() if len(places) > 1 else survey.spacing
        repeat, among = np.arange(len(x)) - np.repeat(first, counts), np.repeat(counts, counts)
        return x + room * (repeat - (among - 1) / 2) / among

    def caption(self, survey: Survey, trace: int) -> str:
        """The horizontal axis's label, which also says which gather this is."""
        if survey.is_areal:
            return self._caption_on_map(survey, trace)
        if self is Sort.SHOT:
            record = f", record {survey.traces.record[trace]}" if survey.traces.record[trace] else ""
            return f"Receiver position (m), for the shot at {survey.source_chainage[trace]:.6g} m{record}"
        if self is Sort.RECEIVER:
            return f"Source position (m), for the receiver at {survey.receiver_chainage[trace]:.6g} m"
        return f"Midpoint (m), for offsets near {survey.offset[trace]:.5g} m"

    def _caption_on_map(self, survey: Survey, trace: int) -> str:
        at = survey.traces
        if self is Sort.RECEIVER:
            return f"Traces of the receiver at {at.receiver_x[trace]:.0f} E, {at.receiver_y[trace]:.0f} N"
        order = {Sort.SHOT: "receiver line", Sort.SHOT_BY_OFFSET: "offset"}.get(self, "azimuth")
        return f"Traces by {order}, for the shot at {at.source_x[trace]:.0f} E, {at.source_y[trace]:.0f} N"


class GatherBrowser(QObject):
    """The gather on show is always the one that holds the selected trace. Adds itself to a view."""

    resorted = Signal()

    def __init__(self, view: View, sort: Sort = Sort.SHOT) -> None:
        super().__init__(view)
        self._document = view.document
        self.sorts = QComboBox()
        self.sorts.setToolTip("How traces are gathered")
        self.sorts.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.sorts.addItems([member.value for member in Sort.offered(view.document.survey)])
        self.sorts.setCurrentText(sort.value)
        self.sorts.currentIndexChanged.connect(self.resorted)
        view.kept.add("sort", self.sorts)
        self.number = QSpinBox(minimum=1)
        self.number.setKeyboardTracking(False)
        self.number.setToolTip("The gather's number along the line")
        self.number.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.number.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.number.valueChanged.connect(lambda number: self.go_to(number - 1))
        self.number.editingFinished.connect(self.number.clearFocus)
        back = make_action(
            self, "Previous gather", partial(self.step, -1), icon="chevron-left", keys=["PgUp", ","]
        )
        on = make_action(
            self, "Next gather", partial(self.step, 1), icon="chevron-right", keys=["PgDown", "."]
        )
        view.add_actions(
            [back, on, make_action(self, "Next sort", self._next_sort, keys=["O"])], in_toolbar=False
        )
        view.toolbar.addWidget(self.sorts)
        view.toolbar.addAction(back)
        view.toolbar.addWidget(self.number)
        view.toolbar.addAction(on)
        view.toolbar.addSeparator()

    @property
    def sort(self) -> Sort:
        return Sort(self.sorts.currentText())

    @property
    def gathers(self) -> Groups:
        return self.sort.gathers(self._document.survey)

    @property
    def index(self) -> int:
        return int(self.gathers.labels[self._document.selection.trace])

    def show_number(self) -> None:
        self.number.blockSignals(True)
        self.number.setMaximum(len(self.gathers))
        self.number.setSuffix(f" / {len(self.gathers)}")
        self.number.setValue(self.index + 1)
        self.number.blockSignals(False)

    def step(self, by: int) -> None:
        """Past any receiver that lacks the component on show."""
        onward = range(self.index + by, len(self.gathers) if by > 0 else -1, 1 if by > 0 else -1)
        self.go_to(next((index for index in onward if len(self.gathers[index])), self.index))

    def go_to(self, index: int) -> None:
        """Keeps the offset, or in an offset gather the source, as nearly as it can."""
        survey, selection = self._document.survey, self._document.selection
        kept = survey.source_chainage if self.sort is Sort.OFFSET else survey.offset
        traces = self.gathers[index]
        if index != self.index and traces.size:
            selection.select_trace(traces[np.abs(kept[traces] - kept[selection.trace]).argmin()])

    def _next_sort(self) -> None:
        self.sorts.setCurrentIndex((self.sorts.currentIndex() + 1) % self.sorts.count())
