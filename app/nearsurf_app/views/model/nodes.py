"""The nodes of a layered model on a plot: those of its interfaces, or those of its velocities."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Floats
from nearsurf.models.layered import LayeredModel
from nearsurf.models.nodes import ModelRow, nodes_of, rows_of
from nearsurf.refraction.tomography.node_layout import with_inversion_nodes
from nearsurf_app.state.trial import TrialModel
from nearsurf_app.views.line import LineView
from nearsurf_app.widgets.canvas import REACH, Pointer
from nearsurf_app.widgets.plot_items import Dots, LegendEntry, symbols
from nearsurf_app.widgets.theme import AMBER, ORANGE, PINK


@dataclass(frozen=True)
class Node:
    """The address of a control point: which interface or velocity, and which of its nodes."""

    row: ModelRow
    index: int


class NodeMarks:
    """Seen while `visible`, with bars of one standard deviation where the model has those."""

    def __init__(self, view: LineView, trial: TrialModel, kind: Literal["depth", "velocity"]) -> None:
        self.view = view
        self.visible = False
        self.by_depth = False
        """Whether a section's vertical axis is depth, and not elevation."""
        self.held: Node | None = None
        self._trial = trial
        self._kind = kind
        self.bars = view.canvas.add(pg.PlotCurveItem(pen=AMBER, connect="pairs"))
        self._rims = Dots(view.canvas, "w", 7)  # to stand out from the rays
        self.free, self.locked = Dots(view.canvas, ORANGE, 4.5), symbols(view.canvas, "s", 9, PINK, "w")
        for item in (self.bars, self._rims, self.free, self.locked):
            item.setZValue(2)  # over a section's labels
        self._has_bars = False

    @property
    def model(self) -> LayeredModel | None:
        """A model that has no nodes yet is given those that tomography would lay."""
        model = self._trial.shown
        if not isinstance(model, LayeredModel):
            return None
        return (
            model
            if model.velocity_nodes
            else with_inversion_nodes(model, self.view.document.survey, None, None)
        )

    def draw(self) -> None:
        model = self.model if self.visible else None
        columns = [self._columns(model, row) for row in self._rows(model)] if model else []
        x, y, locked, spread = np.hstack([np.zeros((4, 0)), *columns])
        for dots in (self._rims, self.free):
            dots.set_points(x[locked == 0], y[locked == 0])
        self.locked.setData(x[locked > 0], y[locked > 0])
        self.bars.setData(np.repeat(x, 2), np.column_stack([y - spread, y + spread]).ravel())
        self._has_bars = bool(spread.any())

    def legend_entries(self) -> list[LegendEntry]:
        """For what was last drawn, and for a model that is not in the project."""
        entries = [
            (self._trial.caption, ("○", ORANGE, self._trial.caption)),
            (len(self.locked.data), ("■", PINK, "Locked")),
            (self._has_bars, ("│", AMBER, "± 1 s.d.")),
        ]
        return [entry for shown, entry in entries if shown]

    def value_at(self, model: LayeredModel, x: float, y: float) -> float:
        """The depth or velocity that a point on the plot stands for."""
        if self._kind == "depth":
            return max(y if self.by_depth else float(np.interp(x, model.x, model.surface_z)) - y, 0.0)
        return max(y, 1.0)

    def node_at(self, model: LayeredModel, pointer: Pointer) -> Node | None:
        distances = {row: pointer.pixels_to(*self._columns(model, row)[:2]) for row in self._rows(model)}
        row = min(distances, key=lambda row: distances[row].min(), default=None)
        return Node(row, int(distances[row].argmin())) if row and distances[row].min() <= REACH / 2 else None

    def row_at(self, model: LayeredModel, pointer: Pointer) -> ModelRow | None:
        x = np.array([pointer.x])
        distances = {row: pointer.pixels_to(x, self._heights(model, row, x))[0] for row in self._rows(model)}
        return min(
            (row for row in distances if distances[row] <= REACH / 2), key=distances.__getitem__, default=None
        )

    def _rows(self, model: LayeredModel) -> list[ModelRow]:
        return [row for row in rows_of(model) if row.kind == self._kind]

    def _heights(self, model: LayeredModel, row: ModelRow, x: Floats) -> Floats:
        interfaces = model.depth if self.by_depth else model.surface_z - model.depth
        rows = interfaces if self._kind == "depth" else model.velocity
        return np.interp(x, model.x, rows[row.index])

    def _columns(self, model: LayeredModel, row: ModelRow) -> Floats:
        nodes, deviations = nodes_of(model, row), getattr(model, f"{self._kind}_sd")
        spread = 0 * nodes.x if deviations is None else np.interp(nodes.x, model.x, deviations[row.index])
        return np.array([nodes.x, self._heights(model, row, nodes.x), nodes.locked, spread])
