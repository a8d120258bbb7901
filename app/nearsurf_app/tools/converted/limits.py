"""The tool that drags the range of p and the τ window."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.core.profiles import round_to_digits
from nearsurf.raypath.layers.plane_waves import MAX_CRITICAL_FRACTION
from nearsurf_app.views.converted.traces import TauPView
from nearsurf_app.widgets.canvas import REACH, Box, Pointer, Tool


class LimitsTool(Tool):
    """A press away from the limits, or one that does not move, is left to choose p."""

    cursor = Qt.CursorShape.ArrowCursor

    def __init__(self, view: TauPView, set_limit: Callable[[str, float], None]) -> None:
        """`set_limit` is told the name of a setting and its new value."""
        self._view = view
        self._set_limit = set_limit
        self._held: tuple[str, Pointer] | None = None

    def press(self, pointer: Pointer) -> bool:
        def pixels_to(name: str) -> float:
            line = self._view.limits[name][0].value()
            if name in ("p_min", "p_max"):
                return abs(abs(pointer.x) - line) / pointer.pixel[0]
            return abs(pointer.y - line) / pointer.pixel[1]

        name = min(self._view.limits, key=pixels_to)
        near = pointer.button == Qt.MouseButton.LeftButton and pixels_to(name) < REACH / 2
        self._held = (name, pointer) if near else None
        return near

    def drag(self, pointer: Pointer) -> None:
        if self._held and (value := self._value(self._held[0], pointer)) is not None:
            self._view.show_limit(self._held[0], value)

    def release(self, pointer: Pointer) -> None:
        assert self._held
        name, start = self._held
        if Box(start, pointer).is_a_click:
            self._view.click(pointer)
        elif (value := self._value(name, pointer)) is not None:
            self._set_limit(name, value)
        self.abandon()

    def abandon(self) -> None:
        self._view.invalidate()

    def _value(self, name: str, pointer: Pointer) -> float | None:
        """Held where there are rays, and where the range and the window keep some width."""
        shown = self._view.raypath.shown
        if shown is None:
            return None
        parameters, steepest = (
            shown.correlator.parameters,
            MAX_CRITICAL_FRACTION * shown.correlator.critical_p,
        )
        shortest, end = 3 * parameters.period, shown.panels.gather.end_time
        at_zero = abs(pointer.x) < REACH / 2 * pointer.pixel[0]
        p, tau = 0 if at_zero else abs(pointer.x) / 1e3, pointer.y / 1e3
        held = {
            "p_max": np.clip(p, parameters.p_min + steepest / 20, steepest),
            "p_min": min(p, 0.9 * parameters.p_max),
            "tau_start": np.clip(tau, 0, min(parameters.tau_end, end) - shortest),
            "tau_end": np.clip(tau, parameters.tau_start + shortest, end),
        }
        return round_to_digits(max(float(held[name]), 0), 4)
