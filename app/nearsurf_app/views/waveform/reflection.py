"""The records, with the window in which RRSD are measured."""

import numpy as np

from nearsurf.waveform.rrsd.measurement import Reflection
from nearsurf_app.state.document import Document
from nearsurf_app.views.gather.view import GatherView
from nearsurf_app.widgets.plot_items import NOTHING, curve
from nearsurf_app.widgets.theme import ORANGE


class ReflectionView(GatherView):
    """A gather with the moveout curve and the edges of the RRSD window over it."""

    title = "Records"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.reflection: Reflection | None = None
        self.centre = curve(self.canvas, ORANGE, 1, dashed=True)
        self.edges = [curve(self.canvas, ORANGE, 1.5) for _ in range(2)]
        self.add_legend()
        self.gather_shown.connect(self._draw_window)

    def show_reflection(self, reflection: Reflection | None) -> None:
        self.reflection = reflection
        self._draw_window()

    def offset_at(self, x: float) -> float | None:
        if self.gather is None or self.image.panel is None:
            return None
        return abs(float(np.interp(x, self.image.panel.x, self.document.survey.offset[self.gather.traces])))

    def _draw_window(self) -> None:
        x, time, half = NOTHING, NOTHING, 0.0
        if self.reflection and self.gather and self.image.panel:
            x, half = self.image.panel.x, (self.reflection.length or np.nan) / 2
            time = self.reflection.time_at(self.document.survey.offset[self.gather.traces])
        for line, shift in zip((self.centre, *self.edges), (0, -half, half), strict=True):
            line.setData(x, 1e3 * (time + shift))
        self.legend.set_entries([("━", ORANGE, "RRSD window")] * bool(len(x)))
