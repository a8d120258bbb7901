"""Traveltime curves of all shots, with the selected one and its modelled times on top."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf_app.state.document import Document
from nearsurf_app.views.line import LineView
from nearsurf_app.widgets.canvas import REACH, Box, Pointer
from nearsurf_app.widgets.plot_items import (
    NOTHING,
    Dots,
    LegendEntry,
    broken_line,
    curve,
    padded_range,
    symbols,
)
from nearsurf_app.widgets.theme import BLUE, GREEN, ORANGE, PINK, plot_colours

_MOST_POINTS = 12_000  # more curves than this make a grey wash, and a slow one


class TraveltimeView(LineView):
    """Picked times against receiver position, a curve for each shot."""

    title = "Traveltimes"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Time (ms)")
        self.canvas.box.invertY()
        self._all = curve(self.canvas)
        self._all.opts["antialias"] = False
        self._drawn: Ints = np.zeros(0, np.int64)
        self._marked = Dots(self.canvas, PINK, 4)
        self.picked = Dots(self.canvas, BLUE, 5)
        self.modelled = curve(self.canvas, GREEN, 1.6)
        self._source = symbols(self.canvas, "star", 16, ORANGE, "w")
        self._current = symbols(self.canvas, "o", 12, None, ORANGE)
        self.add_legend()

    def legend_entries(self) -> list[LegendEntry]:
        modelled = [] if self.document.modelled is None else [("━", GREEN, "Modelled")]
        return [("●", BLUE, "Picks of this shot"), *modelled]

    def trace_points(self) -> tuple[Floats, Floats]:
        return self.document.survey.receiver_chainage, 1e3 * self.document.picks.time

    def draw(self) -> None:
        survey, (x, time) = self.document.survey, self.trace_points()
        count = int(np.isfinite(time).sum())
        self.show_note(
            "" if count else "No picks yet. Run the picker under First breaks, or pick on the gather."
        )
        if not count:
            return
        self.legend.set_entries(self.legend_entries())
        shots = np.flatnonzero(np.bincount(survey.shot[np.isfinite(time)]))[:: 1 + count // _MOST_POINTS]
        traces = np.concatenate([survey.shots[shot] for shot in shots])
        self._drawn = traces = traces[np.isfinite(time[traces])]
        self._all.setData(
            *broken_line(x[traces], time[traces], self._sides(traces)), pen=plot_colours().faint
        )
        self.set_heights(padded_range(np.array([0, np.nanmin(time), np.nanmax(time)])))

    def draw_selection(self) -> None:
        survey, modelled, (x, time) = self.document.survey, self.document.modelled, self.trace_points()
        traces, current = survey.shots[self.selection.shot], [self.selection.trace]
        marked = self.selection.marked[:: 1 + len(self.selection.marked) // _MOST_POINTS]
        self.picked.set_points(x[traces], time[traces])
        self._marked.set_points(x[marked], time[marked])
        self._source.setData(survey.source_chainage[current], [0])
        self._current.setData(
            *((x[current], time[current]) if np.isfinite(time[current[0]]) else (NOTHING, NOTHING))
        )
        if modelled is None:
            self.modelled.clear()
        else:
            traces = traces[np.isfinite(modelled[traces])]
            self.modelled.setData(*broken_line(x[traces], 1e3 * modelled[traces], self._sides(traces)))

    def click(self, pointer: Pointer) -> None:
        """A pick leads to its trace; a click elsewhere, to the nearest shot."""
        survey, (x, time) = self.document.survey, self.trace_points()
        for traces, reach in ((survey.shots[self.selection.shot], REACH / 2), (self._drawn, REACH)):
            if (nearest := pointer.nearest(x[traces], time[traces], reach)) is not None:
                self.selection.select_trace(traces[nearest])
                return
        self.selection.select_source(survey.sources.nearest(pointer.x))

    def traces_within(self, box: Box) -> Ints:
        return np.flatnonzero(box.holds(*self.trace_points()))

    def describe(self, pointer: Pointer) -> str:
        offset = pointer.x - self.document.survey.source_chainage[self.selection.trace]
        return f"{pointer.x:.1f} m   {pointer.y:.1f} ms   {offset:+.1f} m from shot {self.selection.shot + 1}"

    def _sides(self, traces: Ints) -> Floats:
        return self.document.survey.shot[traces] + 0.5 * (self.document.survey.offset[traces] > 0)
