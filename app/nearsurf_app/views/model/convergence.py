"""How the misfit fell from iteration to iteration."""

import numpy as np

from nearsurf.project.entries import Kind
from nearsurf.refraction.tomography.results import Convergence
from nearsurf_app.state.document import Document
from nearsurf_app.state.tomography_run import TomographyRun
from nearsurf_app.state.volume_run import VolumeRun
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import Dots, curve, padded_range, symbols
from nearsurf_app.widgets.theme import BLUE, ORANGE

_FEWEST_SHOWN = 4  # iterations on the axis


class ConvergenceView(PlotView):
    """Of the run in hand, whose iterations can be clicked; failing that, of the active model."""

    title = "Convergence"

    def __init__(self, document: Document, run: TomographyRun | VolumeRun) -> None:
        super().__init__(document)
        self.canvas.set_labels("Iteration", "RMS residual (ms)")
        self.canvas.getAxis("bottom").tickStrings = _whole_numbers
        self._run = run
        self._line, self.points = curve(self.canvas, BLUE, 1.5), Dots(self.canvas, BLUE, 6)
        self._ring = symbols(self.canvas, "o", 13, None, ORANGE)
        self.add_legend()
        run.changed.connect(self.invalidate)

    def draw(self) -> None:
        course = self._course()
        self.show_note("" if course else "Run a tomography to see its iterations here.")
        if course is None:
            return
        numbers, rms = np.arange(len(course.rms), dtype=float), 1e3 * course.rms
        chosen = self._run.chosen if self._run.iterations else -1
        self._line.setData(numbers, rms)
        self.points.set_points(numbers, rms)
        self._ring.setData([numbers[chosen]], [rms[chosen]])
        self.legend.set_entries([("○", ORANGE, _figures(course, chosen))])
        self.set_home(padded_range(np.append(numbers, _FEWEST_SHOWN), 0.1), (0, 1.1 * rms.max() or 1.0))

    def click(self, pointer: Pointer) -> None:
        if self._run.iterations:
            self._run.choose(_nearest(len(self._run.iterations), pointer))

    def describe(self, pointer: Pointer) -> str:
        if (course := self._course()) is None:
            return ""
        number = _nearest(len(course.rms), pointer)
        hint = "   Click to see its model." if self._run.iterations else ""
        return f"Iteration {number}   RMS {_figures(course, number)}{hint}"

    def _course(self) -> Convergence | None:
        if self._run.iterations:
            return Convergence(*np.array([(each.rms, each.chi_squared) for each in self._run.iterations]).T)
        return self.document.active_part(Kind.MODEL, Convergence)


def _figures(course: Convergence, number: int) -> str:
    """Rounded as the step's summary is, which the panel shows."""
    return f"{round(1e3 * course.rms[number], 3):.4g} ms, χ² {round(course.chi_squared[number], 3):.4g}"


def _whole_numbers(ticks: list[float], *_: object) -> list[str]:
    return [f"{tick:z.0f}" if tick % 1 == 0 else "" for tick in ticks]


def _nearest(count: int, pointer: Pointer) -> int:
    return min(max(round(pointer.x), 0), count - 1)
