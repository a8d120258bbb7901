"""The tool that draws a corridor for the automatic picker."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.steps.first_breaks.pick import CorridorPoint
from nearsurf_app.views.gather.picking import PickingGatherView
from nearsurf_app.widgets.canvas import Pointer, Tool
from nearsurf_app.widgets.plot_items import curve
from nearsurf_app.widgets.theme import AMBER


class CorridorTool(Tool):
    """Turns a stroke along one gather's arrival into the picker's guide for every shot."""

    title, icon, key = "Draw a corridor", "road-variant", "C"
    hint = "Drag along the arrival: the picker will stay near that line on every shot. The right button removes it."

    def __init__(self, view: PickingGatherView, drawn: Callable[[tuple[CorridorPoint, ...]], None]) -> None:
        self._view = view
        self._drawn = drawn
        self._path: list[tuple[float, float]] = []
        self._line = curve(view.canvas, AMBER, 2)

    def press(self, pointer: Pointer) -> bool:
        self._path = [(pointer.x, pointer.y)]
        return True

    def drag(self, pointer: Pointer) -> None:
        self._path.append((pointer.x, pointer.y))
        self._line.setData(*np.array(self._path).T)

    def release(self, pointer: Pointer) -> None:
        gather, panel, (x, y) = self._view.gather, self._view.image.panel, np.array(self._path).T
        self.abandon()
        if pointer.button == Qt.MouseButton.RightButton:
            self._drawn(())
        elif gather and panel and np.ptp(x) > panel.spacing:
            first, last = panel.nearest_rows(np.array([x.min(), x.max()]))
            rows, order = np.arange(first, last + 1), np.argsort(x)
            time = self._view.times_at(rows, np.interp(panel.x[rows], x[order], y[order]))
            offset = self._view.document.survey.offset[gather.traces[rows]]
            self._drawn(tuple(map(CorridorPoint, offset.tolist(), time.round(6).tolist())))

    def abandon(self) -> None:
        self._line.setData([], [])
