"""The tool that drags the crossovers of a delay-time model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.refraction.delay_time.crossovers import ManualCrossover
from nearsurf_app.views.model.crossovers import CrossoverView
from nearsurf_app.widgets.canvas import Pointer, Tool


class CrossoverTool(Tool):
    """Pins a crossover of the selected source where it is dropped, or frees it."""

    title, icon, key = "Move crossovers", "rhombus-split", "C"
    hint = "Click a curve, then drag its diamonds; the model follows. The right button frees a diamond again."
    cursor = Qt.CursorShape.ArrowCursor

    def __init__(self, view: CrossoverView, set_pin: Callable[[ManualCrossover, bool], None]) -> None:
        """`set_pin` is told the crossover, and whether it is now fixed or freed."""
        self._view = view
        self._set_pin = set_pin
        self._held = 0
        self._moved = False

    def press(self, pointer: Pointer) -> bool:
        points = np.array([(handle.x, handle.time_ms) for handle in self._view.handles]).reshape(-1, 2)
        held = pointer.nearest(*points.T)
        self._held, self._moved = held or 0, False
        return held is not None

    def drag(self, pointer: Pointer) -> None:
        view, survey = self._view, self._view.document.survey
        if pointer.button != Qt.MouseButton.LeftButton or self._held >= len(view.handles):
            return
        pin, traces = view.handles[self._held].pin, survey.shots[view.selection.shot]
        sign = np.sign(pin.offset)
        offset = sign * np.interp(pointer.x, survey.receiver_chainage[traces], survey.offset[traces])
        pin = replace(pin, offset=round(float(sign * max(offset, survey.spacing / 4)), 3))
        handles = list(view.handles)
        handles[self._held], self._moved = view.handle(pin, view.selection.shot), True
        view.show_handles(handles, held=handles[self._held])

    def release(self, pointer: Pointer) -> None:
        if self._held < len(self._view.handles) and (
            self._moved or pointer.button == Qt.MouseButton.RightButton
        ):
            self._set_pin(self._view.handles[self._held].pin, self._moved)

    def abandon(self) -> None:
        self._view.invalidate()
