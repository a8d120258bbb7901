"""How the S-wave model moves with noise in the picks, a wrong reference or a wrong start."""

from dataclasses import dataclass

import numpy as np

from nearsurf.raypath.results import Perturbation, Sensitivity
from nearsurf_app.state.converted.raypath_state import RaypathState
from nearsurf_app.views.converted.base import LayerCurves
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import padded_range


@dataclass(frozen=True)
class _Disturbance:
    cause: Perturbation
    label: str
    scale: float


@dataclass(frozen=True)
class _Effect:
    field: str
    """Of a SensitivityTrial."""
    unit: str
    scale: float = 1
    row_name: str = ""


_DISTURBANCES = {
    "Pick noise": _Disturbance("noise", "Noise added to the picks (ms)", 1e3),
    "Wrong reference": _Disturbance("reference", "Error in the references' layers (%)", 100),
    "Wrong start": _Disturbance("start", "Error in the starting layers (%)", 100),
}
_EFFECTS = {
    "Depth": _Effect("depth_change", "m", row_name="Base"),
    "Velocity": _Effect("velocity_change", "m/s", row_name="Layer"),
    "Dip": _Effect("dip_change", "°", row_name="Base"),
    "Static": _Effect("static_change", "ms", 1e3),
}
_NO_TESTS = "Tick “Sensitivity tests” under “Invert Δτ” on the right, and run it."


class SensitivityView(PlotView):
    """The change in each layer against the size of a chosen disturbance."""

    title = "Sensitivity"

    def __init__(self, raypath: RaypathState) -> None:
        super().__init__(raypath.document)
        self._raypath = raypath
        self.cause = self.add_choice("What was disturbed", _DISTURBANCES)
        self.effect = self.add_choice("What moved", _EFFECTS)
        self.curves = LayerCurves(self, symbol="o")
        self.add_legend()

    def draw(self) -> None:
        tests = self.document.project.part(self._raypath.model_entry, Sensitivity)
        self.show_note("" if tests else _NO_TESTS)
        if tests is None:
            return
        disturbance, effect = _DISTURBANCES[self.cause.currentText()], _EFFECTS[self.effect.currentText()]
        trials = [trial for trial in tests.trials if trial.cause == disturbance.cause]
        level = disturbance.scale * np.array([trial.level for trial in trials])
        change = effect.scale * np.column_stack([getattr(trial, effect.field) for trial in trials])
        # The undisturbed result is the point that all others are measured from.
        at = int(np.searchsorted(level, 0))
        level, change = np.insert(level, at, 0), np.insert(change, at, 0, axis=1)
        self.curves.show(level, change, effect.row_name)
        self.canvas.set_labels(disturbance.label, f"RMS change ({effect.unit})")
        self.set_home(padded_range(level), padded_range(change))

    def describe(self, pointer: Pointer) -> str:
        return f"Disturbance {pointer.x:.3g}   Change {pointer.y:.3g}"
