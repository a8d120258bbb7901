"""What is drawn over a section at a fixed size on the screen: borehole logs, labels and the exaggeration."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter
from PySide6.QtWidgets import QWidget

from nearsurf.steps.sections.boreholes import PlacedBoreholes
from nearsurf.steps.sections.labels import Box, Label, placed
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.plot_items import WholeViewItem
from nearsurf_app.widgets.text import small_font

_HOLE_WIDTH, _PAD = 9.0, 2.0  # pixels
_PAPER = QColor(255, 255, 255, 205)  # under black text, which then reads on any palette and in both themes


class Annotations(WholeViewItem):
    """Labels are placed as they are painted, so that zooming in makes room for more of them."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._font = small_font(canvas.font())
        self.labels: Sequence[Label] = ()
        self.boreholes = PlacedBoreholes()
        self.written: list[str] = []
        """The texts that found room when they were last painted."""
        self.setZValue(1)
        canvas.add(self)

    def set_content(self, labels: Sequence[Label], boreholes: PlacedBoreholes) -> None:
        self.labels, self.boreholes = labels, boreholes
        self.update()

    def paint(self, painter: QPainter, option: object, widget: QWidget | None = None) -> None:
        to_pixels, metrics = painter.transform(), QFontMetricsF(self._font)
        frame = to_pixels.mapRect(self.viewRect())
        painter.resetTransform()
        painter.setFont(self._font)
        painter.setPen(pg.mkPen("k"))
        logs = []
        for stratum in self.boreholes.strata:
            top, base = (to_pixels.map(QPointF(stratum.x, y)) for y in (stratum.top, stratum.base))
            area = QRectF(top.x() - _HOLE_WIDTH / 2, top.y(), _HOLE_WIDTH, base.y() - top.y())
            painter.setBrush(QColor(stratum.fill))
            painter.drawRect(area)
            logs.append(_box(area))

        def box_of(label: Label, x: float, y: float) -> Box:
            area = QRectF(0, 0, metrics.horizontalAdvance(label.text) + 2 * _PAD, metrics.height())
            area.moveCenter(to_pixels.map(QPointF(x, y)))
            if label.side == "above":
                area.translate(0, -area.height() / 2 - _PAD)
                area.moveLeft(min(max(area.left(), frame.left() + 1), frame.right() - area.width() - 1))
            elif label.side == "right":
                area.translate((area.width() + _HOLE_WIDTH) / 2 + _PAD, 0)
            return _box(area)

        exaggeration = Label(f"V.E. ×{float(f'{abs(to_pixels.m22() / to_pixels.m11()):.2g}'):g}", [])
        corner = QRectF(0, 0, metrics.horizontalAdvance(exaggeration.text) + 2 * _PAD, metrics.height())
        corner.moveBottomRight(frame.bottomRight() - QPointF(_PAD, _PAD))
        labels = [*self.boreholes.names, *self.boreholes.descriptions, *self.labels]
        boxes = [(exaggeration, _box(corner)), *placed(labels, box_of, _box(frame), [*logs, _box(corner)])]
        for label, box in boxes:
            area = QRectF(QPointF(*box[:2]), QPointF(*box[2:]))
            painter.fillRect(area, _PAPER)
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, label.text)
        self.written = [label.text for label, _ in boxes]


def _box(area: QRectF) -> Box:
    return area.left(), area.top(), area.right(), area.bottom()
