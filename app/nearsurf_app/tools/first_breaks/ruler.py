"""The ruler, which reads an apparent velocity and an intercept time off a gather."""

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Floats
from nearsurf_app.tools.rubber_band import RubberBandTool
from nearsurf_app.views.gather.picking import PickingGatherView
from nearsurf_app.widgets.canvas import Box, Pointer
from nearsurf_app.widgets.theme import ORANGE


class Ruler(RubberBandTool):
    """Labels a dragged line with its apparent velocity and intercept time; it edits nothing."""

    title, icon, key = "Ruler", "ruler", "U"
    hint = "Drag along an event to read its apparent velocity and intercept time."

    def __init__(self, view: PickingGatherView) -> None:
        super().__init__(view.canvas)
        self._view = view
        self.label = view.canvas.add(pg.TextItem(color="w", fill=ORANGE, anchor=(0.5, 1.4)))
        self.label.setZValue(60)
        self.label.hide()
        view.gather_shown.connect(self.abandon)

    def shape(self, box: Box) -> tuple[Floats, Floats]:
        x, y = box.diagonal
        self.label.setText(self._reading(x, y))
        self.label.setPos(x.mean(), y.mean())
        self.label.show()
        return x, y

    def release(self, pointer: Pointer) -> None:
        """The line stays until the next one."""

    def abandon(self) -> None:
        super().abandon()
        self.label.hide()

    def _reading(self, x: Floats, y: Floats) -> str:
        gather, panel = self._view.gather, self._view.image.panel
        if gather is None or panel is None:
            return ""
        # Between traces both the offset and any flattening are interpolated.
        rows = np.arange(len(panel.x))
        time = y / 1e3 + np.interp(x, panel.x, self._view.times_at(rows, np.zeros(len(rows))))
        offset = np.abs(np.interp(x, panel.x, self._view.document.survey.offset[gather.traces]))
        if np.ptp(offset) < 1e-3 * self._view.document.survey.spacing or not np.ptp(time):
            return f"{1e3 * np.ptp(time):.1f} ms"
        slowness = (time[1] - time[0]) / (offset[1] - offset[0])
        return f"{1 / slowness:.0f} m/s, intercept {1e3 * (time[0] - slowness * offset[0]):z.1f} ms"
