"""An axis whose label stays readable in a small plot."""

from html import escape

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QGraphicsSceneResizeEvent

from nearsurf_app.widgets.text import SMALL_PRINT, plain_tip, small_font

_OVERHANG = 14  # pixels by which a label may be longer than its axis


class Axis(pg.AxisItem):
    """A label that is too long is set in small print and then shortened, but keeps its unit."""

    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=-5)
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=1, hideOverlappingLabels=True)

    def labelString(self) -> str:
        font, text = self.label.font(), self.labelText
        room = (
            round(self.size().width() if self.orientation == "bottom" else self.size().height()) + _OVERHANG
        )
        style = f"color:{self.labelStyle.get('color', '')}"
        if QFontMetrics(font).horizontalAdvance(text) > room:
            text = _shortened(text, QFontMetrics(small_font(font)), room)
            style += f";font-size:{SMALL_PRINT * font.pointSizeF()}pt"
        self.label.setToolTip("" if text == self.labelText else plain_tip(self.labelText))
        return f"<span style='{style}'>{escape(text)}</span>"

    def resizeEvent(self, event: QGraphicsSceneResizeEvent | None = None) -> None:
        if self.label is not None and self.labelText:
            self.label.setHtml(self.labelString())
        super().resizeEvent(event)

    def set_label(self, text: str) -> None:
        # Even the same text would make the plot lay itself out again.
        if text != self.labelText:
            self.setLabel(text)
            self.resizeEvent()  # centres it


def _shortened(text: str, metrics: QFontMetrics, room: int) -> str:
    name = text.rpartition(" (")[0] if text.endswith(")") else ""
    name, unit = (name, text.removeprefix(name)) if name else (text, "")
    return (
        metrics.elidedText(name, Qt.TextElideMode.ElideRight, room - metrics.horizontalAdvance(unit)) + unit
    )
