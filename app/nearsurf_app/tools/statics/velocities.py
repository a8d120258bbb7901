"""The tool that picks stacking velocities on a semblance panel."""

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.statics.velocity_field import VelocityField
from nearsurf_app.views.statics.semblance import SemblanceView
from nearsurf_app.widgets.canvas import Pointer, Tool


class VelocityTool(Tool):
    """Adds, moves and removes the picks of the velocity function at the panel's position."""

    title, icon, key = "Pick velocities", "vector-polyline-plus", "P"
    hint = "Click a peak to pick it, or drag a pick. The right button removes one."

    def __init__(self, view: SemblanceView) -> None:
        self._view = view
        self._rest = VelocityField()
        """The field without the pick that is in hand."""

    def press(self, pointer: Pointer) -> bool:
        if (analysis := self._view.analysis) is None:
            return False
        x, picks = analysis.semblance.x, analysis.field.picks_at(analysis.semblance.x)
        held = pointer.nearest(np.log10(picks.velocity), 1e3 * picks.time)
        if held is None:
            self._rest = analysis.field.with_function_at(x)
        else:
            self._rest = analysis.field.without_picks(x, picks.time[held], 0)
        self.drag(pointer)
        return held is not None or pointer.button == Qt.MouseButton.LeftButton

    def drag(self, pointer: Pointer) -> None:
        if self._view.analysis and pointer.button == Qt.MouseButton.LeftButton:
            self._view.show_function(self._with_pick(pointer))

    def release(self, pointer: Pointer) -> None:
        if pointer.button != Qt.MouseButton.LeftButton:
            self._view.comparison.save_velocities("Remove a velocity", self._rest)
        elif self._view.analysis:
            self._view.comparison.save_velocities("Pick a velocity", self._with_pick(pointer))

    def abandon(self) -> None:
        if self._view.analysis:
            self._view.show_function(self._view.analysis.field)

    def _with_pick(self, pointer: Pointer) -> VelocityField:
        assert self._view.analysis
        panel = self._view.analysis.semblance
        time = float(np.clip(pointer.y / 1e3, 0, panel.time[-1]))
        velocity = 10 ** float(np.clip(pointer.x, *np.log10(panel.velocity[[0, -1]])))
        return self._rest.with_pick(panel.x, round(time, 4), round(velocity), self._view.analysis.period)
