"""A migration: its stack, and its common-image gathers."""

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Floats
from nearsurf.project.entries import Kind
from nearsurf.waveform.rtm.image_gathers import ImageGathers
from nearsurf.waveform.rtm.migration import Migration
from nearsurf_app.state.document import Document
from nearsurf_app.views.line import DISTANCE, LineView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, Dots, ValueImage, padded_range
from nearsurf_app.widgets.theme import BLUE, PINK, plot_colours

_MOST_PIXELS = 4000
_AROUND_REFLECTOR = 45  # cells that a view shows on either side


class MigrationView(LineView):
    """The active depth image as a stack, as common-image gathers, or as their depth deviations."""

    title = "Migration"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Elevation (m)")
        self.image = ValueImage(self.canvas)
        self.compared, self.deviations = Dots(self.canvas, PINK, 5), Dots(self.canvas, BLUE, 5)
        self._zero = self.canvas.add(pg.InfiniteLine(0, angle=0, pen=plot_colours().muted))
        self.mode = self.add_choice("What to show", ("Stack", "Image gathers", "Depth deviations"))
        self.mode.currentIndexChanged.connect(self.fit)
        self.add_legend()

    def draw(self) -> None:
        document = self.document
        entries = [document.active(Kind.IMAGE), document.compared(Kind.IMAGE)]
        image, other = (document.project.part(entry, Migration) for entry in entries)
        self.show_note("" if image else "No image yet. Migrate a deep reflection to check the model.")
        self.legend.set_entries(
            [
                ("●", colour, f"{entry.name}: {_spread(part)}")
                for entry, part, colour in zip(entries, (image, other), (BLUE, PINK), strict=True)
                if entry and part
            ]
        )
        if image is None:
            return
        as_points = self.mode.currentText() == "Depth deviations"
        for dots, part in ((self.deviations, image), (self.compared, other)):
            dots.set_points(
                *((part.gathers.x, part.gathers.deviation) if part and as_points else (NOTHING, NOTHING))
            )
        self.canvas.set_labels(DISTANCE, "Deeper than the mean (m)" if as_points else "Elevation (m)")
        self._zero.setVisible(as_points)
        for item in (self.image.item, self.image.bar.item):
            item.setVisible(not as_points)
        if as_points:
            self.set_heights(padded_range(np.concatenate([self.deviations.y, self.compared.y])))
        else:
            self._paint(image)

    def describe(self, pointer: Pointer) -> str:
        image = self.document.active_part(Kind.IMAGE, Migration)
        if image and (index := pointer.nearest(self.deviations.x, self.deviations.y)) is not None:
            shot = image.gathers.shot[np.isfinite(image.gathers.deviation)][index]
            return f"{self.deviations.x[index]:.1f} m   Shot {shot + 1}   {self.deviations.y[index]:+.2f} m"
        return f"{pointer.x:.1f} m   {pointer.y:.1f} m"

    def _paint(self, image: Migration) -> None:
        cell, x = float(image.x[1] - image.x[0]), image.x
        reach = _AROUND_REFLECTOR * cell
        if self.mode.currentText() == "Stack":
            values = image.stack[:, :: 1 + len(x) // _MOST_PIXELS]
        else:
            values = _side_by_side(image.gathers, np.linspace(x[0], x[-1], _MOST_PIXELS // 2))
        peak = float(np.nanmax(np.abs(values), initial=0)) or 1.0
        self.image.set_values(
            values / peak,
            (x[0] - cell / 2, x[-1] + cell / 2),
            (image.z[0] + cell / 2, image.z[-1] - cell / 2),
        )
        self.image.set_scale("Relative amplitude", "diverging", (-1, 1))
        self.set_heights(
            (max(image.reflector_z - reach, image.z[-1]), min(image.reflector_z + reach, image.z[0]))
        )


def _spread(image: Migration) -> str:
    return "no shots overlap" if image.depth_spread is None else f"spread {image.depth_spread:.3g} m"


def _side_by_side(gathers: ImageGathers, x: Floats) -> Floats:
    """A column for each x: every third gather stands around its position, with its shots in order."""
    values = np.full((gathers.samples.shape[1], len(x)), np.nan, np.float32)
    places = np.unique(gathers.x)[::3]
    width = 0.88 * (np.diff(places).min() if len(places) > 1 else np.ptp(x) / 10)
    for place in places:
        traces, across = gathers.samples[gathers.x == place], (x - place) / width + 0.5
        inside = (across >= 0) & (across < 1)
        traces = traces / np.maximum(np.abs(traces).max(1, keepdims=True), 1e-30)
        values[:, inside] = traces[(across[inside] * len(traces)).astype(int)].T
    return values
