"""Statics along the line, as profiles and as a table."""

from functools import partial

import numpy as np

from nearsurf.project.entries import Kind
from nearsurf.statics.solution import Statics
from nearsurf_app.state.document import Document
from nearsurf_app.views.base import View
from nearsurf_app.views.line import LineView
from nearsurf_app.views.stations import StationMarks, StationPlot
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.array_table import ArrayTable, TableColumn
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, curve, padded_range
from nearsurf_app.widgets.theme import AMBER, BLUE, GREEN, ORANGE, PINK, SKY

_NO_STATICS = "No statics yet. Build a model, then choose a datum on the right and run the step."
_ONLY_RAYPATH = "There are only raypath statics. The Converted waves workspace shows them by slowness."
_PARTS = {"elevation": GREEN, "weathering": AMBER, "residual": SKY}


class StaticsView(StationPlot, LineView):
    title = "Statics profiles"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Static (ms)")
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
        self.add_actions([self.show_parts])
        self.add_legend()

    def draw(self) -> None:
        statics = self.document.active_part(Kind.STATICS, Statics)
        self.show_note("" if statics else _why_none(self.document))
        if statics is None:
            return
        sources, receivers = statics.sources, statics.receivers
        self.total.setData(receivers.stations.x, 1e3 * receivers.total)
        survey = self.document.survey
        self.stations.set_points(
            *(
                (stations.x, 1e3 * np.interp(stations.x, solved.stations.x, solved.total))
                for stations, solved in ((survey.sources, sources), (survey.receivers, receivers))
            )
        )
        entries = [("━", BLUE, "Receivers"), ("●", ORANGE, "Sources")]
        for part, item in self.parts.items():
            shown = self.show_parts.isChecked() and bool(getattr(receivers, part).any())
            item.setData(
                *((receivers.stations.x, 1e3 * getattr(receivers, part)) if shown else (NOTHING, NOTHING))
            )
            entries += [("─", _PARTS[part], part.capitalize())] * shown
        entry = self.document.compared(Kind.STATICS)
        if entry and (other := self.document.project.part(entry, Statics)):
            self.compared.setData(other.receivers.stations.x, 1e3 * other.receivers.total)
            entries.append(("┅", PINK, entry.name))
        else:
            self.compared.setData(NOTHING, NOTHING)
        self.legend.set_entries(entries)
        curves = (self.total, self.compared, *self.parts.values())
        self.set_heights(
            padded_range(np.concatenate([1e3 * sources.total, *(item.yData for item in curves)]), 0.1)
        )

    def describe(self, pointer: Pointer) -> str:
        statics = self.document.active_part(Kind.STATICS, Statics)
        if statics is None:
            return ""
        receivers = statics.receivers
        index = receivers.stations.nearest(pointer.x)
        values = (f"{part} {1e3 * getattr(receivers, part)[index]:.2f} ms" for part in ("total", *_PARTS))
        return f"Receiver at {receivers.stations.x[index]:.1f} m:   " + "   ".join(values)


class StaticsTable(View):
    title = "Statics table"

    def __init__(self, document: Document) -> None:
        self.table = ArrayTable()
        super().__init__(document, self.table)
        self._x, self._sources = NOTHING, 0
        self.table.row_chosen.connect(self._select)

    def draw(self) -> None:
        statics = self.document.active_part(Kind.STATICS, Statics)
        self.show_note("" if statics else _why_none(self.document))
        if statics is None:
            return
        both, numbers = (statics.sources, statics.receivers), partial(TableColumn.of_numbers, decimals=2)
        self._x, self._sources = (
            np.concatenate([side.stations.x for side in both]),
            len(statics.sources.stations),
        )
        self.table.set_columns(
            len(self._x),
            [
                TableColumn("Kind", lambda row: "Source" if row < self._sources else "Receiver"),
                numbers(
                    "Station", np.concatenate([np.arange(len(side.total)) + 1 for side in both]), decimals=0
                ),
                numbers("Distance (m)", self._x),
                numbers("Elevation (m)", np.concatenate([side.stations.z for side in both])),
                *(
                    numbers(
                        f"{part.capitalize()} (ms)", 1e3 * np.concatenate([getattr(s, part) for s in both])
                    )
                    for part in ("total", "elevation", "weathering", "residual", "long", "short")
                ),
            ],
        )

    def draw_selection(self) -> None:
        if self._x.size and not self.table.hasFocus():
            x = self.document.survey.receiver_x[self.selection.trace]
            self.table.follow(self._sources + int(np.abs(self._x[self._sources :] - x).argmin()))

    def _select(self, row: int) -> None:
        survey = self.document.survey
        if row < self._sources:
            self.selection.select_source(survey.sources.nearest(self._x[row]))
        else:
            self.selection.select_receiver(survey.receivers.nearest(self._x[row]))


def _why_none(document: Document) -> str:
    return _ONLY_RAYPATH if document.active(Kind.RAYPATH_STATICS) else _NO_STATICS
