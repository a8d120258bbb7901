"""Views that show where the picks are wrong: the pick matrix, residuals and reciprocal errors."""

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.robust import rms
from nearsurf.picking.qc import quality
from nearsurf.project.entries import Kind
from nearsurf_app.state.document import Document
from nearsurf_app.views.first_breaks.matrix import MatrixView, TraceValues, paint_matrix
from nearsurf_app.views.first_breaks.measures import DIFFERENCE, MEASURES, PickState
from nearsurf_app.views.line import LineView
from nearsurf_app.views.plot import PlotView
from nearsurf_app.views.stations import STATION_LEGEND, StationMarks, StationPlot
from nearsurf_app.widgets.canvas import Box, Pointer
from nearsurf_app.widgets.plot_items import Dots, padded_range, symbols
from nearsurf_app.widgets.theme import BLUE, ORANGE, PINK

NO_PICKS = "No picks yet. Run the automatic picker under First breaks, or pick on the gather."
_MOST_POINTS = 24_000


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


class _ErrorView(PlotView):
    """A point for each trace. Subclasses say which error, and against what."""

    measure = "Residual"
    nothing = NO_PICKS

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.errors: Floats = np.zeros(0)
        self.canvas.add(pg.InfiniteLine(0, angle=0, pen="#8888"))
        self._all, self._shot = Dots(self.canvas, BLUE + "90", 2), Dots(self.canvas, ORANGE, 4)
        self._marked = Dots(self.canvas, PINK, 4)
        self._current = symbols(self.canvas, "o", 12, None, ORANGE)
        self.add_legend()
        self._worker = self.add_worker(self._show)

    def positions(self) -> tuple[str, Floats]:
        raise NotImplementedError

    def draw(self) -> None:
        state = PickState.of(self.document)
        self._worker.request(lambda monitor: _thinned(MEASURES[self.measure](state, monitor)))

    def draw_selection(self) -> None:
        x, current = self.positions()[1], [self.selection.trace]
        if len(self.errors) == len(x):
            marked = self.selection.marked[:: 1 + len(self.selection.marked) // _MOST_POINTS]
            for dots, traces in (
                (self._shot, self.document.survey.shots[self.selection.shot]),
                (self._marked, marked),
            ):
                dots.set_points(x[traces], self.errors[traces])
            self._current.setVisible(bool(np.isfinite(self.errors[current[0]])))
            self._current.setData(x[current], np.nan_to_num(self.errors[current]))

    def click(self, pointer: Pointer) -> None:
        if (trace := pointer.nearest(self.positions()[1], self.errors)) is not None:
            self.selection.select_trace(trace)

    def traces_within(self, box: Box) -> Ints:
        return np.flatnonzero(box.holds(self.positions()[1], self.errors))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {pointer.y:+.2f} ms"

    def _show(self, answer: tuple[TraceValues, Ints]) -> None:
        (label, x), (measured, drawn) = self.positions(), answer
        self.errors = measured.values
        self.show_note("" if drawn.size else self.nothing)
        if drawn.size and len(self.errors) == len(x):
            self._all.set_points(x[drawn], self.errors[drawn])
            self.canvas.set_labels(label, f"{self.measure} (ms)")
            spread = rms(self.errors[np.isfinite(self.errors)])
            summary = f"{measured.label.removesuffix(' (ms)')}: RMS {spread:.2f} ms"
            self.legend.set_entries([("●", ORANGE, "This shot"), ("●", BLUE, summary)])
            self.set_home(padded_range(x[drawn], 0.03), padded_range(np.append(self.errors[drawn], 0)))
            self.draw_selection()


def _thinned(errors: TraceValues) -> tuple[TraceValues, Ints]:
    """The traces to draw: of too many, all the largest errors and a sample of the crowd near zero."""
    known = np.flatnonzero(np.isfinite(errors.values))
    ranked = known[np.argsort(np.abs(errors.values[known]))[::-1]]
    return errors, np.union1d(ranked[: _MOST_POINTS // 4], ranked[:: 1 + len(known) // _MOST_POINTS])


class ResidualView(_ErrorView):
    """The residual of every pick against its offset."""

    title = "Residuals"

    def positions(self) -> tuple[str, Floats]:
        return "Offset (m)", self.document.survey.offset


class ReciprocalView(_ErrorView):
    """The disagreement between picks with source and receiver exchanged, by source position."""

    title = "Reciprocity"
    measure = "Reciprocal error"
    nothing = "There are no reciprocal picks: that takes two shots, each fired where the other has a picked receiver."

    def positions(self) -> tuple[str, Floats]:
        return "Source position (m)", self.document.survey.source_chainage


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
