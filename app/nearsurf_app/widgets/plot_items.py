"""Small things to draw on a Canvas."""

from collections.abc import Iterable
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF
from PySide6.QtWidgets import QGraphicsLinearLayout, QWidget

import nearsurf_resources
from nearsurf.core.arrays import Floats
from nearsurf.steps.sections.palettes import Palette
from nearsurf_app.widgets.axis import Axis
from nearsurf_app.widgets.canvas import Canvas

NOTHING: Floats = np.zeros(0)
_CROWD = 300
_SHADES = 255
COLOUR_BAR_ROOM = 80
"""Pixels at the right of a plot. Views without a bar leave them empty, so that stacked ones line up."""
_PLOT_ROW, COLOUR_BAR_COLUMN = 2, 4  # in the layout of pyqtgraph's plot
_STRIP_LEFT, _STRIP_WIDTH = 8, 11
LegendEntry = tuple[str, str, str]
"""A sign, its colour and what it stands for."""


@cache
def colour_map(name: str | Palette) -> pg.ColorMap:
    """A section's palette; or by name one of the resources' maps, or of pyqtgraph's, such as viridis."""
    if isinstance(name, Palette):
        bands = name.colours
        shades = bands[np.arange(_SHADES) * len(bands) // _SHADES]
        return pg.ColorMap(None, [tuple(shade) for shade in (255 * shades).round().astype(int).tolist()])
    stops = nearsurf_resources.colour_map_stops().get(name)
    return pg.ColorMap(None, stops) if stops else pg.colormap.get(name)


def curve(canvas: Canvas, colour: str = "k", width: float = 1, dashed: bool = False) -> pg.PlotCurveItem:
    """A line that breaks at NaN."""
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    pen = pg.mkPen(colour, width=width, style=style)
    return canvas.add(pg.PlotCurveItem(pen=pen, connect="finite", antialias=True))


def symbols(
    canvas: Canvas, symbol: str, size: float, fill: str | None, outline: str | None = None
) -> pg.ScatterPlotItem:
    """For a few hundred points at most; Dots are quicker."""
    pen = pg.mkPen(outline, width=1.5 if fill is None else 1) if outline else None
    return canvas.add(_Symbols(symbol=symbol, size=size, brush=fill, pen=pen))


class _Symbols(pg.ScatterPlotItem):
    def paint(self, *arguments: object) -> None:
        # pyqtgraph takes a millisecond even over no points.
        if len(self.data):
            super().paint(*arguments)


def broken_line(x: Floats, y: Floats, group: Floats) -> tuple[Floats, Floats]:
    """One line through many curves, with a NaN wherever the `group` changes."""
    breaks = np.flatnonzero(np.diff(group)) + 1
    return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)


class WholeViewItem(pg.GraphicsObject):
    """An item that may paint anywhere in the view."""

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()


class Dots(WholeViewItem):
    """Round points of one colour and size, drawn in one call."""

    def __init__(self, canvas: Canvas, colour: str, size: float) -> None:
        super().__init__()
        self.x, self.y = NOTHING, NOTHING
        self._points = QPolygonF()
        self._pen = pg.mkPen(colour, width=size, cosmetic=False)  # so that it grows on a fine screen
        canvas.add(self)

    def set_colour(self, colour: QColor) -> None:
        self._pen.setColor(colour)
        self.update()

    def set_points(self, x: Floats, y: Floats) -> None:
        shown = np.isfinite(x) & np.isfinite(y)
        if np.array_equal(x[shown], self.x) and np.array_equal(y[shown], self.y):
            return
        self.x, self.y = x[shown], y[shown]
        self._points = pg.functions.create_qpolygonf(len(self.x))
        if len(self.x):
            pg.functions.ndarray_from_qpolygonf(self._points)[:] = np.column_stack([self.x, self.y])
        self.update()

    def paint(self, painter: QPainter, option: object, widget: QWidget | None = None) -> None:
        if not len(self.x):
            return
        # In pixels, since a round pen would be stretched with the axes.
        points = painter.transform().map(self._points)
        painter.resetTransform()
        # Smooth round points cost Qt ten times as much as square ones, and in a crowd look the same.
        smooth = self._pen.widthF() > 3 and (len(self.x) <= _CROWD or widget is None)
        self._pen.setCapStyle(Qt.PenCapStyle.RoundCap if smooth else Qt.PenCapStyle.SquareCap)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
        painter.setPen(self._pen)
        painter.drawPoints(points)


