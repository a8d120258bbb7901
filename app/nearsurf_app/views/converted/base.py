"""What the converted-wave views share. On their plots p is in s/km and times are in milliseconds."""

import pyqtgraph as pg

from nearsurf.core.arrays import Floats
from nearsurf_app.state.converted.raypath_state import RaypathState, ShownReceiver
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Canvas, Pointer
from nearsurf_app.widgets.theme import AMBER, BLUE, GREEN, ORANGE, PINK, SKY

SLOWNESS = "p (s/km)"
_AXIS_WIDTH = 52  # pixels; narrower than usual, since the panels stand side by side
_LAYER_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, AMBER)


class ReceiverView(PlotView):
    """Shows one of the selected receiver's panels, with time running down."""

    def __init__(self, raypath: RaypathState) -> None:
        super().__init__(raypath.document)
        self.raypath = raypath
        self.canvas.box.invertY()
        self.canvas.getAxis("left").setWidth(_AXIS_WIDTH)
        raypath.changed.connect(self.invalidate)
        raypath.slowness_chosen.connect(self._schedule)
        self.show_note(raypath.note)

    def draw_receiver(self, shown: ShownReceiver) -> None:
        raise NotImplementedError

    def draw_slowness(self, shown: ShownReceiver) -> None:
        raise NotImplementedError

    def draw(self) -> None:
        self.show_note(self.raypath.note)
        if self.raypath.shown:
            self.draw_receiver(self.raypath.shown)

    def draw_selection(self) -> None:
        self.raypath.update()
        if self.raypath.shown:
            self.draw_slowness(self.raypath.shown)

    def click(self, pointer: Pointer) -> None:
        self.raypath.choose(pointer.x / 1e3)


def marker(canvas: Canvas, angle: int = 90) -> pg.InfiniteLine:
    """The line at the chosen p, or at the selected receiver."""
    return canvas.add(pg.InfiniteLine(angle=angle, pen=pg.mkPen(ORANGE, width=1)))


def edges(centres: Floats) -> tuple[float, float]:
    """The outer edges of evenly spaced cells."""
    half = (centres[-1] - centres[0]) / max(len(centres) - 1, 1) / 2 or 0.5
    return float(centres[0] - half), float(centres[-1] + half)


class LayerCurves:
    """A curve for each layer, however many there are."""

    def __init__(self, view: PlotView, symbol: str | None = None) -> None:
        self._view, self._symbol = view, symbol
        self.items: list[pg.PlotDataItem] = []

    def show(self, x: Floats, rows: Floats, row_name: str) -> None:
        """The legend numbers the rows, if they have a name."""
        colours = [_LAYER_COLOURS[i % len(_LAYER_COLOURS)] for i in range(len(rows))]
        for colour in colours[len(self.items) :]:
            item = pg.PlotDataItem(pen=pg.mkPen(colour, width=1.5), connect="finite", antialias=True)
            item.setSymbol(self._symbol)
            item.setSymbolSize(6)
            item.setSymbolBrush(colour)
            item.setSymbolPen(None)
            self.items.append(self._view.canvas.add(item))
        for index, item in enumerate(self.items):
            item.setData(*((x, rows[index]) if index < len(rows) else ([], [])))
        key = [("━", colour, f"{row_name} {number}") for number, colour in enumerate(colours, 1)]
        self._view.legend.set_entries(key if row_name else [])
