"""Tools that stretch a box or a line from where the button went down."""

from PySide6.QtCore import Qt

from nearsurf.core.arrays import Floats
from nearsurf_app.widgets.canvas import Box, Canvas, Pointer, Tool
from nearsurf_app.widgets.plot_items import curve
from nearsurf_app.widgets.theme import ORANGE


class RubberBandTool(Tool):
    """Draws `shape` during a drag with the left button, and calls `finish` on release."""

    def __init__(self, canvas: Canvas) -> None:
        self.band = curve(canvas, ORANGE, 1.5, dashed=True)
        self.band.setZValue(50)
        self._start: Pointer | None = None

    def shape(self, box: Box) -> tuple[Floats, Floats]:
        return box.outline

    def finish(self, box: Box) -> None:
        raise NotImplementedError

    def press(self, pointer: Pointer) -> bool:
        self._start = pointer
        return pointer.button == Qt.MouseButton.LeftButton

    def drag(self, pointer: Pointer) -> None:
        assert self._start
        self.band.setData(*self.shape(Box(self._start, pointer)))

    def release(self, pointer: Pointer) -> None:
        assert self._start
        self.abandon()
        self.finish(Box(self._start, pointer))

    def abandon(self) -> None:
        self.band.setData([], [])