class _Scale(pg.GraphicsWidget):
    """A strip of colours and its axis. pyqtgraph's own is a whole plot, and as slow to build."""

    def __init__(self) -> None:
        super().__init__()
        self.colours = colour_map("grey")
        self.axis = Axis("right")
        self.axis.setWidth(COLOUR_BAR_ROOM - _STRIP_LEFT - _STRIP_WIDTH)
        row = QGraphicsLinearLayout(self)
        row.setContentsMargins(_STRIP_LEFT + _STRIP_WIDTH, 0, 0, 0)
        row.addItem(self.axis)

    def paint(self, painter: QPainter, option: object, widget: QWidget | None = None) -> None:
        strip = QRectF(_STRIP_LEFT, 0, _STRIP_WIDTH, self.height())
        painter.setPen(self.axis.pen())
        painter.setBrush(self.colours.getGradient(strip.bottomLeft(), strip.topLeft()))
        painter.drawRect(strip)


class ColourBar:
    """A labelled scale at a plot's right, which gives up its room while it is hidden."""

    def __init__(self, canvas: Canvas) -> None:
        self.item = _Scale()
        self._layout = canvas.plotItem.layout
        self._layout.addItem(self.item, _PLOT_ROW, COLOUR_BAR_COLUMN)
        self._layout.setColumnFixedWidth(COLOUR_BAR_COLUMN, COLOUR_BAR_ROOM)
        canvas.apply_theme()

    def show(self, label: str, colours: str | Palette, levels: tuple[float, float]) -> None:
        self.item.colours = colour_map(colours)
        self.item.axis.setRange(*levels)
        self.item.axis.set_label(label)
        self._layout.setColumnFixedWidth(COLOUR_BAR_COLUMN, COLOUR_BAR_ROOM)
        self.item.setMaximumWidth(COLOUR_BAR_ROOM)
        self.item.show()
        self.item.update()

    def hide(self) -> None:
        self.item.hide()
        # A graphics layout keeps the room of a hidden item.
        self.item.setMinimumWidth(0)
        self.item.setMaximumWidth(0)
        self._layout.setColumnFixedWidth(COLOUR_BAR_COLUMN, 0)


class ValueImage:
    """Values on a regular grid, with their colour bar. NaN is left blank."""

    def __init__(self, canvas: Canvas) -> None:
        self.item = canvas.add(pg.ImageItem(axisOrder="row-major"))
        self.bar = ColourBar(canvas)

    def set_values(self, values: Floats, x: tuple[float, float], y: tuple[float, float]) -> None:
        """`x` and `y` are the outer edges of the first and last column and row."""
        self.item.setImage(
            values.astype(np.float32, copy=False),
            levels=self.item.levels if self.item.levels is not None else (0, 1),
        )
        self.item.setRect(QRectF(QPointF(x[0], y[0]), QPointF(x[1], y[1])))

    def set_scale(self, label: str, colours: str | Palette, levels: tuple[float, float]) -> None:
        low, high = levels
        levels = (low, high) if high > low else (low - 0.5, low + 0.5)
        self.item.setLookupTable(colour_map(colours).getLookupTable(nPts=_SHADES))
        self.item.setLevels(levels)
        self.bar.show(label, colours, levels)


def padded_range(values: Floats, margin: float = 0.06) -> tuple[float, float]:
    """A range that holds the finite values, and is never empty."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    pad = margin * (high - low) or 1.0
    return low - pad, high + pad


def with_gaps(lines: Iterable[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """The x and y of many lines as those of one, broken between them: one item draws far faster than many."""
    pieces = [np.vstack([np.append(x, np.nan), np.append(y, np.nan)]) for x, y in lines]
    x, y = np.hstack([np.zeros((2, 0)), *pieces])
    return x, y
