"""Statics along the line, as profiles."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.project.entries import Kind
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.stations import Stations
from nearsurf_app.state.document import Document
from nearsurf_app.state.statics.comparison import Comparison
from nearsurf_app.state.statics.shown import NO_STATICS, ShownStatics, shown_statics
from nearsurf_app.views.line import DISTANCE, LineView
from nearsurf_app.views.stations import StationMarks, StationPlot
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, LegendEntry, curve, padded_range
from nearsurf_app.widgets.theme import AMBER, BLUE, GREEN, ORANGE, PINK, SKY

_PARTS = {"elevation": GREEN, "weathering": AMBER, "residual": SKY}
_SHOWN = {"Total": "total", "Residual": "residual"}


class StaticsView(StationPlot, LineView):
    """The total static and its parts along the line, with the compared solution dashed."""

    title = "Statics profiles"

    def __init__(self, document: Document, comparison: Comparison) -> None:
        super().__init__(document, "Static (ms)")
        self._comparison = comparison
        self._shown: ShownStatics | None = None
        self.canvas.showGrid(y=True, alpha=0.3)
        self.parts = {part: curve(self.canvas, colour) for part, colour in _PARTS.items()}
        self.compared = curve(self.canvas, PINK, 1.5, dashed=True)
        self.total = curve(self.canvas, BLUE, 1.8)
        self.stations = StationMarks(self.canvas, receiver_size=1, source_size=5)
        self.show_parts = make_action(
            self,
            "Parts",
            self.invalidate,
            tip="Show the elevation, weathering and residual parts.",
            checked=True,
        )
        self.quantity = self.add_choice("The whole statics, or their residual part on its own scale", _SHOWN)
        self.add_actions([self.show_parts])
        self.kept.add("parts", self.show_parts)
        self.add_legend()
        comparison.changed.connect(self.invalidate)

    def draw(self) -> None:
        self._shown = shown = shown_statics(self.document, self._comparison)
        self.show_note("" if shown else NO_STATICS)
        if shown is None:
            self.legend.set_entries([])
            return
        survey, receivers, part = self.document.survey, shown.receivers, self._part
        self.canvas.set_labels(DISTANCE, "Static (ms)" if part == "total" else "Residual (ms)")
        self.show_parts.setEnabled(part == "total")
        self.total.setData(receivers.stations.x, 1e3 * getattr(receivers, part))
        at_sources = _marks(survey.sources, shown.sources, part)
        self.stations.set_points(at_sources, _marks(survey.receivers, receivers, part))
        if part == "residual" and not receivers.residual.any():
            entries = [("", BLUE, "This solution has no residual statics")]
        elif shown.sources:
            entries = [("━", BLUE, "Receivers"), ("●", ORANGE, "Sources")]
        else:
            entries = [("━", BLUE, "Receivers, for a vertical ray")]
        self.legend.set_entries(entries + self._draw_parts(receivers) + self._draw_compared())
        curves = (self.total, self.compared, *self.parts.values())
        self.set_heights(padded_range(np.concatenate([at_sources[1], *(item.yData for item in curves)]), 0.1))

    def describe(self, pointer: Pointer) -> str:
        if self._shown is None:
            return ""
        receivers = self._shown.receivers
        index = receivers.stations.nearest(pointer.x)
        values = (f"{part} {1e3 * getattr(receivers, part)[index]:z.2f} ms" for part in ("total", *_PARTS))
        return f"Receiver at {receivers.stations.x[index]:.1f} m:   " + "   ".join(values)

    def show_totals(self) -> None:
        self.quantity.setCurrentText("Total")

    def show_residuals(self) -> None:
        self.quantity.setCurrentText("Residual")

    @property
    def _part(self) -> str:
        return _SHOWN[self.quantity.currentText()]

    def _draw_parts(self, receivers: StationStatics) -> list[LegendEntry]:
        entries = []
        for part, item in self.parts.items():
            item.setData(NOTHING, NOTHING)
            if (
                self._part == "total"
                and self.show_parts.isChecked()
                and (values := getattr(receivers, part)).any()
            ):
                item.setData(receivers.stations.x, 1e3 * values)
                entries.append(("─", _PARTS[part], part.capitalize()))
        return entries

    def _draw_compared(self) -> list[LegendEntry]:
        entry = self.document.compared(Kind.STATICS)
        if entry is None:
            self.compared.setData(NOTHING, NOTHING)
            return []
        receivers = self.document.project.load(entry, Statics).receivers
        self.compared.setData(receivers.stations.x, 1e3 * getattr(receivers, self._part))
        return [("┅", PINK, entry.name)]


def _marks(stations: Stations, solved: StationStatics | None, part: str) -> tuple[Floats, Floats]:
    if solved is None:
        return stations.x, np.full(len(stations), np.nan)
    return stations.x, 1e3 * np.interp(stations.x, solved.stations.x, getattr(solved, part))
