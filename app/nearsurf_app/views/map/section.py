"""A 3D model, cut along a line on the map."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.models.map_layers import MapLayers
from nearsurf.steps.areal.models import ArealModel
from nearsurf_app.state.document import Document
from nearsurf_app.state.volume_run import VolumeRun
from nearsurf_app.views.map.cut import Cut
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import ValueImage, curve, with_gaps
from nearsurf_app.widgets.theme import plot_colours

_COLUMNS, _ROWS = 360, 160
_UNDER_LAYERS = 1.5  # times the deepest refractor
_OF_OFFSET = 0.2  # first arrivals seldom reach deeper than this share of the longest offset


def depth_of_interest(model: ArealModel, document: Document) -> float:
    if isinstance(model, MapLayers):
        return max(_UNDER_LAYERS * float(model.depth.max()), 1.0)
    return _OF_OFFSET * float(document.survey.offset.max())


class CutSectionView(PlotView):
    title = "Section"

    def __init__(self, document: Document, cut: Cut, run: VolumeRun) -> None:
        super().__init__(document)
        self._cut, self._run = cut, run
        self.along: Floats = np.zeros(0)
        self.surfaces: Floats = np.zeros((0, 0))
        """The elevations of the ground and of each refractor, at the distances along the cut."""
        self.image, self._lines = ValueImage(self.canvas), curve(self.canvas, width=1.2)
        self._worker = self.add_worker(self._show)
        cut.changed.connect(self.invalidate)
        run.changed.connect(self.invalidate)

    def draw(self) -> None:
        model, ends = self._run.shown, self._cut.ends
        if model is None:
            self._worker.drop()
            self.show_note("No model yet. Build one with the panel on the right (F5).")
            return
        depth = depth_of_interest(model, self.document)
        start = f"{ends[0, 0]:.0f} E, {ends[0, 1]:.0f} N"
        self.canvas.set_labels(f"Distance from {start} (m){self._run.caption}", "Elevation (m)")

        def cut(_monitor: Monitor) -> tuple[Floats, Floats, Floats, Floats]:
            east, north = np.linspace(ends[0], ends[1], _COLUMNS).T
            ground = model.surface_at(east, north)
            z = np.linspace(ground.min() - depth, ground.max(), _ROWS)
            velocity = model.velocity_at(np.tile(east, _ROWS), np.tile(north, _ROWS), z.repeat(_COLUMNS))
            bases = (
                model.under(east, north).depth if isinstance(model, MapLayers) else np.zeros((0, _COLUMNS))
            )
            along = np.hypot(east - east[0], north - north[0])
            bottom = -np.inf if isinstance(model, MapLayers) else model.bottom_at(east, north)
            outside = (z[:, None] > ground) | (z[:, None] < bottom)
            velocity = np.where(outside, np.nan, velocity.reshape(_ROWS, _COLUMNS))
            return along, z, velocity, np.vstack([ground, ground - bases])

        self._worker.request(cut)

    def describe(self, pointer: Pointer) -> str:
        if not self.along.size:
            return ""
        depth = np.interp(pointer.x, self.along, self.surfaces[0]) - pointer.y
        return f"{pointer.x:.1f} m   Elevation {pointer.y:.1f} m   Depth {depth:.1f} m"

    def _show(self, section: tuple[Floats, Floats, Floats, Floats]) -> None:
        self.along, z, velocity, self.surfaces = section
        known = velocity[np.isfinite(velocity)]
        self.show_note("" if known.size else "The line lies outside the model. Draw another on the map.")
        if known.size:
            self.image.set_values(velocity, (0, self.along[-1]), (z[0], z[-1]))
            self.image.set_scale("Velocity (m/s)", "viridis", (known.min(), known.max()))
            self._lines.setData(*with_gaps((self.along, each) for each in self.surfaces))
            self._lines.setPen(plot_colours().ink)
            self.set_home((0, max(self.along[-1], 1)), (z[0], z[-1] + 0.04 * np.ptp(z)))
