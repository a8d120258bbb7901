"""The tools of the receiver stack. Each hands settings of the Δτ measurement to its panel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.steps.converted.dtau import HorizonPoint
from nearsurf_app.views.converted.stack import ReceiverStackView
from nearsurf_app.views.plot import Navigate
from nearsurf_app.widgets.canvas import Box, Pointer, Tool

_SHORTEST_WINDOW = 3.0  # periods; the measurement refuses one of less than two


class SelectOnStack(Navigate):
    """Plain navigation under a title of its own."""

    title, key = "Select on the stack", ""


class _StackTool(Tool):
    def __init__(self, view: ReceiverStackView, draw_settings: Callable[[dict[str, Any]], None]) -> None:
        self._view = view
        self._draw_settings = draw_settings


class WindowTool(_StackTool):
    title, icon, key = "Draw the τ window", "arrow-expand-vertical", "W"
    hint = (
        "Drag from above the converted reflections to below them. The right button derives the window again."
    )
    _start: Pointer | None = None

    def press(self, pointer: Pointer) -> bool:
        usable = self._view.section is not None and not self._view.of_p_waves
        self._start = pointer if usable else None
        return usable

    def drag(self, pointer: Pointer) -> None:
        if self._start and self._start.button == Qt.MouseButton.LeftButton:
            self._view.show_window(*self._window(self._start, pointer))

    def release(self, pointer: Pointer) -> None:
        if self._start and self._start.button == Qt.MouseButton.RightButton:
            self._draw_settings({"tau_start": None, "tau_end": None})
        elif self._start and not Box(self._start, pointer).is_a_click:
            start, end = self._window(self._start, pointer)
            self._draw_settings({"tau_start": start, "tau_end": end})
        self.abandon()

    def abandon(self) -> None:
        self._start = None
        self._view.invalidate()

    def _window(self, *corners: Pointer) -> tuple[float, float]:
        """At the reference, within the record, and long enough to correlate."""
        section = self._view.section
        if section is None:
            return 0.0, 0.0
        start, end = sorted(each.y / 1e3 - self._view.delay_at(each.x) for each in corners)
        shortest, last = _SHORTEST_WINDOW * section.period, section.interval * (section.samples.shape[1] - 1)
        start = max(min(start, last - shortest), 0)
        return round(start, 4), round(min(max(end, start + shortest), last), 4)


class HorizonTool(_StackTool):
    title, icon, key = "Pick a horizon", "vector-polyline", "H"
    hint = "Click along one reflection. The right button removes a point, and with Shift all of them."

    def press(self, pointer: Pointer) -> bool:
        return self._view.section is not None

    def release(self, pointer: Pointer) -> None:
        section, points = self._view.section, list(self._view.horizon)
        if section is None:
            return
        if pointer.button != Qt.MouseButton.RightButton:
            x = round(float(section.x[np.abs(section.x - pointer.x).argmin()]), 3)
            new = HorizonPoint(x, round(max(pointer.y / 1e3, 0), 4))
            points = sorted([*(each for each in points if each.x != x), new], key=lambda each: each.x)
        elif pointer.modifiers & Qt.KeyboardModifier.ShiftModifier:
            points = []
        else:
            x_of, time = np.array([(each.x, 1e3 * each.time) for each in points]).reshape(-1, 2).T
            if (index := pointer.nearest(x_of, time)) is not None:
                del points[index]
        self._draw_settings({self._view.horizon_setting: tuple(points)})
