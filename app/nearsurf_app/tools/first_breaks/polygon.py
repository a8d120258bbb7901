"""Rejecting the picks inside a polygon on a crossplot."""

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.core.arrays import Bools, Floats
from nearsurf_app.state.pick_editor import PickEditor
from nearsurf_app.views.first_breaks.crossplots import PickCrossplot
from nearsurf_app.widgets.canvas import Box, Pointer, Tool
from nearsurf_app.widgets.plot_items import curve, symbols
from nearsurf_app.widgets.theme import ORANGE


class RejectTool(Tool):
    """The polygon is clicked corner by corner, or drawn in one stroke."""

    title, icon = "Reject by polygon", "vector-polygon"
    hint = (
        "Draw round wrong picks, or click corners and close on the first. With Shift, the picks outside go. "
        "Esc abandons."
    )

    def __init__(self, view: PickCrossplot, key: str = "") -> None:
        self.key = key
        self._view = view
        self._corners: list[Pointer] = []
        self._is_stroke = False
        self._outline = curve(view.canvas, ORANGE, 1.5, dashed=True)
        self._first = symbols(view.canvas, "s", 9, None, ORANGE)
        for item in (self._outline, self._first):
            item.setZValue(50)
        view.canvas.hovered.connect(self._draw)

    def press(self, pointer: Pointer) -> bool:
        if pointer.button == Qt.MouseButton.LeftButton and not self._corners:
            self._corners = [pointer]
            self._is_stroke = True
        return pointer.button == Qt.MouseButton.LeftButton

    def drag(self, pointer: Pointer) -> None:
        if self._is_stroke and not Box(self._corners[-1], pointer).is_a_click:
            self._corners.append(pointer)

    def release(self, pointer: Pointer) -> None:
        was_stroke, self._is_stroke = self._is_stroke, False
        x, y = self._vertices()
        # A second click on the last corner is a double click.
        if len(x) > 2 and (was_stroke or pointer.nearest(x[[0, -1]], y[[0, -1]]) is not None):
            self.abandon()
            self._reject(x, y, outside=Qt.KeyboardModifier.ShiftModifier in pointer.modifiers)
        else:
            self._corners += [] if was_stroke else [pointer]
            self._draw(None)

    def abandon(self) -> None:
        self._corners, self._is_stroke = [], False
        self._outline.setData([], [])
        self._first.setData([], [])

    def _vertices(self, *more: Pointer) -> tuple[Floats, Floats]:
        corners = [*self._corners, *more]
        return np.array([each.x for each in corners]), np.array([each.y for each in corners])

    def _draw(self, mouse: Pointer | None) -> None:
        if self._corners:
            x, y = self._vertices(*([mouse] if mouse else []), self._corners[0])
            self._outline.setData(x, y)
            self._first.setData(x[:1], y[:1])

    def _reject(self, x: Floats, y: Floats, outside: bool) -> None:
        view = self._view
        traces = np.flatnonzero(
            np.isfinite(view.values) & (inside_polygon(view.places, view.values, x, y) != outside)
        )
        PickEditor(view.document).set_times(traces, np.full(len(traces), np.nan), "Reject picks")
        done = f"Picks rejected: {len(traces):,}. Ctrl+Z brings them back."
        view.document.status.emit(done if traces.size else "No pick lies there.")


def inside_polygon(x: Floats, y: Floats, corner_x: Floats, corner_y: Floats) -> Bools:
    """By the even-odd rule: a ray from a point inside crosses the outline an odd number of times."""
    near = np.flatnonzero(
        (x >= corner_x.min()) & (x <= corner_x.max()) & (y >= corner_y.min()) & (y <= corner_y.max())
    )
    # In order of y, each edge meets only a slice of the points, so a long stroke round millions stays quick.
    near = near[np.argsort(y[near])]
    x_near, y_near, odd = x[near], y[near], np.zeros(len(near), bool)
    for x0, y0, x1, y1 in zip(corner_x, corner_y, np.roll(corner_x, 1), np.roll(corner_y, 1), strict=True):
        if y0 != y1:
            level = slice(*np.searchsorted(y_near, sorted((y0, y1))))
            odd[level] ^= x_near[level] < x0 + (y_near[level] - y0) * (x1 - x0) / (y1 - y0)
    inside = np.zeros(len(x), bool)
    inside[near] = odd
    return inside
