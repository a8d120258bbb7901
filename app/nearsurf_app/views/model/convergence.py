"""How the misfit fell from iteration to iteration."""

import numpy as np
from PySide6.QtCore import Signal

from nearsurf.project.entries import Kind
from nearsurf.refraction.tomography.results import Convergence
from nearsurf_app.state.document import Document
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import Dots, curve, symbols
from nearsurf_app.widgets.theme import BLUE, ORANGE


class ConvergenceView(PlotView):
    """Of the run in hand, whose iterations can be clicked; failing that, of the active model."""

    title = "Convergence"
    iteration_chosen = Signal(int)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.canvas.set_labels("Iteration", "RMS residual (ms)")
        self.canvas.getAxis("bottom").tickStrings = lambda values, *_: [
            f"{v:z.0f}" * (v % 1 == 0) for v in values
        ]
        self._run: Convergence | None = None
        self._chosen = -1
        self._line, self.points = curve(self.canvas, BLUE, 1.5), Dots(self.canvas, BLUE, 6)
        self._ring = symbols(self.canvas, "o", 13, None, ORANGE)
        self.add_legend()

    def show_run(self, run: Convergence | None, chosen: int = -1) -> None:
        self._run, self._chosen = run, chosen
        self.invalidate()

    def draw(self) -> None:
        course = self._course()
        self.show_note("" if course else "Run a tomography to see its iterations here.")
        if course:
            numbers, rms, chosen = np.arange(len(course.rms), dtype=float), 1e3 * course.rms, self._chosen
            self._line.setData(numbers, rms)
            self.points.set_points(numbers, rms)
            self._ring.setData([numbers[chosen]], [rms[chosen]])
            self.legend.set_entries(
                [("○", ORANGE, f"{rms[chosen]:.3g} ms, χ² {course.chi_squared[chosen]:.3g}")]
            )
            self.set_home((-0.6, max(numbers[-1], 4) + 0.6), (0, 1.1 * rms.max() or 1.0))

    def click(self, pointer: Pointer) -> None:
        if self._run:
            self.iteration_chosen.emit(_nearest(self._run, pointer))

    def describe(self, pointer: Pointer) -> str:
        if (course := self._course()) is None:
            return ""
        number = _nearest(course, pointer)
        return f"Iteration {number}   RMS {1e3 * course.rms[number]:.3f} ms   χ² {course.chi_squared[number]:.3f}"

    def _course(self) -> Convergence | None:
        return self._run or self.document.active_part(Kind.MODEL, Convergence)


def _nearest(course: Convergence, pointer: Pointer) -> int:
    return min(max(round(pointer.x), 0), len(course.rms) - 1)
