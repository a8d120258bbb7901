"""A plot that hands the mouse to a tool, and otherwise pans and zooms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent

from nearsurf.core.arrays import Bools, Floats
from nearsurf.steps.labelling import Labelling
from nearsurf_app.widgets.axis import Axis
from nearsurf_app.widgets.theme import plot_colours

_CLICK_SLOP = 4  # pixels that a hand may slip during a click
_AXIS_WIDTH = 58  # the same in every view, so that stacked ones line up
_ZOOM_PER_NOTCH = 0.8
REACH = 12.0
"""How near, in pixels, the mouse must come to take hold of something."""


@dataclass(frozen=True)
class Pointer:
    """The mouse, in the plot's own coordinates."""

    x: float
    y: float
    pixel: tuple[float, float]
    """The width and height of one pixel."""
    button: Qt.MouseButton
    modifiers: Qt.KeyboardModifier

    def pixels_to(self, x: Floats, y: Floats) -> Floats:
        """Infinite for points that are NaN."""
        distance = np.hypot((x - self.x) / self.pixel[0], (y - self.y) / self.pixel[1])
        return np.where(np.isnan(distance), np.inf, distance)

    def nearest(self, x: Floats, y: Floats, reach: float = REACH) -> int | None:
        distance = self.pixels_to(x, y)
        return int(distance.argmin()) if distance.size and distance.min() < reach else None


@dataclass(frozen=True)
class Box:
    """The rectangle between where a drag began and where it is, in the plot's coordinates."""

    corner: Pointer
    opposite: Pointer

    def holds(self, x: Floats, y: Floats) -> Bools:
        a, b = self.corner, self.opposite
        return (min(a.x, b.x) <= x) & (x <= max(a.x, b.x)) & (min(a.y, b.y) <= y) & (y <= max(a.y, b.y))

    @property
    def is_a_click(self) -> bool:
        return bool(self.corner.pixels_to(*self.diagonal).max() <= _CLICK_SLOP)

    @property
    def diagonal(self) -> tuple[Floats, Floats]:
        return np.array([self.corner.x, self.opposite.x]), np.array([self.corner.y, self.opposite.y])

    @property
    def outline(self) -> tuple[Floats, Floats]:
        a, b = self.corner, self.opposite
        return np.array([a.x, b.x, b.x, a.x, a.x]), np.array([a.y, a.y, b.y, b.y, a.y])


class Tool:
    """What the mouse does in a view. A tool that takes a press gets the moves and the release that follow."""

    title = ""
    icon = ""
    key = ""
    hint = ""
    cursor = Qt.CursorShape.CrossCursor

    def press(self, pointer: Pointer) -> bool:
        return False

    def drag(self, pointer: Pointer) -> None:
        pass

    def release(self, pointer: Pointer) -> None:
        pass

    def set_in_use(self, in_use: bool) -> None:
        """For a tool that shows handles only while it is the chosen one."""

    def abandon(self) -> None:
        """Escape was pressed, or another tool was chosen."""


