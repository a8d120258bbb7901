"""Drawing the window of a reflection on a gather."""

import math
from collections.abc import Callable

from PySide6.QtCore import Qt

from nearsurf_app.tools.rubber_band import RubberBandTool
from nearsurf_app.views.waveform.reflection import ReflectionView
from nearsurf_app.widgets.canvas import Box, Pointer


class ReflectionTool(RubberBandTool):
    """Fits a hyperbola through the ends of a drag, for the time and velocity of the RRSD window."""

    title, icon, key = "Draw the reflection", "vector-curve", "W"
    hint = (
        "Drag along a reflection from a near trace to a far one. "
        "A click moves it, and Shift with a click sets the window's edge."
    )

    def __init__(self, view: ReflectionView, set_values: Callable[[dict[str, float]], None]) -> None:
        super().__init__(view.canvas)
        self._view, self._set_values = view, set_values

    def drag(self, pointer: Pointer) -> None:
        assert self._start
        self.band.setData(*Box(self._start, pointer).diagonal)

    def finish(self, box: Box) -> None:
        near, far = (self._view.offset_at(pointer.x) for pointer in (box.corner, box.opposite))
        if near is None or far is None:
            return
        first, last = box.corner.y / 1e3, box.opposite.y / 1e3
        if not box.is_a_click:
            self._fit(near, first, (last**2 - first**2) / (far**2 - near**2 or math.inf))
        elif (known := self._view.reflection) is None:
            self._view.document.status.emit(self.hint)
        elif Qt.KeyboardModifier.ShiftModifier in box.corner.modifiers:
            half = abs(first - math.hypot(known.time, near / known.velocity))
            self._set_values({"window": max(round(2 * half, 4), 1e-4)})
        else:
            self._fit(near, first, known.velocity**-2)

    def _fit(self, offset: float, time: float, slowness_squared: float) -> None:
        """The hyperbola through a point."""
        apex_squared = time**2 - slowness_squared * offset**2
        if min(slowness_squared, apex_squared, time) <= 0:
            self._view.document.problem.emit(
                "No reflection runs like that. Drag between two offsets, along an event that is later at the farther."
            )
        else:
            self._set_values(
                {"time": round(math.sqrt(apex_squared), 4), "velocity": round(slowness_squared**-0.5)}
            )
