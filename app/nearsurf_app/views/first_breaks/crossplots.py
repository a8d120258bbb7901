"""Crossplots with a point for each pick of all shots: time, residual or reciprocal error."""

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf_app.state.document import Document
from nearsurf_app.views.first_breaks.matrix import TraceValues
from nearsurf_app.views.first_breaks.measures import MEASURES, PickState
from nearsurf_app.views.first_breaks.quality import NO_PICKS
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Box, Pointer
from nearsurf_app.widgets.plot_items import Dots, padded_range, symbols
from nearsurf_app.widgets.theme import BLUE, ORANGE, PINK

_MOST_POINTS = 24_000
_CELLS = 200  # along each axis: a cell is about as large as a dot


class PickCrossplot(PlotView):
    """Subclasses say which measure of a pick is plotted, in ms, and against what."""

    measure = "Residual"
    nothing = NO_PICKS

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.places: Floats = np.zeros(0)
        self.values: Floats = np.zeros(0)
        """By trace, for all of them, although a crowd is thinned for drawing."""
        self.canvas.add(pg.InfiniteLine(0, angle=0, pen="#8888"))
        self._all, self._shot = Dots(self.canvas, BLUE + "90", 2), Dots(self.canvas, ORANGE, 4)
        self._marked = Dots(self.canvas, PINK, 4)
        self._current = symbols(self.canvas, "o", 12, None, ORANGE)
        self._worker = self.add_worker(self._show)

    def positions(self) -> tuple[str, Floats]:
        return "Offset (m)", self.document.survey.offset

    def draw(self) -> None:
        state, (label, x) = PickState.of(self.document), self.positions()

        def measured(monitor: Monitor) -> tuple[str, Floats, TraceValues, Ints]:
            found = MEASURES[self.measure](state, monitor)
            return label, x, found, _thinned(x, found.values)

        self._worker.request(measured)

    def draw_selection(self) -> None:
        current = [self.selection.trace]
        if len(self.values) == len(self.document.survey):
            marked = self.selection.marked[:: 1 + len(self.selection.marked) // _MOST_POINTS]
            shot = self.document.survey.shots[self.selection.shot]
            for dots, traces in ((self._shot, shot), (self._marked, marked)):
                dots.set_points(self.places[traces], self.values[traces])
            self._current.setVisible(bool(np.isfinite(self.values[current[0]])))
            self._current.setData(self.places[current], np.nan_to_num(self.values[current]))

    def click(self, pointer: Pointer) -> None:
        if (trace := pointer.nearest(self.places, self.values)) is not None:
            self.selection.select_trace(trace)

    def traces_within(self, box: Box) -> Ints:
        return np.flatnonzero(box.holds(self.places, self.values))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {pointer.y:.2f} ms"

    def _show(self, answer: tuple[str, Floats, TraceValues, Ints]) -> None:
        label, self.places, measured, drawn = answer
        self.values = measured.values
        self.show_note("" if drawn.size else self.nothing)
        if drawn.size:
            self._all.set_points(self.places[drawn], self.values[drawn])
            self.canvas.set_labels(label, f"{self.measure} (ms)")
            known = self.values[np.isfinite(self.values)]
            spread = f"{measured.label.removesuffix(' (ms)')}: RMS {rms(known):.2f} ms"
            summary = spread if measured.diverging else f"All {len(known):,} picks"
            self.legend.set_entries([("●", ORANGE, "This shot"), ("●", BLUE, summary)])
            self.set_home(
                padded_range(self.places[drawn], 0.03), padded_range(np.append(self.values[drawn], 0))
            )
            self.draw_selection()


def _thinned(x: Floats, y: Floats) -> Ints:
    """The traces to draw: of too many, a sample, and one from every cell of the plot so that no outlier is lost."""
    known = np.flatnonzero(np.isfinite(y))
    if len(known) <= _MOST_POINTS:
        return known
    column, row = (
        ((each - each.min()) * ((_CELLS - 1) / (np.ptp(each) or 1))).astype(int)
        for each in (x[known], y[known])
    )
    occupant = np.full((_CELLS, _CELLS), -1)
    occupant[row, column] = known
    return np.union1d(occupant[occupant >= 0], known[:: 1 + len(known) // _MOST_POINTS])


class TimeOffsetView(PickCrossplot):
    """The picks of all shots against offset, where those on a wrong event stand apart."""

    title = "Time-offset"
    measure = "Time"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.canvas.box.invertY()
        ways = ["Sides together", "Sides apart"]
        self.sides = (
            None if document.survey.is_areal else self.add_choice("The two sides of the sources", ways)
        )
        if self.sides:
            self.sides.currentIndexChanged.connect(self.fit)
        self.add_legend()

    def positions(self) -> tuple[str, Floats]:
        offset = self.document.survey.offset
        return (
            ("Offset (m)", offset)
            if not self.sides or self.sides.currentIndex()
            else ("Absolute offset (m)", np.abs(offset))
        )


class ResidualView(PickCrossplot):
    """The residual of every pick against its offset."""

    title = "Residuals"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.add_legend()


class ReciprocalView(ResidualView):
    """The disagreement between picks with source and receiver exchanged, by source position."""

    title = "Reciprocity"
    measure = "Reciprocal error"
    nothing = "There are no reciprocal picks: that takes two shots, each fired where the other has a picked receiver."

    def positions(self) -> tuple[str, Floats]:
        return "Source position (m)", self.document.survey.source_chainage
