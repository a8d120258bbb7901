"""The nodes of a layered model on a plot: those of its interfaces, or those of its velocities."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Floats
from nearsurf.models.layered import LayeredModel
from nearsurf.models.nodes import Row, nodes_of, rows_of
from nearsurf.refraction.tomography.layout import laid_out
from nearsurf_app.state.document import Document
from nearsurf_app.state.trial import TrialModel
from nearsurf_app.views.line import LineView
from nearsurf_app.widgets.canvas import REACH, Pointer
from nearsurf_app.widgets.plot_items import Dots, broken_line, curve, padded_range, symbols
from nearsurf_app.widgets.theme import AMBER, BLUE, ORANGE, PINK


@dataclass(frozen=True)
class Node:
    row: Row
    index: int


class NodeMarks:
    """Seen while `visible`, with bars of one standard deviation where the model has those."""

    def __init__(self, view: LineView, trial: TrialModel, kind: Literal["depth", "velocity"]) -> None:
        self.view = view
        self.visible = False
        self.held: Node | None = None
        self._trial = trial
        self._kind = kind
        self.bars = view.canvas.add(pg.PlotCurveItem(pen=AMBER, connect="pairs"))
        self.free, self.locked = Dots(view.canvas, ORANGE, 6), symbols(view.canvas, "s", 9, PINK, "w")

    @property
    def model(self) -> LayeredModel | None:
        """A model that has no nodes yet is given those that tomography would lay."""
        model = self._trial.shown
        if not isinstance(model, LayeredModel):
            return None
        return model if model.velocity_nodes else laid_out(model, self.view.document.survey, None, None)

    def draw(self) -> None:
        model = self.model if self.visible else None
        columns = [self._columns(model, row) for row in self._rows(model)] if model else []
        x, y, locked, spread = np.hstack([np.zeros((4, 0)), *columns])
        self.free.set_points(x[locked == 0], y[locked == 0])
        self.locked.setData(x[locked > 0], y[locked > 0])
        self.bars.setData(np.repeat(x, 2), np.column_stack([y - spread, y + spread]).ravel())

    def value_at(self, model: LayeredModel, x: float, y: float) -> float:
        """The depth or velocity that a point on the plot stands for."""
        return (
            max(float(np.interp(x, model.x, model.surface_z)) - y, 0.0)
            if self._kind == "depth"
            else max(y, 1.0)
        )

    def node_at(self, model: LayeredModel, pointer: Pointer) -> Node | None:
        distances = {row: pointer.pixels_to(*self._columns(model, row)[:2]) for row in self._rows(model)}
        row = min(distances, key=lambda row: distances[row].min(), default=None)
        return Node(row, int(distances[row].argmin())) if row and distances[row].min() <= REACH / 2 else None

    def row_at(self, model: LayeredModel, pointer: Pointer) -> Row | None:
        x = np.array([pointer.x])
        distances = {row: pointer.pixels_to(x, self._heights(model, row, x))[0] for row in self._rows(model)}
        return min(
            (row for row in distances if distances[row] <= REACH / 2), key=distances.__getitem__, default=None
        )

    def _rows(self, model: LayeredModel) -> list[Row]:
        return [row for row in rows_of(model) if row.kind == self._kind]

    def _heights(self, model: LayeredModel, row: Row, x: Floats) -> Floats:
        rows = model.surface_z - model.depth if self._kind == "depth" else model.velocity
        return np.interp(x, model.x, rows[row.index])

    def _columns(self, model: LayeredModel, row: Row) -> Floats:
        nodes, deviations = nodes_of(model, row), getattr(model, f"{self._kind}_sd")
        spread = 0 * nodes.x if deviations is None else np.interp(nodes.x, model.x, deviations[row.index])
        return np.array([nodes.x, self._heights(model, row, nodes.x), nodes.locked, spread])


class LayerVelocityView(LineView):
    title = "Layer velocities"

    def __init__(self, document: Document, trial: TrialModel) -> None:
        super().__init__(document, "Velocity (m/s)")
        self._trial = trial
        self.curves = curve(self.canvas, BLUE, 1.5)
        self.nodes = NodeMarks(self, trial, "velocity")
        trial.changed.connect(self.invalidate)

    def draw(self) -> None:
        model = self._trial.shown
        self.show_note(
            "" if isinstance(model, LayeredModel) else "Only a layered model has layer velocities."
        )
        if isinstance(model, LayeredModel):
            layer = np.repeat(np.arange(model.layers + 1.0), len(model.x))
            self.curves.setData(
                *broken_line(np.tile(model.x, model.layers + 1), model.velocity.ravel(), layer)
            )
            self.nodes.draw()
            if not self.nodes.held:
                self.set_heights(padded_range(model.velocity, 0.2))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {pointer.y:.0f} m/s"
