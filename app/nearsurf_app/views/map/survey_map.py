"""The map of a 3D survey: a surface with its contours, or stations in colour, under the selection."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from contourpy import LineType, contour_generator
from matplotlib.ticker import MaxNLocator
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.models.surfaces import Triangulation
from nearsurf_app.state.document import Document
from nearsurf_app.views.map.quantities import MapValues, Quantity
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Box, Pointer
from nearsurf_app.widgets.plot_items import (
    NOTHING,
    Dots,
    ValueImage,
    colour_map,
    curve,
    padded_range,
    symbols,
    with_gaps,
)
from nearsurf_app.widgets.theme import ORANGE, PINK

_PIXELS = 300  # along the longer side of a surface
_MOST_STATIONS = 5000  # of each kind; they are painted at every click, in 3 ms
_CONTOURS, _SHADES = 8, 16
_STATION, _LIVE = "#88888890", "#333333"


@dataclass(frozen=True, eq=False)
class _Picture:
    source: MapValues
    levels: tuple[float, float]
    image: Floats | None = None
    edges: tuple[tuple[float, float], tuple[float, float]] = ((0, 1), (0, 1))
    contours: tuple[Floats, Floats] = (NOTHING, NOTHING)


class SurveyMap(PlotView):
    """`quantities` says what it can be coloured by as the project now stands; the first is shown at first."""

    title = "Map"
    leads = True
    place_hovered = Signal(object)
    """Easting and northing, or None."""

    def __init__(self, document: Document, quantities: Callable[[], dict[str, Quantity]]) -> None:
        super().__init__(document)
        self._quantities, self._is_chosen = quantities, False
        self._shot_on_show = -1
        self.shown: MapValues | None = None
        self.canvas.set_labels("Easting (m)", "Northing (m)")
        self.canvas.use_map_axes()
        self.image, self._contours = ValueImage(self.canvas), curve(self.canvas, "#00000060")
        self._receivers, self._sources = Dots(self.canvas, _STATION, 2), Dots(self.canvas, ORANGE + "b0", 2.5)
        self.live = Dots(self.canvas, _LIVE, 2.5)
        self._shades = [Dots(self.canvas, "k", 6) for _ in range(_SHADES)]
        self._marked = Dots(self.canvas, PINK, 4)
        self._receiver = symbols(self.canvas, "t", 12, "#0d82cc", "w")
        self._source = symbols(self.canvas, "star", 18, ORANGE, "w")
        self.quantity = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.quantity.setToolTip("What the colour stands for (Q for the next)")
        self.quantity.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.quantity.currentIndexChanged.connect(self._choose)
        self.toolbar.addWidget(self.quantity)
        self.show_contours = make_action(self, "Contours", self.invalidate, checked=True, tip="Of a surface.")
        self.add_actions([self.show_contours])
        self.add_actions([make_action(self, "Next colouring", self._next, keys=["Q"])], in_toolbar=False)
        self.add_legend()
        self.legend.set_entries([("●", ORANGE, "Sources"), ("●", _LIVE, "Live receivers")])
        self._worker = self.add_worker(self._show)
        self.canvas.box.sigRangeChanged.connect(self._draw_stations)

    def draw(self) -> None:
        survey, quantities = self.document.survey, self._quantities()
        self._offer(list(quantities))
        east, north = np.vstack([survey.receivers.on_map, survey.sources.on_map]).T
        self.set_home(padded_range(east, 0.03), padded_range(north, 0.03))
        self._draw_stations()
        measure, self._shot_on_show = quantities[self.quantity.currentText()], self.selection.shot
        self._worker.request(lambda monitor: _painted(measure(monitor), monitor))

    def draw_selection(self) -> None:
        survey, selection = self.document.survey, self.selection
        if selection.shot != self._shot_on_show and self.quantity.currentText().startswith("This shot"):
            self.draw()
        receivers = survey.receivers.on_map
        self.live.set_points(*receivers[survey.receiver[survey.shots[selection.shot]]].T)
        self._marked.set_points(*receivers[np.unique(survey.receiver[selection.marked])].T)
        self._receiver.setData(*receivers[[selection.receiver]].T)
        self._source.setData(*survey.sources.on_map[[selection.source]].T)

    def click(self, pointer: Pointer) -> None:
        """The nearest source; a receiver only where the click is right on it."""
        sources, receivers = self.document.survey.sources, self.document.survey.receivers
        to_source = pointer.pixels_to(sources.easting, sources.northing)
        receiver = pointer.nearest(receivers.easting, receivers.northing, min(to_source.min(), 3))
        if receiver is None:
            self.selection.select_source(int(to_source.argmin()))
        else:
            self.selection.select_receiver(receiver)

    def traces_within(self, box: Box) -> Ints:
        """Those whose source or receiver lies in the box."""
        survey = self.document.survey
        sources, receivers = (box.holds(*each.on_map.T) for each in (survey.sources, survey.receivers))
        return np.flatnonzero(sources[survey.source] | receivers[survey.receiver])

    def hover(self, pointer: Pointer | None) -> None:
        super().hover(pointer)
        self.place_hovered.emit(np.array([pointer.x, pointer.y]) if pointer else None)

    def describe(self, pointer: Pointer) -> str:
        text = f"Easting {pointer.x:.1f} m   Northing {pointer.y:.1f} m"
        if (
            self.shown
            and (at := pointer.nearest(self.shown.places[:, 0], self.shown.places[:, 1])) is not None
        ):
            text += f"   {self.shown.label}: {self.shown.values[at]:.4g}" * bool(
                np.isfinite(self.shown.values[at])
            )
        return text

    def _draw_stations(self, *_: object) -> None:
        """Of a crowd, an even part of those in view."""
        survey, (low, high) = self.document.survey, np.transpose(self.canvas.box.viewRange())
        for dots, stations in ((self._receivers, survey.receivers), (self._sources, survey.sources)):
            places = stations.on_map
            if len(places) > _MOST_STATIONS:
                places = places[((places >= low) & (places <= high)).all(1)]
            dots.set_points(*places[:: 1 + len(places) // _MOST_STATIONS].T)

    def _offer(self, titles: list[str]) -> None:
        """Until the user chooses, the map follows the work: it shows the first that there is."""
        box, chosen = self.quantity, self.quantity.currentText()
        if titles != [box.itemText(at) for at in range(box.count())]:
            box.blockSignals(True)
            box.clear()
            box.addItems(titles)
            box.setCurrentText(chosen if self._is_chosen and chosen in titles else titles[0])
            box.blockSignals(False)

    def _choose(self) -> None:
        self._is_chosen = True
        self.invalidate()

    def _next(self) -> None:
        self.quantity.setCurrentIndex((self.quantity.currentIndex() + 1) % self.quantity.count())

    def _show(self, picture: _Picture) -> None:
        self.shown = shown = picture.source
        self.show_note("")
        self.image.item.setVisible(picture.image is not None)
        if picture.image is not None:
            self.image.set_values(picture.image, *picture.edges)
        self.image.set_scale(shown.label, shown.colours, picture.levels)
        self._contours.setData(*(picture.contours if self.show_contours.isChecked() else (NOTHING, NOTHING)))
        low, high = picture.levels
        shade = np.floor((shown.values - low) / ((high - low) or 1) * _SHADES).clip(0, _SHADES - 1)
        for number, dots in enumerate(self._shades):
            dots.set_colour(colour_map(shown.colours).map((number + 0.5) / _SHADES, "qcolor"))
            dots.set_points(*shown.places[(shade == number) & (picture.image is None)].T)
        self.draw_selection()


def _painted(source: MapValues, monitor: Monitor) -> _Picture:
    known = np.isfinite(source.values)
    low, high = np.quantile(source.values[known], [0.005, 0.995]) if known.any() else (0.0, 0.0)
    reach = max(abs(low), abs(high))
    levels = (-reach, reach) if source.colours == "diverging" else (low, high)
    places = source.places[known]
    if not (
        source.is_surface and len(places) > 3 and np.linalg.matrix_rank(places - places.mean(0), 1e-2) == 2
    ):
        return _Picture(source, levels)
    east, north, corners, shares = _pixels(places.astype(float).tobytes())
    image = np.einsum("pi,pi->p", source.values[known][corners], shares).reshape(len(north), len(east))
    cell = east[1] - east[0]
    monitor.check()
    tracer = contour_generator(east, north, np.ma.masked_invalid(image), line_type=LineType.Separate)
    heights = MaxNLocator(_CONTOURS).tick_values(low, high) if high > low else ()
    lines = [np.asarray(line) for height in heights for line in tracer.lines(height)]
    edges = (east[0] - cell / 2, east[-1] + cell / 2), (north[0] - cell / 2, north[-1] + cell / 2)
    return _Picture(source, levels, image, edges, with_gaps((line[:, 0], line[:, 1]) for line in lines))


@lru_cache(maxsize=4)
def _pixels(packed: bytes) -> tuple[Floats, Floats, Ints, Floats]:
    """The axes of an image over some places, and each pixel's three places with their shares; NaN outside.

    Kept, since most colourings have the same places, and triangulating a large survey takes a second.
    """
    places = np.frombuffer(packed).reshape(-1, 2)
    cell = np.ptp(places, axis=0).max() / _PIXELS
    east, north = (np.arange(each.min(), each.max() + 1.001 * cell, cell) for each in places.T)
    ground, nodes = Triangulation(*places.T), [each.ravel() for each in np.meshgrid(east, north)]
    corners, shares = ground.shares(*nodes)
    return east, north, corners, np.where(ground.covers(*nodes)[:, None], shares, np.nan)
