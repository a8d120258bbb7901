"""The tool that marks traces, for erasing, repicking, killing or flipping them together."""

import numpy as np
from PySide6.QtCore import Qt

from nearsurf_app.tools.rubber_band import RubberBandTool
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Box


class MarkTool(RubberBandTool):
    """Marks the traces in a box, on any view that implements `traces_within`."""

    title, icon = "Mark traces", "selection-drag"
    hint = (
        "Drag a box to mark the traces in it; with Shift, to add them. A click selects, and clears the marks."
    )

    def __init__(self, view: PlotView, key: str = "") -> None:
        super().__init__(view.canvas)
        self.key = key
        self._view = view

    def finish(self, box: Box) -> None:
        selection = self._view.selection
        kept = selection.marked[: None if Qt.KeyboardModifier.ShiftModifier in box.opposite.modifiers else 0]
        if box.is_a_click:
            selection.mark(kept)
            self._view.click(box.opposite)
        else:
            selection.mark(np.concatenate([kept, self._view.traces_within(box)]))
