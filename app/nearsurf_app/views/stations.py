"""Sources and receivers as symbols that show the selection and can be clicked."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.survey import Survey
from nearsurf_app.state.selection import Selection
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Box, Canvas, Pointer
from nearsurf_app.widgets.plot_items import NOTHING, Dots, symbols
from nearsurf_app.widgets.theme import BLUE, ORANGE

STATION_LEGEND = [("●", ORANGE, "Sources"), ("●", BLUE, "Receivers")]
Points = tuple[Floats, Floats]


class StationMarks:
    """A plot's source and receiver symbols, with the selected one of each enlarged."""

    def __init__(self, canvas: Canvas, receiver_size: float = 4, source_size: float = 6) -> None:
        self._sources: Points = NOTHING, NOTHING
        self._receivers: Points = NOTHING, NOTHING
        self._receiver_dots = Dots(canvas, BLUE, receiver_size)
        self._source_dots = Dots(canvas, ORANGE, source_size)
        self.chosen_receiver = symbols(canvas, "t", 14, BLUE, "w")
        self.chosen_source = symbols(canvas, "star", 18, ORANGE, "w")

    def set_points(self, sources: Points, receivers: Points) -> None:
        """In the order of the survey's stations."""
        self._sources, self._receivers = sources, receivers
        self._source_dots.set_points(*sources)
        self._receiver_dots.set_points(*receivers)

    def show_selection(self, selection: Selection) -> None:
        for item, points, index in (
            (self.chosen_source, self._sources, selection.source),
            (self.chosen_receiver, self._receivers, selection.receiver),
        ):
            x, y = (values[index : index + 1] for values in points)
            item.setData(x[np.isfinite(y)], y[np.isfinite(y)])

    def select_at(self, pointer: Pointer, selection: Selection) -> None:
        """A station that is clicked; elsewhere, the receiver above or below the click."""
        source = pointer.nearest(*self._sources, reach=5)
        if source is not None:
            selection.select_source(source)
        elif (receiver := pointer.nearest(*self._receivers)) is not None:
            selection.select_receiver(receiver)
        elif self._receivers[0].size:
            selection.select_receiver(int(np.abs(self._receivers[0] - pointer.x).argmin()))

    def traces_within(self, box: Box, survey: Survey) -> Ints:
        """Those whose source or receiver lies in the box."""
        sources, receivers = box.holds(*self._sources), box.holds(*self._receivers)
        return np.flatnonzero(sources[survey.source] | receivers[survey.receiver])


class StationPlot(PlotView):
    """A plot whose `stations` show the selection, and take clicks and boxes."""

    stations: StationMarks

    def draw_selection(self) -> None:
        self.stations.show_selection(self.selection)

    def click(self, pointer: Pointer) -> None:
        self.stations.select_at(pointer, self.selection)

    def traces_within(self, box: Box) -> Ints:
        return self.stations.traces_within(box, self.document.survey)
