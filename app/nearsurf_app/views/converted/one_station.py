"""The plots of the one-station methods: the fit, convergence, misfit maps and histograms."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from nearsurf.core.arrays import Floats
from nearsurf.formats.tables.dtau import RayTimes
from nearsurf.raypath.one_station.fitting import MisfitMap
from nearsurf_app.views.converted.base import SLOWNESS, edges
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.plot_items import Dots, ValueImage, curve, padded_range, symbols
from nearsurf_app.widgets.theme import BLUE, GREEN, ORANGE

LABELS = {
    "depth": "Depth (m)",
    "velocity": "Velocity (m/s)",
    "velocity_0": "Layer velocity (m/s)",
    "velocity_1": "Half-space velocity (m/s)",
    "dip": "Dip (°)",
}
_MISFIT = "log₁₀ RMS misfit (ms)"
_LEAST_MISFIT = 1e-9  # s; exact tables would take a logarithm to minus infinity
_BINS = 25


class Plot(Canvas):
    """A canvas for dialogs, which follows the theme without a view to tell it."""

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "box"):
            self.apply_theme()

    def frame(self, labels: tuple[str, str], x: Floats, y: Floats) -> None:
        self.set_labels(*labels)
        self.box.setRange(xRange=padded_range(x), yRange=padded_range(y), padding=0)


class CurvePlot(Plot):
    """Observed points under a modelled line, or one curve such as a convergence history."""

    def __init__(self) -> None:
        super().__init__()
        self.points, self.line = Dots(self, BLUE, 5), curve(self, GREEN, 1.5)

    def show_fit(self, times: RayTimes, modelled: Floats) -> None:
        order = np.argsort(times.ray)
        ray, label = (times.ray, "Angle (°)") if times.by_angle else (1e3 * times.ray, SLOWNESS)
        self.points.set_points(ray, 1e3 * times.time)
        self.line.setData(ray[order], 1e3 * modelled[order])
        self.frame((label, "Observed and modelled (ms)"), ray, 1e3 * np.append(times.time, modelled))

    def show_curve(self, labels: tuple[str, str], x: Floats, y: Floats) -> None:
        self.line.setData(x, y)
        self.frame(labels, x, y)

    def show_history(self, label: str, values: Floats) -> None:
        self.show_curve(("Iteration", label), np.arange(len(values), dtype=float), values)

    def show_convergence(self, misfit: Floats) -> None:
        self.show_history(_MISFIT, _log_ms(misfit))


class MisfitPlot(Plot):
    """A slice through the solution, with the way that the search took to it."""

    def __init__(self) -> None:
        super().__init__()
        self.image = ValueImage(self)
        self.path = curve(self, "w", 1)
        self.solution = symbols(self, "+", 14, ORANGE, "w")

    def show_map(self, slice_: MisfitMap, history: dict[str, Floats]) -> None:
        values, x, y = _log_ms(slice_.misfit), slice_.columns, slice_.rows
        self.image.set_values(values, edges(x), edges(y))
        self.image.set_scale(_MISFIT, "viridis", tuple(np.nanquantile(values, [0.002, 1])))
        self.path.setData(history[slice_.column_name], history[slice_.row_name])
        self.solution.setData([np.median(x)], [np.median(y)])
        self.set_labels(LABELS[slice_.column_name], LABELS[slice_.row_name])
        self.box.setRange(xRange=edges(x), yRange=edges(y), padding=0)


class Histogram(Plot):
    """How one parameter scatters over repeated runs, with a line at the result."""

    def __init__(self) -> None:
        super().__init__()
        self.bars = self.add(pg.PlotCurveItem(pen=BLUE, brush=BLUE, fillLevel=0))
        self._result = self.add(pg.InfiniteLine(angle=90, pen=pg.mkPen(ORANGE, width=1.5)))

    def show_runs(self, name: str, values: Floats, result: float) -> None:
        """Far outliers are counted in the outer bins, so that the rest can be told apart."""
        low, high = np.quantile(np.append(values, result), [0.1, 0.9])
        pad = max(0.2 * (high - low), 1e-3 * abs(result), 1e-3)
        low, high = min(low, result) - pad, max(high, result) + pad
        counts, bounds = np.histogram(values.clip(low, high), _BINS, (low, high))
        self.bars.setData(bounds, counts, stepMode="center")
        self._result.setPos(result)
        self.frame((LABELS[name], "Runs"), bounds, np.append(counts, 0.0))


def plot_grid(*plots: Plot) -> QWidget:
    """Two to a row."""
    page = QWidget()
    grid = QGridLayout(page)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(2)
    for index, plot in enumerate(plots):
        row, column = divmod(index, 2)
        grid.addWidget(plot, row, column)
        grid.setRowStretch(row, 1)
        grid.setColumnStretch(column, 1)
    return page


def _log_ms(misfit: Floats) -> Floats:
    return np.where(np.isfinite(misfit), np.log10(1e3 * misfit.clip(_LEAST_MISFIT)), np.nan)
