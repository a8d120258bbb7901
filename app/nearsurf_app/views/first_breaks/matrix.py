"""Every trace of the line at a glance: a row for each shot, against the receiver's position."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.profiles import nearest_index
from nearsurf.survey.survey import Survey
from nearsurf_app.state.document import Document
from nearsurf_app.views.line import LineView
from nearsurf_app.widgets.canvas import Box, Pointer
from nearsurf_app.widgets.plot_items import Dots, ValueImage, symbols
from nearsurf_app.widgets.theme import ORANGE, PINK

_MOST_COLUMNS = 2400
_MOST_MARKS = 50_000


@dataclass(frozen=True)
class TraceValues:
    """A quantity to colour a matrix with; `diverging` is for one whose sign matters."""

    label: str
    values: Floats
    """By trace."""
    diverging: bool = False


@dataclass(frozen=True)
class _Picture:
    source: TraceValues
    image: Floats
    edges: tuple[float, float]
    levels: tuple[float, float]


class MatrixView(LineView):
    """Subclasses say what the colour stands for."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Shot")
        self.image = ValueImage(self.canvas)
        self.shown: TraceValues | None = None
        self._marks = Dots(self.canvas, PINK, 3)
        self._sources = Dots(self.canvas, ORANGE, 3)
        self._current = symbols(self.canvas, "s", 11, None, ORANGE)
        self.painter = self.add_worker(self._show)

    def trace_points(self) -> tuple[Floats, Floats]:
        """Where each trace is drawn."""
        return self.document.survey.receiver_chainage, self.document.survey.shot + 1.0

    def draw_selection(self) -> None:
        (x, y), marked = self.trace_points(), self.selection.marked
        marked = marked[:: 1 + len(marked) // _MOST_MARKS]
        self._marks.set_points(x[marked], y[marked])
        self._current.setData(x[[self.selection.trace]], y[[self.selection.trace]])

    def click(self, pointer: Pointer) -> None:
        self.selection.select_trace(self._trace_at(pointer))

    def traces_within(self, box: Box) -> Ints:
        return np.flatnonzero(box.holds(*self.trace_points()))

    def describe(self, pointer: Pointer) -> str:
        survey, trace = self.document.survey, self._trace_at(pointer)
        text = f"Shot {survey.shot[trace] + 1} at {survey.source_chainage[trace]:.1f} m"
        text += f"   Receiver at {survey.receiver_chainage[trace]:.1f} m"
        if self.shown and trace < len(self.shown.values) and np.isfinite(self.shown.values[trace]):
            text += f"   {self.shown.label}: {self.shown.values[trace]:.5g}"
        return text

    def _trace_at(self, pointer: Pointer) -> int:
        survey = self.document.survey
        traces = survey.shots[int(np.clip(round(pointer.y) - 1, 0, len(survey.shots) - 1))]
        return int(traces[np.abs(survey.receiver_chainage[traces] - pointer.x).argmin()])

    def _show(self, picture: _Picture) -> None:
        survey, self.shown = self.document.survey, picture.source
        rows = (0.5, len(picture.image) + 0.5)
        self.show_note("")
        self.image.set_values(picture.image, picture.edges, rows)
        self.image.set_scale(
            self.shown.label, "diverging" if self.shown.diverging else "viridis", picture.levels
        )
        self._sources.set_points(survey.sources.x[survey.shot_source], np.arange(len(survey.shots)) + 1.0)
        self.set_heights(rows)


def paint_matrix(survey: Survey, source: TraceValues) -> _Picture:
    x = survey.receivers.x
    # Several columns to a station, so that stations at uneven distances leave no stripes.
    count = min(int(4 * (np.ptp(x) / survey.spacing + 1)), _MOST_COLUMNS)
    edges = (x[0] - survey.spacing / 2, x[-1] + survey.spacing / 2)
    centres = edges[0] + (np.arange(count) + 0.5) * (edges[1] - edges[0]) / count
    receiver = nearest_index(x, centres)
    by_station = np.full((len(survey.shots), len(x)), np.nan, np.float32)
    shown = survey.included
    by_station[survey.shot[shown], survey.receiver[shown]] = source.values[shown]
    image = np.where(np.abs(x[receiver] - centres) <= 0.8 * survey.spacing, by_station[:, receiver], np.nan)
    finite = source.values[np.isfinite(source.values) & shown]
    low, high = np.quantile(finite, [0.02, 0.98]) if finite.size else (0, 0)
    reach = max(abs(low), abs(high))
    return _Picture(source, image, edges, (-reach, reach) if source.diverging else (low, high))


class StackingChart(MatrixView):
    """The offset of every live trace, by shot and receiver position."""

    title = "Stacking chart"

    def draw(self) -> None:
        survey = self.document.survey
        live = ~(survey.dead | self.document.trace_edits.killed)
        offsets = TraceValues("Offset (m)", np.where(live, np.abs(survey.offset), np.nan))
        self.painter.request(lambda _: paint_matrix(survey, offsets))
