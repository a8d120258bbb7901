"""The tools of the comparison: the wipe, and the window in which stacks are measured."""

from collections.abc import Callable

from PySide6.QtCore import Qt

from nearsurf.statics.quality import Window
from nearsurf_app.tools.rubber_band import RubberBandTool
from nearsurf_app.views.plot import Navigate
from nearsurf_app.views.statics.comparison import StaticsComparisonView
from nearsurf_app.widgets.canvas import REACH, Box, Canvas, Pointer


class WipeTool(Navigate):
    """Navigation, except that a drag which starts on the wipe's line moves it."""

    hint = "Click to select, drag to pan, turn the wheel to zoom. Under a wipe, drag its line."

    def __init__(self, view: StaticsComparisonView) -> None:
        self._view = view

    def press(self, pointer: Pointer) -> bool:
        wipe = self._view.wipe
        near = abs(pointer.x - wipe.value()) < REACH * pointer.pixel[0]
        return wipe.isVisible() and near and pointer.button == Qt.MouseButton.LeftButton

    def drag(self, pointer: Pointer) -> None:
        self._view.move_wipe(pointer.x)


class WindowTool(RubberBandTool):
    """Sets the range of position and time in which the stacks are measured."""

    title, icon, key = "Draw the window", "selection-drag", "D"
    hint = "Drag a box over the reflections to measure the stacks there. A click measures everything."

    def __init__(self, canvas: Canvas, set_window: Callable[[Window], None]) -> None:
        super().__init__(canvas)
        self._set_window = set_window

    def finish(self, box: Box) -> None:
        (left, right), (top, bottom) = (sorted(values.round(1).tolist()) for values in box.diagonal)
        is_empty = box.is_a_click or left == right or top == bottom
        self._set_window(Window() if is_empty else Window(left, right, top / 1e3, bottom / 1e3))
