"""Statics as a table, with a row for each station."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import nearest_index
from nearsurf.statics.solution import StationStatics
from nearsurf_app.state.document import Document
from nearsurf_app.state.statics.comparison import Comparison
from nearsurf_app.state.statics.shown import NO_STATICS, shown_statics
from nearsurf_app.views.base import View
from nearsurf_app.widgets.array_table import ArrayTable, TableColumn
from nearsurf_app.widgets.plot_items import NOTHING

_PARTS = ("elevation", "weathering", "residual", "long", "short")


class StaticsTable(View):
    """The receivers, and then the sources. Parts that are zero everywhere are left out."""

    title = "Statics table"

    def __init__(self, document: Document, comparison: Comparison) -> None:
        self.table = ArrayTable()
        super().__init__(document, self.table)
        self._comparison = comparison
        self._x, self._receivers = NOTHING, 0
        self.table.row_chosen.connect(self._select)
        comparison.changed.connect(self.invalidate)

    def draw(self) -> None:
        shown = shown_statics(self.document, self._comparison)
        self.show_note("" if shown else NO_STATICS)
        if shown is None:
            return
        sides = [side for side in (shown.receivers, shown.sources) if side]
        self._x = np.concatenate([side.stations.x for side in sides])
        self._receivers = len(shown.receivers.stations)
        numbers = {
            "Distance (m)": self._x,
            "Elevation (m)": np.concatenate([side.stations.z for side in sides]),
        }
        numbers["Total (ms)"] = _milliseconds(sides, "total")
        for part in _PARTS:
            if (values := _milliseconds(sides, part)).any():
                numbers[f"{part.capitalize()} (ms)"] = values
        station = np.concatenate([np.arange(len(side.stations)) + 1 for side in sides])
        columns = [TableColumn.of_numbers(title, values, decimals=2) for title, values in numbers.items()]
        self.table.set_columns(
            len(self._x),
            [TableColumn("Kind", self._kind), TableColumn.of_numbers("Station", station), *columns],
        )

    def draw_selection(self) -> None:
        if self._receivers and not self.table.hasFocus():
            x = self.document.survey.receiver_chainage[[self.selection.trace]]
            self.table.follow(int(nearest_index(self._x[: self._receivers], x)[0]))

    def _kind(self, row: int) -> str:
        return "Receiver" if row < self._receivers else "Source"

    def _select(self, row: int) -> None:
        survey = self.document.survey
        if row < self._receivers:
            self.selection.select_receiver(survey.receivers.nearest(self._x[row]))
        else:
            self.selection.select_source(survey.sources.nearest(self._x[row]))


def _milliseconds(sides: list[StationStatics], part: str) -> Floats:
    return 1e3 * np.concatenate([getattr(side, part) for side in sides])
