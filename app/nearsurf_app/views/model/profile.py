"""Velocity against depth, under the mouse."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.models.convert import Model
from nearsurf.models.section import section_elevations
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf_app.state.document import Document
from nearsurf_app.state.trial import TrialModel
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, curve
from nearsurf_app.widgets.theme import BLUE, PINK

_SAMPLES = 400


class ProfileView(PlotView):
    """While the mouse is elsewhere, it shows the ground under the selected receiver."""

    title = "Velocity profile"

    def __init__(self, document: Document, trial: TrialModel) -> None:
        super().__init__(document)
        self.canvas.box.invertY()
        self.canvas.set_labels("Velocity (km/s)", "Depth (m)")
        self.canvas.getAxis("bottom").setScale(1e-3)
        self.canvas.getAxis("bottom").setTickDensity(0.7)  # the view is narrow
        self._trial = trial
        self._depth = NOTHING
        self.compared = curve(self.canvas, PINK, 1.5, dashed=True)
        self.profile = curve(self.canvas, BLUE, 1.8)
        self.add_legend()
        trial.changed.connect(self.invalidate)
        self.selection.cursor_moved.connect(self._show_at)

    def draw(self) -> None:
        model = self._trial.shown
        self.show_note("" if model else "Build a model to see its velocity against depth.")
        if model:
            deepest = float(np.median(model.surface_z)) - section_elevations(model, 2)[0]
            self._depth = np.linspace(0, deepest, _SAMPLES)
            # One scale for the whole line, so that the curve moves with the mouse and the axis does not.
            fastest = max(self._fastest(each) for each in (model, self._other()) if each)
            self.set_home((0, 1.1 * fastest), (0, deepest))

    def draw_selection(self) -> None:
        self._show_at(None)

    def describe(self, pointer: Pointer) -> str:
        return f"Depth {pointer.y:.1f} m   {pointer.x:.0f} m/s"

    def _show_at(self, cursor: float | None) -> None:
        if self.isVisible():
            x = self.document.survey.receiver_chainage[self.selection.trace] if cursor is None else cursor
            for item, model in ((self.profile, self._trial.shown), (self.compared, self._other())):
                item.setData(*((self._velocities(model, x), self._depth) if model else (NOTHING, NOTHING)))
            self.legend.set_entries([("━", BLUE, f"At {x:.1f} m")])

    def _other(self) -> Model | None:
        return model_of(self.document.project, self.document.compared(Kind.MODEL))

    def _fastest(self, model: Model) -> float:
        return float(model.velocity_below(np.outer(self._depth[::-10], np.ones(len(model.x)))).max())

    def _velocities(self, model: Model, x: float) -> Floats:
        return model.at(np.array([x])).velocity_below(self._depth[:, None])[:, 0]
