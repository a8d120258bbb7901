"""The model as a section."""

import numpy as np

from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import section_elevations
from nearsurf.project.entries import Kind
from nearsurf_app.state.document import Document
from nearsurf_app.views.base import LineView
from nearsurf_app.views.stations import StationMarks
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import ValueImage, broken_line, curve
from nearsurf_app.widgets.theme import PINK, plot_colours

_PIXELS = (900, 320)


class ModelView(LineView):
    title = "Model section"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Elevation (m)")
        self.image = ValueImage(self.canvas)
        self._surface = curve(self.canvas)
        self.interfaces = curve(self.canvas, "w", 1.5)
        self.compared = curve(self.canvas, PINK, 1.5, dashed=True)
        self.stations = StationMarks(self.canvas, receiver_size=2, source_size=4)
        self.add_legend()

    def draw(self) -> None:
        model = self.document.active_part(Kind.MODEL, LayeredModel)
        self.show_note("" if model else "No model yet. Choose the settings on the right and run the step.")
        if model is None:
            return
        survey = self.document.survey
        x, z = (
            np.linspace(survey.surface[0][0], survey.surface[0][-1], _PIXELS[0]),
            section_elevations(model, _PIXELS[1]),
        )
        self.image.set_values(model.at(x).velocity_at(z), (x[0], x[-1]), (z[0], z[-1]))
        self.image.set_scale("Velocity (m/s)", "viridis", (model.velocity.min(), 1.05 * model.velocity.max()))
        self._surface.setData(model.x, model.surface_z, pen=plot_colours().ink)
        self.interfaces.setData(*_interfaces(model))
        self.stations.set_points(
            (survey.sources.x, survey.sources.z - survey.sources.depth),
            (survey.receivers.x, survey.receivers.z),
        )
        self._draw_compared()
        self.set_heights((z[0], z[-1] + 0.06 * np.ptp(z)))

    def draw_selection(self) -> None:
        self.stations.show_selection(self.selection)

    def click(self, pointer: Pointer) -> None:
        self.stations.select_at(pointer, self.selection)

    def describe(self, pointer: Pointer) -> str:
        text = f"{pointer.x:.1f} m   Elevation {pointer.y:.1f} m"
        if model := self.document.active_part(Kind.MODEL, LayeredModel):
            here = model.at(np.array([pointer.x]))
            depth, velocity = here.surface_z[0] - pointer.y, here.velocity_at(np.array([pointer.y]))[0, 0]
            text += f"   Depth {depth:.1f} m   {velocity:.0f} m/s" if depth >= 0 else ""
        return text

    def _draw_compared(self) -> None:
        entry = self.document.compared(Kind.MODEL)
        other = self.document.project.part(entry, LayeredModel)
        self.compared.setVisible(other is not None)
        self.legend.set_entries([("┅", PINK, entry.name)] if entry and other else [])
        if other:
            self.compared.setData(*_interfaces(other))


def _interfaces(model: LayeredModel) -> tuple[np.ndarray, np.ndarray]:
    layer = np.repeat(np.arange(model.layers, dtype=float), len(model.x))
    return broken_line(np.tile(model.x, model.layers), (model.surface_z - model.depth).ravel(), layer)
