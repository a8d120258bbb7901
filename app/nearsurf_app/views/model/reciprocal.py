"""The curves behind a plus-minus or GRM model."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.project.entries import Kind
from nearsurf.refraction.reciprocal.results import ReciprocalCurves
from nearsurf_app.state.document import Document
from nearsurf_app.views.line import DISTANCE, LineView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import Dots, curve, padded_range, with_gaps
from nearsurf_app.widgets.theme import BLUE, ORANGE

_AXES = {
    "Time-depths": "Time-depth (ms)",
    "Velocity analysis": "Reduced time (ms)",
    "Composite curves": "Time (ms)",
    "Reciprocal times": "Mismatch (ms)",
}


class ReciprocalView(LineView):
    """Of the active model. The chosen XY stands out from the others that were tried."""

    title = "Reciprocal method"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "")
        self.choice = self.add_choice("Which curves of the plus-minus method or the GRM to show.", _AXES)
        self.second, self.first = curve(self.canvas, BLUE, 1), curve(self.canvas, ORANGE, 2)
        self.forward, self.reverse = Dots(self.canvas, ORANGE, 7), Dots(self.canvas, BLUE, 5)
        self._named: list[tuple[str, Floats, Floats]] = []
        self.add_legend()

    def draw(self) -> None:
        curves = self.document.active_part(Kind.MODEL, ReciprocalCurves)
        self.show_note("" if curves else "Build a plus-minus or GRM model, or choose one, to see its curves.")
        self._named = []
        if curves is None:
            return
        shown = self.choice.currentText()
        self.canvas.set_labels(DISTANCE, _AXES[shown])
        for item in (self.first, self.second):
            item.setData([], [])
        for dots in (self.forward, self.reverse):
            dots.set_points(np.zeros(0), np.zeros(0))
        if shown == "Reciprocal times":
            self._draw_reciprocal_times(curves)
        elif shown == "Composite curves":
            self._draw_lines(
                [("Forward", curves.x, curves.forward), ("Reverse", curves.x, curves.reverse)], 0
            )
            self.legend.set_entries([("━", ORANGE, "Forward"), ("━", BLUE, "Reverse")])
        else:
            self._draw_separations(curves, curves.time_depth if shown == "Time-depths" else _fanned(curves))
        self.set_heights(padded_range(np.concatenate([y for _, _, y in self._named]), 0.15))

    def _draw_separations(self, curves: ReciprocalCurves, times: Floats) -> None:
        names = [f"XY {xy:.3g} m" for xy in curves.xy]
        self._draw_lines(list(zip(names, curves.midpoint, times, strict=True)), curves.chosen)
        others = [("━", BLUE, f"Others, 0 to {curves.xy[-1]:.3g} m")] * (len(names) > 1)
        self.legend.set_entries([("━", ORANGE, names[curves.chosen]), *others])

    def _draw_lines(self, lines: list[tuple[str, Floats, Floats]], first: int) -> None:
        self._named = [(name, x[np.isfinite(t)], 1e3 * t[np.isfinite(t)]) for name, x, t in lines]
        self.first.setData(*self._named[first][1:])
        if others := [line[1:] for at, line in enumerate(self._named) if at != first]:
            self.second.setData(*with_gaps(others))

    def _draw_reciprocal_times(self, curves: ReciprocalCurves) -> None:
        times = curves.reciprocal_times
        for name, dots, side in (
            ("Forward", self.forward, times.forward),
            ("Reverse", self.reverse, ~times.forward),
        ):
            self._named.append((f"{name} shot", times.x[side], 1e3 * times.mismatch[side]))
            dots.set_points(*self._named[-1][1:])
        self.legend.set_entries([("●", ORANGE, "Forward shots"), ("●", BLUE, "Reverse shots")])

    def describe(self, pointer: Pointer) -> str:
        """The curve that passes nearest."""
        if not self._named:
            return ""
        points = [
            (name, x[at], y[at]) for name, x, y in self._named for at in [np.abs(x - pointer.x).argmin()]
        ]
        name, x, y = min(points, key=lambda point: abs(point[2] - pointer.y))
        return f"{name}   {x:.1f} m   {y:.2f} ms"


def _fanned(curves: ReciprocalCurves) -> Floats:
    """Less their common slope, which would hide the detail, and one above the other in order of XY."""
    known = np.isfinite(curves.velocity_analysis[curves.chosen])
    slope = np.polyfit(
        curves.midpoint[curves.chosen, known], curves.velocity_analysis[curves.chosen, known], 1
    )[0]
    reduced = curves.velocity_analysis - slope * curves.midpoint
    reduced -= np.nanmean(reduced, axis=1, keepdims=True)
    return reduced + 3 * np.nanstd(reduced) * (np.arange(len(reduced)) - curves.chosen)[:, None]
