"""An axis whose label stays readable in a small plot."""

from html import escape

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontMetrics
from PySide6.QtWidgets import QGraphicsSceneResizeEvent

from nearsurf_app.widgets.text import SMALL_PRINT, plain_tip, small_font

_MARGIN = 8  # pixels, which Qt adds around a label
_NO_LIMIT = 10_000


class Axis(pg.AxisItem):
    """A label too long for the whole plot is set in small print and then shortened, but keeps its unit."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=1, hideOverlappingLabels=side != "right")

    def labelString(self) -> str:
        font, text = self.label.font(), self.labelText
        style = f"color:{self.labelStyle.get('color', '')}"
        if text and QFontMetrics(font).horizontalAdvance(text) > (room := self._room()):
            text = _shortened(text, QFontMetrics(small_font(font)), room)
            style += f";font-size:{SMALL_PRINT * font.pointSizeF()}pt"
        self.label.setToolTip("" if text == self.labelText else plain_tip(self.labelText))
        return f"<span style='{style}'>{escape(text)}</span>"

    def resizeEvent(self, event: QGraphicsSceneResizeEvent | None = None) -> None:
        if self.label is None or not self.labelText:
            return
        self.label.setHtml(self.labelString())
        super().resizeEvent(event)
        # The label is centred on its axis, and so may pass the top or the right edge of the plot.
        place = self.label.sceneBoundingRect()
        if self.orientation == "bottom":
            self.label.moveBy(min(self._room() + _MARGIN - place.right(), 0), 0)
        else:
            self.label.moveBy(0, max(-place.top(), 0))

    def set_colours(self, line: str, text: str) -> None:
        if self.textPen().color() != QColor(text):
            self.setPen(line)
            self.setTextPen(text)

    def set_label(self, text: str) -> None:
        # Even the same text would make the plot lay itself out again.
        if text != self.labelText:
            self.setLabel(text)
            self.resizeEvent()

    def _room(self) -> int:
        canvas = self.getViewWidget()
        if canvas is None:
            return _NO_LIMIT
        return (canvas.width() if self.orientation == "bottom" else canvas.height()) - _MARGIN


def _shortened(text: str, metrics: QFontMetrics, room: int) -> str:
    name = text.rpartition(" (")[0] if text.endswith(")") else ""
    name, unit = (name, text.removeprefix(name)) if name else (text, "")
    return (
        metrics.elidedText(name, Qt.TextElideMode.ElideRight, room - metrics.horizontalAdvance(unit)) + unit
    )
