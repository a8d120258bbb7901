"""How the S-wave model moves with noise in the picks, a wrong reference or a wrong start."""

import numpy as np

from nearsurf.raypath.results import Sensitivity
from nearsurf_app.state.converted.bench import Bench
from nearsurf_app.views.converted.base import LayerCurves, relabel, toolbar_choice
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import padded_range

# Title, and then the trials' cause, the axis's label and the scale on it.
_CAUSES = {
    "Pick noise": ("noise", "Noise added to the picks (ms)", 1e3),
    "Wrong reference": ("reference", "Error in the references' layers (%)", 100),
    "Wrong start": ("start", "Error in the starting layers (%)", 100),
}
# Title, and then the trials' field, its unit and scale, and what its rows are.
_EFFECTS = {
    "Depth": ("depth_change", "m", 1, "Base"),
    "Velocity": ("velocity_change", "m/s", 1, "Layer"),
    "Dip": ("dip_change", "°", 1, "Base"),
    "Static": ("static_change", "ms", 1e3, ""),
}


class SensitivityView(PlotView):
    title = "Sensitivity"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench.document)
        self._bench = bench
        self.cause = toolbar_choice(self, "What was disturbed", _CAUSES)
        self.effect = toolbar_choice(self, "What moved", _EFFECTS)
        self.curves = LayerCurves(self, symbol="o")
        self.add_legend()

    def draw(self) -> None:
        tests = self.document.project.part(self._bench.model_entry, Sensitivity)
        self.show_note(
            "" if tests else "Tick “Sensitivity tests” under “Invert Δτ” on the right, and run it."
        )
        if tests is None:
            return
        cause, label, per_level = _CAUSES[self.cause.currentText()]
        field, unit, scale, row_name = _EFFECTS[self.effect.currentText()]
        trials = [trial for trial in tests.trials if trial.cause == cause]
        level = per_level * np.array([trial.level for trial in trials])
        change = scale * np.column_stack([getattr(trial, field) for trial in trials])
        # The undisturbed result is the point that all others are measured from.
        at = int(np.searchsorted(level, 0))
        level, change = np.insert(level, at, 0), np.insert(change, at, 0, axis=1)
        self.curves.show(level, change, [f"{row_name} {row + 1}" for row in range(len(change)) if row_name])
        relabel(self.canvas, label, f"RMS change ({unit})")
        self.set_home(padded_range(level), padded_range(change))

    def describe(self, pointer: Pointer) -> str:
        return f"Disturbance {pointer.x:.3g}   Change {pointer.y:.3g}"
