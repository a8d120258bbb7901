"""The mouse tools of a 3D survey."""

from collections.abc import Callable

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.refraction.areal.solve import OffsetRange
from nearsurf_app.tools.rubber_band import RubberBandTool
from nearsurf_app.views.map.cloud import LocalCloudView
from nearsurf_app.views.map.cut import Cut
from nearsurf_app.views.map.survey_map import SurveyMap
from nearsurf_app.widgets.canvas import Box
from nearsurf_app.widgets.plot_items import curve
from nearsurf_app.widgets.theme import PINK


class CutTool(RubberBandTool):
    """Also keeps the cut drawn on the map."""

    title, icon, key = "Draw the section", "vector-line", "D"
    hint = "Drag a line to cut the section along it. A click goes back to the selected receiver line."

    def __init__(self, view: SurveyMap, cut: Cut) -> None:
        super().__init__(view.canvas)
        self._cut, line = cut, curve(view.canvas, PINK, 2.5)
        cut.changed.connect(lambda: line.setData(*cut.ends.T))
        line.setData(*cut.ends.T)

    def shape(self, box: Box) -> tuple[Floats, Floats]:
        return box.diagonal

    def finish(self, box: Box) -> None:
        self._cut.draw_between(None if box.is_a_click else np.column_stack(box.diagonal))


class RangeTool(RubberBandTool):
    title, icon = "Set a refractor's offsets", "arrow-expand-horizontal"
    hint = "Drag across the offsets at which the chosen refractor arrives first around this shot. A click selects."

    def __init__(self, view: LocalCloudView, set_range: Callable[[OffsetRange], None]) -> None:
        super().__init__(view.canvas)
        self._view, self._set_range = view, set_range

    def finish(self, box: Box) -> None:
        nearest, farthest = np.sort(box.diagonal[0]).clip(0).round(1).tolist()
        if box.is_a_click:
            self._view.click(box.opposite)
        elif nearest < farthest:
            east, north = self._view.place.round(1).tolist()
            self._set_range(
                OffsetRange(self._view.refractor.currentIndex() + 1, nearest, farthest, east, north)
            )
