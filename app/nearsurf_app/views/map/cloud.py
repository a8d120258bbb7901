"""Time against offset for one part of a 3D survey: where its refractors are chosen."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.refraction.areal.solve import MOST_LAYERS, OffsetRange, limits_at
from nearsurf_app.state.document import Document
from nearsurf_app.views.first_breaks.quality import NO_PICKS
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import Dots, curve, padded_range, with_gaps
from nearsurf_app.widgets.theme import AMBER, BLUE, GREEN

_SOURCES = 8  # enough for near offsets, which one shot in 3D has few of


class LocalCloudView(PlotView):
    """The picks of the shots around the mouse on the map, or else around the selected one."""

    title = "Time-offset here"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.canvas.box.invertY()
        self.canvas.set_labels("Offset (m)", "Time (ms)")
        self.traces: Ints = np.zeros(0, np.int64)
        self.ranges: tuple[OffsetRange, ...] = ()
        self._hovered: Floats | None = None
        self.picked, self._modelled = Dots(self.canvas, BLUE + "a0", 2.5), Dots(self.canvas, GREEN, 1.5)
        self._limits = curve(self.canvas, AMBER, 1.5, dashed=True)
        self.refractor = self.add_choice(
            "The refractor whose offsets a drag sets", [f"Refractor {at + 1}" for at in range(MOST_LAYERS)]
        )
        self.add_legend()

    @property
    def place(self) -> Floats:
        return (
            self.document.survey.sources.on_map[self.selection.source]
            if self._hovered is None
            else self._hovered
        )

    def follow_mouse(self, place: Floats | None) -> None:
        self._hovered = place
        self.invalidate()

    def draw(self) -> None:
        self.show_note("" if self.document.picks.picked.any() else NO_PICKS)

    def draw_selection(self) -> None:
        survey, modelled = self.document.survey, self.document.modelled
        away = np.hypot(*(survey.sources.on_map[survey.shot_source] - self.place).T)
        shots = np.argsort(away)[:_SOURCES]
        self.traces = traces = np.concatenate([survey.shots[shot] for shot in shots])
        offset, time = survey.offset[traces], 1e3 * self.document.picks.time[traces]
        self.picked.set_points(offset, time)
        self._modelled.set_points(offset, np.nan * offset if modelled is None else 1e3 * modelled[traces])
        heights = padded_range(np.append(time, 0))
        own = [each for each in self.ranges if each.refractor == self.refractor.currentIndex() + 1]
        limits = limits_at(own, self.place[None])[:, 0] if own else ()
        self._limits.setData(*with_gaps((np.full(2, each), np.array(heights)) for each in limits))
        key = [("●", BLUE, f"{len(shots)} shots within {away[shots].max():.0f} m")]
        key += [("●", GREEN, "Modelled")] * (modelled is not None) + [("┅", AMBER, "Range")] * bool(own)
        self.legend.set_entries(key)
        self.set_home(padded_range(np.append(offset, 0), 0.03), heights)

    def click(self, pointer: Pointer) -> None:
        offset, time = self.document.survey.offset[self.traces], 1e3 * self.document.picks.time[self.traces]
        if (row := pointer.nearest(offset, time)) is not None:
            self.selection.select_trace(self.traces[row])

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {pointer.y:.2f} ms"