class Canvas(pg.PlotWidget):
    """The wheel zooms, with Shift only up and down, with Ctrl only sideways. A drag that no tool takes pans."""

    clicked = Signal(object)
    hovered = Signal(object)
    """A Pointer, or None when the mouse leaves."""
    moved_by_hand = Signal()

    def __init__(self) -> None:
        self.tool = Tool()
        self._labelling: Labelling | None = None
        self._pressed: tuple[QPointF, Qt.MouseButton] | None = None
        self._panned_to: QPointF | None = None
        self._tool_has_mouse = False
        super().__init__(enableMenu=False, axisItems={side: Axis(side) for side in ("left", "bottom")})
        self.box: pg.ViewBox = self.getViewBox()
        self.box.disableAutoRange()
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(2, 8, 8, 2)
        self.getAxis("left").setWidth(_AXIS_WIDTH)
        self.getAxis("bottom").setHeight(2 * self.fontMetrics().height() + 8)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(160, 110)
        self.apply_theme()

    def apply_theme(self) -> None:
        colours = plot_colours()
        self.setBackground(colours.background)
        for axis in self._axes():
            axis.set_colours(colours.faint, colours.muted)

    def set_labelling(self, labelling: Labelling) -> None:
        if labelling is not self._labelling:
            self._labelling = labelling
            for axis in self._axes():
                axis.set_labelling(labelling)

    def set_labels(self, bottom: str, left: str) -> None:
        self.getAxis("bottom").set_label(bottom)
        self.getAxis("left").set_label(left)

    def use_map_axes(self) -> None:
        """One scale for both axes, with room for seven digits and no exponents."""
        self.box.setAspectLocked()
        self.getAxis("left").setWidth(_AXIS_WIDTH + 22)
        for side in ("left", "bottom"):
            self.getAxis(side).in_full = True

    def add(self, item: Any) -> Any:
        self.box.addItem(item, ignoreBounds=True)
        return item

    def use(self, tool: Tool) -> None:
        self._abandon()
        self.tool.set_in_use(False)
        self.tool = tool
        tool.set_in_use(True)
        self.viewport().setCursor(tool.cursor)

    def pointer(self, event: QMouseEvent | QWheelEvent) -> Pointer:
        scene = self.viewportTransform().inverted()[0].map(event.position())
        at, beside = self.box.mapSceneToView(scene), self.box.mapSceneToView(scene + QPointF(1, 1))
        button = self._pressed[1] if self._pressed else Qt.MouseButton.NoButton
        pixel = abs(beside.x() - at.x()), abs(beside.y() - at.y())
        return Pointer(at.x(), at.y(), pixel, button, event.modifiers())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        if self._pressed is None and self._is_inside(event):
            self._pressed = event.position(), event.button()
            self._tool_has_mouse = event.button() != Qt.MouseButton.MiddleButton and self.tool.press(
                self.pointer(event)
            )

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.hovered.emit(self.pointer(event) if self._is_inside(event) else None)
        if self._tool_has_mouse:
            self.tool.drag(self.pointer(event))
        elif self._pressed and (
            self._panned_to is not None
            or (event.position() - self._pressed[0]).manhattanLength() > _CLICK_SLOP
        ):
            previous = self._pressed[0] if self._panned_to is None else self._panned_to
            self._panned_to = event.position()
            self.box.translateBy(
                self.box.mapSceneToView(previous) - self.box.mapSceneToView(event.position())
            )
            self.moved_by_hand.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._pressed or event.button() != self._pressed[1]:
            return
        pointer, for_tool, panned = self.pointer(event), self._tool_has_mouse, self._panned_to is not None
        self._pressed, self._panned_to, self._tool_has_mouse = None, None, False
        if for_tool:
            self.tool.release(pointer)
        elif not panned and pointer.button == Qt.MouseButton.LeftButton:
            self.clicked.emit(pointer)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Some systems turn a wheel with Shift into a sideways one.
        factor = _ZOOM_PER_NOTCH ** ((event.angleDelta().y() or event.angleDelta().x()) / 120)
        pointer, area = self.pointer(event), self.box.sceneBoundingRect()
        only_y = Qt.KeyboardModifier.ShiftModifier in event.modifiers() or event.position().x() < area.left()
        only_x = (
            Qt.KeyboardModifier.ControlModifier in event.modifiers() or event.position().y() > area.bottom()
        )
        self.box.scaleBy((1 if only_y else factor, 1 if only_x else factor), QPointF(pointer.x, pointer.y))
        self.moved_by_hand.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._abandon()
        event.ignore()

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def _axes(self) -> list[Axis]:
        """With those of colour bars."""
        return [item for item in self.scene().items() if isinstance(item, Axis)]

    def _abandon(self) -> None:
        self._pressed, self._panned_to, self._tool_has_mouse = None, None, False
        self.tool.abandon()

    def _is_inside(self, event: QMouseEvent) -> bool:
        return self.box.sceneBoundingRect().contains(event.position())
