"""What the inversion of Δτ says of its own result, along the line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.raypath.results import DelayInversion
from nearsurf_app.state.converted.raypath_state import RaypathState
from nearsurf_app.views.converted.base import LayerCurves
from nearsurf_app.views.converted.profiles import AlongLineView
from nearsurf_app.views.line import DISTANCE
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, padded_range, symbols
from nearsurf_app.widgets.theme import PINK


@dataclass(frozen=True)
class _Figure:
    rows: Callable[[DelayInversion], Floats]
    """With a column for each receiver."""
    row_name: str = ""


def _where_picked(found: DelayInversion, values: Floats) -> Floats:
    return np.where(found.pick_count > 0, values, np.nan)[None]


def _deviations(found: DelayInversion, quantity: str) -> Floats:
    """The half-space's velocity is held, and has none."""
    return getattr(found.model, f"{quantity}_sd")[: found.model.layers]


def _misfit(found: DelayInversion) -> Floats:
    """A result of an earlier version has only the relative one."""
    return _where_picked(
        found, np.full(len(found.model.x), np.nan) if found.misfit is None else 1e3 * found.misfit
    )


_MISFIT = "RMS misfit (ms)"
_FIGURES = {
    _MISFIT: _Figure(_misfit),
    "Relative misfit (%)": _Figure(lambda found: _where_picked(found, 100 * found.relative_misfit)),
    "Depth sd (m)": _Figure(lambda found: _deviations(found, "depth"), "Base"),
    "Velocity sd (m/s)": _Figure(lambda found: _deviations(found, "velocity"), "Layer"),
    "Dip sd (°)": _Figure(lambda found: _deviations(found, "dip"), "Base"),
    "Lateral resolution (m)": _Figure(lambda found: _where_picked(found, found.lateral_resolution)),
}
_MISTIE = "Mis-tie (ms)"
_NOT_INVERTED = "This S-wave model was not inverted from Δτ, and has no fit to show."
_NO_MODEL = "No S-wave model yet. Open “Invert Δτ” on the right and run it."


class FitView(AlongLineView):
    """A chosen figure of the Δτ inversion along the line, or its misties at the references."""

    title = "Fit"

    def __init__(self, raypath: RaypathState) -> None:
        super().__init__(raypath, "")
        self.choice = self.add_choice("What to show of the inversion", [*_FIGURES, _MISTIE])
        self.curves = LayerCurves(self)
        self.misties = symbols(self.canvas, "d", 12, PINK)
        self.add_legend()

    def draw(self) -> None:
        found = self.document.project.part(self.raypath.model_entry, DelayInversion)
        self.show_note("" if found else _NOT_INVERTED if self.raypath.model else _NO_MODEL)
        if found is None:
            return
        label = self.choice.currentText()
        if label == _MISFIT and found.misfit is None:
            self.show_note("An earlier version made this model. Invert Δτ again, or choose another figure.")
        self.misties.setVisible(label == _MISTIE)
        if label == _MISTIE:
            values = 1e3 * found.mistie
            self.misties.setData(found.reference_x, values)
            self.curves.show(NOTHING, NOTHING, "")
        else:
            values = _FIGURES[label].rows(found)
            self.curves.show(found.model.x, values, _FIGURES[label].row_name)
        self.canvas.set_labels(DISTANCE, label)
        self.set_heights(padded_range(np.append(values, 0)))

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} m   {self.choice.currentText()}: {pointer.y:.3g}"
