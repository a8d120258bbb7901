"""A map, an elevation profile and a stacking chart of a survey that is not yet in a project."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from nearsurf.core.arrays import Floats
from nearsurf.survey.survey import Survey
from nearsurf_app.views.line import DISTANCE
from nearsurf_app.views.stations import STATION_LEGEND, StationMarks
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.legend import Legend
from nearsurf_app.widgets.plot_items import padded_range
from nearsurf_app.widgets.text import plain_label

_MOST_POINTS = 30_000


class GeometryPreview(QStackedWidget):
    def __init__(self) -> None:
        super().__init__()
        self._note = plain_label(role="muted", wrap=True)
        self._note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._plots = QWidget()
        self.addWidget(self._note)
        self.addWidget(self._plots)
        grid, legend = QGridLayout(self._plots), Legend()
        grid.setContentsMargins(0, 0, 0, 0)
        legend.set_entries(STATION_LEGEND)
        self._canvases = Canvas(), Canvas(), Canvas()
        labels = ("Easting (m)", "Northing (m)"), (DISTANCE, "Elevation (m)"), (DISTANCE, "Shot")
        for canvas, names, cell in zip(self._canvases, labels, ((0, 0), (0, 1), (1, 0, 1, 2)), strict=True):
            canvas.set_labels(*names)
            grid.addWidget(canvas, *cell)
        grid.addWidget(legend, 2, 0, 1, 2)
        self._canvases[0].use_map_axes()
        self.marks = [StationMarks(canvas, receiver_size=3) for canvas in self._canvases]

    def show_survey(self, survey: Survey | None, note: str = "") -> None:
        self._note.setText(note)
        self.setCurrentWidget(self._note if survey is None else self._plots)
        if survey is None:
            return
        sources, receivers = survey.sources, survey.receivers
        along = "Along the receiver lines, end to end (m)" if survey.is_areal else DISTANCE
        self._canvases[1].set_labels(along, "Elevation (m)")
        self._canvases[2].set_labels(along, "Shot")
        some = slice(None, None, 1 + len(survey) // _MOST_POINTS)
        self._draw(0, (sources.easting, sources.northing), (receivers.easting, receivers.northing))
        self._draw(1, (sources.x, sources.z - sources.depth), (receivers.x, receivers.z))
        shots = sources.x[survey.shot_source], np.arange(len(survey.shots)) + 1.0
        self._draw(2, shots, (survey.receiver_chainage[some], survey.shot[some] + 1.0))

    def _draw(self, index: int, sources: tuple[Floats, Floats], receivers: tuple[Floats, Floats]) -> None:
        self.marks[index].set_points(sources, receivers)
        x, y = (padded_range(np.append(*pair)) for pair in zip(sources, receivers, strict=True))
        self._canvases[index].box.setRange(xRange=x, yRange=y, padding=0)
