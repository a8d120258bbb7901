"""The S-wave model, with its references and the chosen ray."""

from dataclasses import replace

import numpy as np

from nearsurf.models.layered import LayeredModel
from nearsurf.models.section import section_elevations
from nearsurf.raypath.layers.plane_waves import ray_path
from nearsurf_app.state.converted.raypath_state import RaypathState
from nearsurf_app.state.converted.reference_editor import ReferenceEditor
from nearsurf_app.views.converted.profiles import AlongLineView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, ValueImage, curve, padded_range, symbols, with_gaps
from nearsurf_app.widgets.theme import ORANGE, PINK, plot_colours

_COLUMNS, _ROWS = 700, 260
_HEADROOM = 1.25  # keeps the half-space short of yellow, on which white lines would be lost


class SWaveSectionView(AlongLineView):
    """Before there is a model it shows what the references imply, and before those the bare surface."""

    title = "S-wave model"

    def __init__(self, raypath: RaypathState, editor: ReferenceEditor) -> None:
        super().__init__(raypath, "Elevation (m)")
        self.editor = editor
        self.current.hide()
        self.image = ValueImage(self.canvas)
        self._surface = curve(self.canvas)
        self.interfaces = curve(self.canvas, "w", 1.5)
        self.deviations = curve(self.canvas, "#ffffffb0", 1, dashed=True)
        self._wells = curve(self.canvas, PINK, 2)
        self.references = symbols(self.canvas, "d", 10, PINK, "w")
        self._current_reference = symbols(self.canvas, "o", 16, None, PINK)
        self.ray = curve(self.canvas, ORANGE, 2.5)
        self._receiver = symbols(self.canvas, "t", 12, ORANGE, "w")
        self._layers: LayeredModel | None = None
        self.add_legend()
        editor.chosen.connect(self.invalidate)

    def draw(self) -> None:
        receivers, model, references = (
            self.document.survey.receivers,
            self.raypath.model,
            self.raypath.references,
        )
        # An imported model may have a few columns only, and need not reach the ends of the line.
        layers = model.at(np.union1d(model.x, receivers.x)) if model else None
        if references and not model:
            layers = replace(references.at(receivers.x), surface_z=receivers.z)
        self._layers = layers
        self._surface.setData(receivers.x, receivers.z, pen=plot_colours().ink)
        for item in (self.image.item, self.interfaces):
            item.setVisible(layers is not None)
        self._draw_deviations(layers if model else None)
        self._draw_references(references)
        if layers:
            self._draw_layers(layers)
            state = ("", "", "Imported" if model else "Not inverted yet")
            if model and model.depth_sd is not None:
                state = ("┅", plot_colours().muted, "± 1 sd")
            self.legend.set_entries([("◆", PINK, "References"), ("━", ORANGE, "Ray"), state])
        else:
            self.image.bar.hide()
            self.legend.set_entries([("◆", PINK, "Press G, then click where the layers are known")])
            low, high = padded_range(receivers.z)
            self.set_heights((low - 2 * (high - low), high + (high - low) / 2))

    def draw_selection(self) -> None:
        receivers, receiver = self.document.survey.receivers, self.selection.receiver
        self._receiver.setData(receivers.x[[receiver]], receivers.z[[receiver]])
        self.ray.setVisible(self._layers is not None)
        if self._layers:
            self.ray.setData(*ray_path(self._layers, receivers.x[receiver], self.raypath.p).T)

    def describe(self, pointer: Pointer) -> str:
        text = f"{pointer.x:.1f} m   Elevation {pointer.y:.1f} m"
        if self._layers:
            here = self._layers.at(np.array([pointer.x]))
            depth, velocity = here.surface_z[0] - pointer.y, here.velocity_at(np.array([pointer.y]))[0, 0]
            if depth >= 0:
                text += f"   Depth {depth:.1f} m   S velocity {velocity:.0f} m/s"
        return text

    def _draw_layers(self, layers: LayeredModel) -> None:
        x, z = np.linspace(layers.x[0], layers.x[-1], _COLUMNS), section_elevations(layers, _ROWS)
        self.image.set_values(layers.at(x).velocity_at(z), (x[0], x[-1]), (z[0], z[-1]))
        levels = layers.velocity.min(), _HEADROOM * layers.velocity.max()
        self.image.set_scale("S velocity (m/s)", "viridis", levels)
        self.interfaces.setData(*with_gaps((layers.x, base) for base in layers.surface_z - layers.depth))
        self.set_heights((z[0], z[-1] + 0.06 * np.ptp(z)))

    def _draw_deviations(self, model: LayeredModel | None) -> None:
        if model is None or model.depth_sd is None:
            self.deviations.setData(NOTHING, NOTHING)
            return
        depths = np.vstack([(model.depth - model.depth_sd).clip(0), model.depth + model.depth_sd])
        self.deviations.setData(*with_gaps((model.x, z) for z in model.surface_z - depths))

    def _draw_references(self, references: LayeredModel | None) -> None:
        for item in (self._wells, self.references, self._current_reference):
            item.setVisible(references is not None)
        if references:
            z, index = references.surface_z - references.tops, self.editor.index
            self.references.setData(np.tile(references.x, len(z)), z.ravel())
            self._wells.setData(np.repeat(references.x, 2), z[[0, -1]].T.ravel(), connect="pairs")
            self._current_reference.setData(references.x[[index]], z[0, [index]])
