"""Views that show where the picks are wrong: the pick matrix, and mean residuals by station."""

import numpy as np
import pyqtgraph as pg

from nearsurf.picking.qc import quality
from nearsurf.project.entries import Kind
from nearsurf_app.state.document import Document
from nearsurf_app.views.first_breaks.matrix import MatrixView, TraceValues, paint_matrix
from nearsurf_app.views.first_breaks.measures import DIFFERENCE, MEASURES, PickState
from nearsurf_app.views.line import LineView
from nearsurf_app.views.stations import STATION_LEGEND, StationMarks, StationPlot
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import padded_range
from nearsurf_app.widgets.theme import BLUE

NO_PICKS = "No picks yet. Run the automatic picker under First breaks, or pick on the gather."


class PickMatrix(MatrixView):
    """A chosen measure of every pick, by shot and receiver position."""

    title = "Pick matrix"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.measure = self.add_choice("What the colour stands for", MEASURES)

    def draw(self) -> None:
        state, measure = PickState.of(self.document), self.measure.currentText()
        if not state.picks.picked.any():
            self.painter.drop()
            self.show_note(NO_PICKS)
        elif measure == DIFFERENCE and not self.document.compared(Kind.PICKS):
            self.painter.drop()
            self.show_note("Right-click another pick set in the project tree, and choose Compare.")
        else:
            self.painter.request(
                lambda monitor: paint_matrix(state.survey, MEASURES[measure](state, monitor))
            )


class StationResidualView(StationPlot, LineView):
    """The mean residual of each source and each receiver along the line."""

    title = "By station"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Mean residual (ms)")
        self.canvas.add(pg.InfiniteLine(0, angle=0, pen="#8888"))
        self.stations = StationMarks(self.canvas)
        self.add_legend()
        self._worker = self.add_worker(self._show)

    def draw(self) -> None:
        self._worker.request(PickState.of(self.document).residuals)

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {pointer.y:+.2f} ms"

    def _show(self, residuals: TraceValues) -> None:
        survey = self.document.survey
        self.show_note("" if np.isfinite(residuals.values).any() else NO_PICKS)
        if len(residuals.values) == len(survey):
            by_source = quality.mean_by_source(survey, residuals.values)
            by_receiver = quality.mean_by_receiver(survey, residuals.values)
            self.stations.set_points((survey.sources.x, by_source), (survey.receivers.x, by_receiver))
            self.legend.set_entries(
                [("", BLUE, residuals.label.removesuffix(" (ms)") + ":"), *STATION_LEGEND]
            )
            self.set_heights(padded_range(np.concatenate([by_source, by_receiver, [0]]), 0.12))
            self.draw_selection()
