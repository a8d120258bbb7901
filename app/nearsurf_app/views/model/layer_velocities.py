"""The velocity of each layer along the line."""

import itertools

from nearsurf.steps.sections.palettes import LAYER_COLOURS, layer_name
from nearsurf_app.state.document import Document
from nearsurf_app.state.trial import TrialModel
from nearsurf_app.views.line import LineView
from nearsurf_app.views.model.nodes import NodeMarks
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import curve, padded_range, with_gaps


class LayerVelocityView(LineView):
    """A curve for each layer of the trial model, with nodes that can be edited."""

    title = "Layer velocities"

    def __init__(self, document: Document, trial: TrialModel) -> None:
        super().__init__(document, "Velocity (m/s)")
        self.nodes = NodeMarks(self, trial, "velocity")
        self._curves = [curve(self.canvas, colour, 1.5) for colour in LAYER_COLOURS]
        self.add_legend()
        trial.changed.connect(self.invalidate)

    def draw(self) -> None:
        model = self.nodes.model
        if model is None:
            self.show_note("Build a layered model, or choose one in the project tree, to see its velocities.")
            return
        self.show_note("")
        for first, item in enumerate(self._curves):
            item.setData(*with_gaps((model.x, row) for row in model.velocity[first :: len(LAYER_COLOURS)]))
        self.nodes.draw()
        colours = itertools.cycle(LAYER_COLOURS)
        layers = [("━", next(colours), layer_name(layer)) for layer in range(model.layers + 1)]
        self.legend.set_entries(self.nodes.legend_entries() + layers)
        if not self.nodes.held:
            self.set_heights(padded_range(model.velocity, 0.2))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {pointer.y:.0f} m/s"
