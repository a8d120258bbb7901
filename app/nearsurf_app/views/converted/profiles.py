"""Δτ, the fit and the raypath statics along the line."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.profiles import nearest_index
from nearsurf.project.entries import Kind
from nearsurf.raypath.results import DelayInversion, RaypathStatics
from nearsurf.raypath.slowness import modelled_dtau
from nearsurf_app.state.converted.bench import Bench
from nearsurf_app.views.converted.base import SLOWNESS, LayerCurves, edges, marker, relabel, toolbar_choice
from nearsurf_app.views.line import DISTANCE, LineView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import Dots, ValueImage, curve, padded_range, symbols
from nearsurf_app.widgets.theme import BLUE, GREEN, ORANGE, PINK

NO_MODEL = "No S-wave model yet. Open “Invert Δτ” on the right and run it."
_STATICS_COLUMNS = 1200


class AlongLineView(LineView):
    """A click selects the receiver there."""

    def __init__(self, bench: Bench, left_label: str) -> None:
        super().__init__(bench.document, left_label)
        self.bench = bench
        self.current = marker(self.canvas)
        self.current.setZValue(10)
        bench.slowness_chosen.connect(self._schedule)
        bench.changed.connect(self._schedule)

    def set_heights(self, y: tuple[float, float]) -> None:
        """Only the receivers matter here, and sources may run far past them."""
        self.set_home(padded_range(self.document.survey.receivers.x, 0.015), y)
        self._follow_span()

    def draw_selection(self) -> None:
        self.current.setPos(self.document.survey.receivers.x[self.selection.receiver])

    def click(self, pointer: Pointer) -> None:
        self.selection.select_receiver(self.document.survey.receivers.nearest(pointer.x))


class DelayProfileView(AlongLineView):
    title = "Δτ at one p"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "Δτ (ms)")
        self.canvas.box.invertY()
        self.automatic, self.manual = Dots(self.canvas, BLUE, 5), Dots(self.canvas, ORANGE, 6)
        self.modelled = curve(self.canvas, GREEN, 1.5)
        self.gaps = symbols(self.canvas, "x", 7, PINK)
        self.add_legend()
        bench.slowness_chosen.connect(self.invalidate)

    def draw(self) -> None:
        picks, model, p = self.bench.picks, self.bench.model, np.array([self.bench.p])
        self.show_note("" if picks else "No Δτ picks yet. Measure them, pick by hand or import a table.")
        if picks is None:
            return
        x, column = picks.receiver_x, nearest_index(picks.p, p)[0]
        dtau, manual = 1e3 * picks.dtau[:, column], picks.manual[:, column]
        self.automatic.set_points(x[~manual], dtau[~manual])
        self.manual.set_points(x[manual], dtau[manual])
        self.modelled.setData(
            x, 1e3 * modelled_dtau(model, x, picks.reference_x, p)[:, 0] if model else x * np.nan
        )
        # The range of all p, so that the scale holds still while p is stepped.
        low, high = padded_range(1e3 * picks.dtau, 0.08)
        gaps = np.setdiff1d(self.document.survey.receivers.x, self._at_receivers(x[np.isfinite(dtau)]))
        self.gaps.setData(gaps, np.full(len(gaps), high - 0.03 * (high - low)))
        key = [("●", BLUE, f"At {1e3 * p[0]:+.3f} s/km"), *[("━", GREEN, "Modelled")] * bool(model)]
        self.legend.set_entries(key + [("×", PINK, "No pick")] * bool(gaps.size))
        self.set_heights((low, high))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   Δτ {pointer.y:.1f} ms"

    def _at_receivers(self, x: Floats) -> Floats:
        receivers = self.document.survey.receivers.x
        return receivers[nearest_index(receivers, x)]


class FitView(AlongLineView):
    """What the inversion says of its own result, at each receiver."""

    title = "Fit"
    _CHOICES = (
        "Relative misfit (%)",
        "Depth sd (m)",
        "Velocity sd (m/s)",
        "Dip sd (°)",
        "Lateral resolution (m)",
        "Mis-tie (ms)",
    )

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, "")
        self.choice = toolbar_choice(self, "What to show", self._CHOICES)
        self.curves = LayerCurves(self)
        self.misties = symbols(self.canvas, "d", 12, PINK)
        self.add_legend()

    def draw(self) -> None:
        found = self.document.project.part(self.bench.model_entry, DelayInversion)
        self.show_note("" if found else NO_MODEL)
        if found is None:
            return
        model, gap = found.model, np.where(found.pick_count > 0, 1, np.nan)
        assert model.velocity_sd is not None
        bases = [f"Base {layer + 1}" for layer in range(model.layers)]
        rows, names = (
            ([100 * found.relative_misfit * gap], []),
            (model.depth_sd, bases),
            (model.velocity_sd[:-1], [f"Layer {layer + 1}" for layer in range(model.layers)]),
            (model.dip_sd, bases),
            ([found.lateral_resolution * gap], []),
            ([], []),
        )[self.choice.currentIndex()]
        values = np.array(rows)
        self.curves.show(model.x, values, names)
        self.misties.setData(found.reference_x, 1e3 * found.mistie)
        self.misties.setVisible(not values.size)
        relabel(self.canvas, DISTANCE, self.choice.currentText())
        self.set_heights(padded_range(np.append(values if values.size else 1e3 * found.mistie, 0)))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {self.choice.currentText()}: {pointer.y:.3g}"


class StaticsPanelView(AlongLineView):
    """Gaps, where there is no ray or no pick, are left blank."""

    title = "Statics"
    _CHOICES = ("Total", "Elevation", "Weathering", "Total less the vertical ray's")

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, SLOWNESS)
        self.choice = toolbar_choice(self, "Which part of the receiver statics to show", self._CHOICES)
        self.image = ValueImage(self.canvas)
        self.chosen = marker(self.canvas, angle=0)
        self._shown: tuple[RaypathStatics, Floats] | None = None

    def draw(self) -> None:
        statics = self.document.active_part(Kind.RAYPATH_STATICS, RaypathStatics)
        self.show_note(
            "" if statics else "No raypath statics yet. Open “Raypath statics” on the right and run it."
        )
        if statics is None:
            return
        slant = statics.total - statics.surface_consistent().total
        values = (
            1e3 * (statics.total, statics.elevation, statics.weathering, slant)[self.choice.currentIndex()]
        )
        self._shown = statics, values
        x = np.linspace(*edges(statics.x), _STATICS_COLUMNS)
        picture = np.where(statics.filled, np.nan, values)[nearest_index(statics.x, x)].T
        self.image.set_values(picture, (x[0], x[-1]), edges(1e3 * statics.p))
        self.image.set_scale("Static (ms)", "viridis", padded_range(picture, 0.001))
        self.set_heights(edges(1e3 * statics.p))

    def draw_selection(self) -> None:
        super().draw_selection()
        self.chosen.setPos(1e3 * self.bench.p)

    def click(self, pointer: Pointer) -> None:
        super().click(pointer)
        self.bench.choose(pointer.y / 1e3)

    def describe(self, pointer: Pointer) -> str:
        if self._shown is None:
            return ""
        statics, values = self._shown
        cell = (
            nearest_index(statics.x, np.array(pointer.x)),
            nearest_index(statics.p, np.array(pointer.y / 1e3)),
        )
        filled = ", filled from its neighbours" * bool(statics.filled[cell])
        return f"{pointer.x:.1f} m   p {pointer.y:.3f} s/km   {values[cell]:.2f} ms{filled}"
