"""How the two misfits of a waveform inversion fall."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.waveform.fwi.inversion import FwiIteration
from nearsurf_app.state.document import Document
from nearsurf_app.state.waveform.shown_run import ShownRun
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import Dots, broken_line, curve
from nearsurf_app.widgets.theme import BLUE, GREEN


class MisfitView(PlotView):
    """The line breaks between stages: each has its own band, and so its own misfit."""

    title = "Waveform misfit"
    label, unit, colour = "Unexplained", "%", BLUE
    nothing = "Invert waveforms to see their misfit fall."

    def __init__(self, document: Document, shown: ShownRun) -> None:
        super().__init__(document)
        self._shown = shown
        self.canvas.set_labels("Iteration", f"{self.label} ({self.unit})")
        self.canvas.getAxis("left").setWidth(46)
        self.canvas.getAxis("bottom").tickStrings = lambda values, *_: [
            f"{value:z.0f}" * (value % 1 == 0) for value in values
        ]
        self._line, self.points = curve(self.canvas, self.colour, 1.5), Dots(self.canvas, self.colour, 4)
        shown.changed.connect(self.invalidate)

    def value(self, iteration: FwiIteration) -> float:
        return np.nan if iteration.waveform_misfit is None else 100 * iteration.waveform_misfit

    def draw(self) -> None:
        history, (number, values) = self._history, self._course()
        self.show_note("" if np.isfinite(values).any() else self.nothing)
        if not self.is_empty:
            self._line.setData(
                *broken_line(number, values, np.array([item.stage for item in history], float))
            )
            self.points.set_points(number, values)
            self.set_home((-0.6, max(number[-1], 4) + 0.6), (0, 1.1 * float(np.nanmax(values)) or 1.0))

    def describe(self, pointer: Pointer) -> str:
        number, values = self._course()
        if (index := pointer.nearest(number, values, np.inf)) is None:
            return ""
        item = self._history[index]
        band = f"{item.band.low:g} to {item.band.high:g} Hz" if item.band else "RRSD alone"
        return f"Stage {item.stage + 1} ({band})   Iteration {item.number}   {values[index]:.3g} {self.unit}"

    @property
    def _history(self) -> tuple[FwiIteration, ...]:
        run = self._shown.run
        return run.inversion.history if run else ()

    def _course(self) -> tuple[Floats, Floats]:
        history = self._history
        number = np.cumsum([item.number > 0 for item in history], dtype=float)
        return number, np.array([self.value(item) for item in history], float)


class RrsdMisfitView(MisfitView):
    """The RMS of the RRSD residuals at each iteration, in ms."""

    title = "RRSD misfit"
    label, unit, colour = "RMS", "ms", GREEN
    nothing = "Measure receiver residual-statics differences (RRSD), and fit them, to see their misfit."

    def value(self, iteration: FwiIteration) -> float:
        return np.nan if iteration.rrsd_rms is None else 1e3 * iteration.rrsd_rms
