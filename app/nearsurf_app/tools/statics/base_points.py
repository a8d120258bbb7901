"""The tool that picks, on the section of a grid, the base down to which statics replace it."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt

from nearsurf.steps.statics.datum_settings import BasePoint
from nearsurf_app.views.statics.section import WeatheringView
from nearsurf_app.widgets.canvas import Pointer, Tool


class BaseTool(Tool):
    """Edits the points of the base of weathering in the statics settings, not in the model."""

    title, icon, key = "Pick the base", "vector-polyline-edit", "L"
    hint = (
        "On a grid model, click or drag points on the base of the weathering. The right button removes one."
    )

    def __init__(self, view: WeatheringView, set_points: Callable[[tuple[BasePoint, ...]], None]) -> None:
        self._view, self._set_points = view, set_points
        self._others: tuple[BasePoint, ...] = ()

    def press(self, pointer: Pointer) -> bool:
        points = self._view.settings.base
        held = pointer.nearest(np.array([at.x for at in points]), np.array([at.z for at in points]))
        self._others = tuple(at for index, at in enumerate(points) if index != held)
        self.drag(pointer)
        return True

    def drag(self, pointer: Pointer) -> None:
        points = list(self._others)
        if pointer.button == Qt.MouseButton.LeftButton:
            points.append(BasePoint(round(pointer.x, 2), round(pointer.y, 2)))
        self._set_points(tuple(sorted(points, key=lambda at: at.x)))
