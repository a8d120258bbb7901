"""Traveltime curves of all shots, picked and modelled, with the selected shot on top."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QShowEvent

from nearsurf.core.arrays import Floats, Ints
from nearsurf.project.entries import Kind
from nearsurf.steps.sections.palettes import LAYER_COLOURS
from nearsurf.steps.sections.settings import TRAVELTIMES, TraveltimeSettings, traveltime_settings
from nearsurf.steps.sections.traveltimes import Colouring, colouring, curves, picked_traces
from nearsurf_app.state.document import Document
from nearsurf_app.state.kept import keep
from nearsurf_app.views.line import LineView
from nearsurf_app.widgets.actions import make_action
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
from nearsurf_app.widgets.theme import ORANGE, PINK, plot_colours

_MOST_POINTS = 12_000  # more curves than this make a grey wash, and a slow one
_MOST_SMOOTH = 3_000  # points in curves that can still be antialiased without delay


class TraveltimeView(LineView):
    """Picks as dots and modelled times as lines, against receiver position and coloured by layer."""

    title = "Traveltimes"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Time (ms)")
        self._joined = curve(self.canvas)
        self._joined.opts["antialias"] = False
        self.layer_curves = [curve(self.canvas, f"{colour}a0") for colour in LAYER_COLOURS]
        self.layer_picks = [Dots(self.canvas, colour, 2.5) for colour in LAYER_COLOURS]
        self._drawn: Ints = np.zeros(0, np.int64)
        self._key: list[LegendEntry] = []
        self._marked = Dots(self.canvas, PINK, 4)
        self.modelled = curve(self.canvas)
        self.picked = Dots(self.canvas, "k", 7)
        self._shot_picks = [Dots(self.canvas, colour, 4.5) for colour in LAYER_COLOURS]
        self._source = symbols(self.canvas, "star", 16, ORANGE, "w")
        self._current = symbols(self.canvas, "o", 12, None, ORANGE)
        tip = "Draw every shot's picks and modelled curves, and not only those of the selected one."
        self.all_shots = make_action(self, "All shots", self._keep_look, tip=tip, checked=True)
        self.time_up = make_action(
            self, "Time up", self._keep_look, tip="Let time rise up the plot.", checked=False
        )
        self.add_actions([self.all_shots, self.time_up])
        self.add_legend()

    def legend_entries(self) -> list[LegendEntry]:
        ink = plot_colours().ink
        modelled = [] if self.document.modelled is None else [("━", ink, "Modelled")]
        return [("●", ink, "Picked"), *modelled, *self._key]

    def trace_points(self) -> tuple[Floats, Floats]:
        return self.document.survey.receiver_chainage, 1e3 * self.document.picks.time

    def draw(self) -> None:
        look, time = traveltime_settings(self.document.project), self.trace_points()[1]
        self.all_shots.setChecked(look.all_shots)
        self.time_up.setChecked(look.time_up)
        self.canvas.box.invertY(not look.time_up)
        self._drawn, every = picked_traces(self.document.survey, time, _MOST_POINTS)
        if not self._drawn.size:
            self.show_note("No picks yet. Run the picker under First breaks, or pick on the gather.")
            return
        self.show_note("")
        colours = self._colouring(self._drawn)
        self._draw_shots(colours, look.all_shots)
        self._key = [("■", colour, name) for name, colour in colours.key.items()]
        self._key += [("", "", f"One shot in {every}")] * (every > 1)
        self.legend.set_entries(self.legend_entries())
        self.picked.set_colour(pg.mkColor(plot_colours().ink))
        self.modelled.setPen(plot_colours().ink, width=1.6)
        self.set_heights(padded_range(np.array([0, np.nanmin(time), np.nanmax(time)])))

    def _draw_shots(self, colours: Colouring, in_full: bool) -> None:
        """Picks are joined in grey, unless modelled curves run through them."""
        survey, modelled, traces = self.document.survey, self.document.modelled, self._drawn
        x, time = (values[traces] for values in self.trace_points())
        joined = (NOTHING, NOTHING) if in_full and modelled is not None else None
        self._joined.setData(*(joined or broken_line(x, time, self._sides(traces))), pen=plot_colours().faint)
        for index, (dots, line) in enumerate(zip(self.layer_picks, self.layer_curves, strict=True)):
            shown = (colours.colour == index) & in_full
            dots.set_points(x[shown], time[shown])
            line.opts["antialias"] = len(traces) <= _MOST_SMOOTH
            if modelled is None or not in_full:
                line.clear()
            else:
                line.setData(*curves(survey, traces, 1e3 * modelled[traces], colours.colour, index))

    def _colouring(self, traces: Ints) -> Colouring:
        document = self.document
        return colouring(document.project, document.active(Kind.MODEL), document.survey, traces)

    def _keep_look(self) -> None:
        look = TraveltimeSettings(all_shots=self.all_shots.isChecked(), time_up=self.time_up.isChecked())
        keep(self.document, TRAVELTIMES, look)
        self.invalidate()

    def showEvent(self, event: QShowEvent) -> None:
        """Another workspace's curves may have changed the settings."""
        look = traveltime_settings(self.document.project)
        if (look.all_shots, look.time_up) != (self.all_shots.isChecked(), self.time_up.isChecked()):
            self.invalidate()
        super().showEvent(event)

    def draw_selection(self) -> None:
        survey, modelled, (x, time) = self.document.survey, self.document.modelled, self.trace_points()
        traces, current = survey.shots[self.selection.shot], [self.selection.trace]
        marked = self.selection.marked[:: 1 + len(self.selection.marked) // _MOST_POINTS]
        self.picked.set_points(x[traces], time[traces])
        colour = self._colouring(traces).colour
        for index, dots in enumerate(self._shot_picks):
            dots.set_points(x[traces[colour == index]], time[traces[colour == index]])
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
