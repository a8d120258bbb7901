"""An axis that counts as the user has chosen, and whose label stays readable in a small plot."""

import re
from collections.abc import Sequence
from html import escape

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontMetrics
from PySide6.QtWidgets import QGraphicsSceneResizeEvent

from nearsurf.steps.labelling import Labelling, Ruler
from nearsurf_app.widgets.text import SMALL_PRINT, plain_tip, small_font

_MARGIN = 8  # pixels, which Qt adds around a label
_NO_LIMIT = 10_000
_TICK_ROOM = {True: 64, False: 30}  # pixels between numbers, on a level axis and on an upright one
_ALONG_LINE = re.compile(r"(Distance( along the line)?|(Receiver|Source) position|Midpoint) \(m\)")
_COUNTS = ("Shot", "Iteration", "Inline", "Crossline")

Ticks = list[tuple[float, list[float]]]


class Axis(pg.AxisItem):
    """Its label says what it measures, and so how the labelling applies to it.

    A label too long for the whole plot is set in small print and then shortened, but keeps its unit.
    """

    def __init__(self, side: str) -> None:
        self._labelling = Labelling()
        self.in_full = False
        """Whether numbers keep all their digits, as map coordinates must."""
        super().__init__(side)
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=1, hideOverlappingLabels=side != "right")

    @property
    def shown_label(self) -> str:
        text, ruler = self.labelText, self._ruler
        if ruler:
            text = ruler.title if text == "Shot" else _ALONG_LINE.sub(ruler.title, text)
        return self._labelling.in_units(text)

    def set_labelling(self, labelling: Labelling) -> None:
        if labelling is not self._labelling:
            self._labelling = labelling
            self.resizeEvent()
            self._redraw()

    def tickValues(self, minVal: float, maxVal: float, size: float) -> Ticks:  # noqa: N803
        low, high = sorted((minVal, maxVal))
        if ruler := self._ruler:
            room = _TICK_ROOM[self.orientation == "bottom"] * (high - low) / max(size, 1)
            return [(room, ruler.ticks(low, high, room).tolist())]
        scale = self._labelling.scale_of(self.labelText)
        levels = super().tickValues(scale * low, scale * high, size)
        if self.labelText in _COUNTS:
            return [
                (max(step, 1), [at for at in ticks if abs(at - round(at)) < 1e-6]) for step, ticks in levels
            ]
        return [(step / scale, [at / scale for at in ticks]) for step, ticks in levels]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if ruler := self._ruler:
            return ruler.texts(values)
        scale *= self._labelling.scale_of(self.labelText)
        if self.in_full:
            return [f"{scale * value:z.9g}" for value in values]
        return super().tickStrings(values, scale, spacing * (1 + 1e-9))  # or rounding could add a decimal

    def labelString(self) -> str:
        font, text = self.label.font(), self.shown_label
        style = f"color:{self.labelStyle.get('color', '')}"
        if text and QFontMetrics(font).horizontalAdvance(text) > (room := self._room()):
            text = _shortened(text, QFontMetrics(small_font(font)), room)
            style += f";font-size:{SMALL_PRINT * font.pointSizeF()}pt"
        self.label.setToolTip("" if text == self.shown_label else plain_tip(self.shown_label))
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
            self._redraw()

    @property
    def _ruler(self) -> Ruler | None:
        if self.labelText == "Shot":
            return self._labelling.shot_ruler
        if self.labelText.startswith("Receiver position (m)"):
            return self._labelling.station_ruler
        return self._labelling.line_ruler if _ALONG_LINE.match(self.labelText) else None

    def _redraw(self) -> None:
        self.picture = None
        self.update()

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
