"""Δτ and the raypath statics along the line."""

from collections.abc import Callable

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import nearest_index
from nearsurf.project.entries import Kind
from nearsurf.raypath.layers.plane_waves import modelled_dtau
from nearsurf.raypath.results import RaypathStatics
from nearsurf_app.state.converted.raypath_state import RaypathState
from nearsurf_app.views.converted.base import SLOWNESS, edges, marker
from nearsurf_app.views.line import LineView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import Dots, ValueImage, curve, padded_range, symbols
from nearsurf_app.widgets.theme import BLUE, GREEN, ORANGE, PINK

_STATICS_COLUMNS = 1200
_STATIC_PARTS: dict[str, Callable[[RaypathStatics], Floats]] = {
    "Total": lambda statics: statics.total,
    "Elevation": lambda statics: statics.elevation,
    "Weathering": lambda statics: statics.weathering,
    "Total less the vertical ray's": lambda statics: statics.total - statics.surface_consistent().total,
}
_NO_STATICS = "No raypath statics yet. Open “Raypath statics” on the right and run it."


class AlongLineView(LineView):
    """A click selects the receiver there."""

    def __init__(self, raypath: RaypathState, left_label: str) -> None:
        super().__init__(raypath.document, left_label)
        self.raypath = raypath
        self.current = marker(self.canvas)
        self.current.setZValue(10)
        raypath.slowness_chosen.connect(self._schedule)
        raypath.changed.connect(self._schedule)
        raypath.model_named.connect(self.invalidate)

    def set_heights(self, y: tuple[float, float]) -> None:
        """Only the receivers matter here, and sources may run far past them."""
        self.set_home(padded_range(self.document.survey.receivers.x, 0.015), y)
        self._follow_span()

    def draw_selection(self) -> None:
        self.current.setPos(self.document.survey.receivers.x[self.selection.receiver])

    def click(self, pointer: Pointer) -> None:
        self.selection.select_receiver(self.document.survey.receivers.nearest(pointer.x))


class DelayProfileView(AlongLineView):
    """Picked and modelled Δτ along the line at the chosen slowness, with gaps marked."""

    title = "Δτ at one p"

    def __init__(self, raypath: RaypathState) -> None:
        super().__init__(raypath, "Δτ (ms)")
        self.canvas.box.invertY()
        self.automatic, self.manual = Dots(self.canvas, BLUE, 5), Dots(self.canvas, ORANGE, 6)
        self.modelled = curve(self.canvas, GREEN, 1.5)
        self.gaps = symbols(self.canvas, "x", 7, PINK)
        self.add_legend()
        raypath.slowness_chosen.connect(self.invalidate)

    def draw(self) -> None:
        picks, model, p = self.raypath.picks, self.raypath.model, np.array([self.raypath.p])
        self.show_note("" if picks else "No Δτ picks yet. Measure them, pick by hand or import a table.")
        if picks is None:
            return
        x, column = picks.receiver_x, nearest_index(picks.p, p)[0]
        dtau, manual = 1e3 * picks.dtau[:, column], picks.manual[:, column]
        self.automatic.set_points(x[~manual], dtau[~manual])
        self.manual.set_points(x[manual], dtau[manual])
        self.modelled.setVisible(model is not None)
        if model:
            self.modelled.setData(x, 1e3 * modelled_dtau(model, x, picks.reference_x, p)[:, 0])
        # The range of all p, so that the scale holds still while p is stepped.
        low, high = padded_range(1e3 * picks.dtau, 0.08)
        receivers = self.document.survey.receivers.x
        gaps = np.delete(receivers, nearest_index(receivers, x[np.isfinite(dtau)]))
        self.gaps.setData(gaps, np.full(len(gaps), high - 0.03 * (high - low)))
        key = {
            ("●", BLUE, f"At {1e3 * p[0]:+.3f} s/km"): True,
            ("●", ORANGE, "Manual"): self.manual.x.size,
            ("━", GREEN, "Modelled"): model,
            ("×", PINK, "No pick"): gaps.size,
        }
        self.legend.set_entries([entry for entry, is_shown in key.items() if is_shown])
        self.set_heights((low, high))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   Δτ {pointer.y:.1f} ms"


class StaticsPanelView(AlongLineView):
    """Gaps, where there is no ray or no pick, are left blank."""

    title = "Statics"

    def __init__(self, raypath: RaypathState) -> None:
        super().__init__(raypath, SLOWNESS)
        self.choice = self.add_choice("Which part of the receiver statics to show", _STATIC_PARTS)
        self.image = ValueImage(self.canvas)
        self.chosen = marker(self.canvas, angle=0)
        self._shown: tuple[RaypathStatics, Floats] | None = None

    def draw(self) -> None:
        statics = self.document.active_part(Kind.RAYPATH_STATICS, RaypathStatics)
        self.show_note("" if statics else _NO_STATICS)
        if statics is None:
            return
        values = 1e3 * _STATIC_PARTS[self.choice.currentText()](statics)
        self._shown = statics, values
        x = np.linspace(*edges(statics.x), _STATICS_COLUMNS)
        picture = np.where(statics.filled, np.nan, values)[nearest_index(statics.x, x)].T
        self.image.set_values(picture, (x[0], x[-1]), edges(1e3 * statics.p))
        self.image.set_scale("Static (ms)", "viridis", padded_range(picture, 0.001))
        self.set_heights(edges(1e3 * statics.p))

    def draw_selection(self) -> None:
        super().draw_selection()
        self.chosen.setPos(1e3 * self.raypath.p)

    def click(self, pointer: Pointer) -> None:
        super().click(pointer)
        self.raypath.choose(pointer.y / 1e3)

    def describe(self, pointer: Pointer) -> str:
        if self._shown is None:
            return ""
        statics, values = self._shown
        row = nearest_index(statics.x, np.array(pointer.x))
        column = nearest_index(statics.p, np.array(pointer.y / 1e3))
        text = f"{pointer.x:.1f} m   p {pointer.y:.3f} s/km   {values[row, column]:.2f} ms"
        return f"{text}, filled from its neighbours" if statics.filled[row, column] else text
