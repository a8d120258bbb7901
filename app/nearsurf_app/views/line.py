"""Plots against distance along the line."""

import pyqtgraph as pg
from PySide6.QtCore import Qt

from nearsurf_app.state.document import Document
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Canvas, Pointer
from nearsurf_app.widgets.plot_items import COLOUR_BAR_COLUMN, COLOUR_BAR_ROOM, padded_range
from nearsurf_app.widgets.theme import plot_colours

DISTANCE = "Distance along the line (m)"


class LineView(PlotView):
    """A plot against distance along the line. All of them pan and zoom together, and share a crosshair."""

    def __init__(self, document: Document, left_label: str) -> None:
        super().__init__(document)
        self.canvas.set_labels(DISTANCE, left_label)
        self.canvas.plotItem.layout.setColumnFixedWidth(COLOUR_BAR_COLUMN, COLOUR_BAR_ROOM)
        self.crosshair = Crosshair(self.canvas, document)
        self.selection.span_changed.connect(self._follow_span)

    def set_heights(self, y: tuple[float, float]) -> None:
        """The vertical range that shows the content whole."""
        self.set_home(padded_range(self.document.survey.surface[0], 0.015), y)
        self._follow_span()

    def hover(self, pointer: Pointer | None) -> None:
        super().hover(pointer)
        self.selection.cursor_moved.emit(pointer.x if pointer else None)

    def fit(self) -> None:
        self.selection.set_span(None)
        super().fit()

    def note_zoom(self) -> None:
        super().note_zoom()
        low, high = self.canvas.box.viewRange()[0]
        self.selection.set_span((low, high))

    def _follow_span(self) -> None:
        if self._home:
            self.canvas.box.setXRange(*(self.selection.span or self._home[0]), padding=0)


class Crosshair(pg.InfiniteLine):
    """Marks the place along the line that the mouse is over, in whichever view."""

    def __init__(self, canvas: Canvas, document: Document) -> None:
        super().__init__(angle=90, pen=pg.mkPen(plot_colours().muted, style=Qt.PenStyle.DotLine))
        self.setZValue(100)
        self.hide()
        canvas.add(self)
        document.selection.cursor_moved.connect(self._move)

    def _move(self, x: float | None) -> None:
        self.setVisible(x is not None)
        if x is not None:
            self.setPos(x)
