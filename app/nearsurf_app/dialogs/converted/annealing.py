"""The dialog that anneals time differences between receivers."""

import numpy as np
from PySide6.QtWidgets import QComboBox, QWidget

from nearsurf.project.entries import Summary
from nearsurf.steps.converted.anneal import AnnealedLine, AnnealSettings, anneal_line, anneal_summary
from nearsurf_app.dialogs.converted.one_station import OneStationDialog
from nearsurf_app.state.document import Document
from nearsurf_app.views.converted.one_station import CurvePlot, Histogram, plot_grid
from nearsurf_app.views.line import DISTANCE
from nearsurf_app.widgets.fields import PathField


class AnnealDialog(OneStationDialog[AnnealedLine]):
    """Finds depths along the line from time differences, and plots the runs for any pair of receivers."""

    parameters = ("velocity_0", "velocity_1", "dip")

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, document, AnnealSettings, anneal_line)
        self.setWindowTitle("Annealing of time differences")
        self.form.set_values({"spacing": round(document.survey.spacing, 3)})
        self._line: AnnealedLine | None = None
        self.histograms = [Histogram() for _ in self.parameters]
        self.temperature, self.depths = CurvePlot(), CurvePlot()
        self.depths.box.invertY()
        self.tabs.addTab(plot_grid(self.temperature, *self.histograms), "Runs")
        self.tabs.addTab(self.depths, "Depth along the line")
        self.pair = QComboBox()
        self.pair.setMinimumContentsLength(16)
        self.pair.setToolTip("The pair of receivers that the plots show")
        self.pair.currentIndexChanged.connect(self._show_pair)
        self.tabs.setCornerWidget(self.pair)
        out = self.form.fields["out"]
        assert isinstance(out, PathField)
        out.saves = True

    def show_result(self, result: AnnealedLine) -> Summary:
        self._line = result
        self.pair.clear()
        self.pair.addItems([f"Pair from {x:g} m" for x in result.x[:-1]])
        if result.model:
            label, depth = "Depth (m)", result.model.depth[0]
        else:
            label, depth = (
                "Change of depth (m)",
                np.cumsum([0, *(pair.depth_change for pair in result.pairs)]),
            )
        self.depths.points.set_points(result.x, depth)
        self.depths.show_curve((DISTANCE, label), result.x, depth)
        summary = anneal_summary(result)
        if result.file:
            summary["findings"].append(f"The model is written to {result.file.name}.")
        return summary

    def _show_pair(self, index: int) -> None:
        if self._line is None or index < 0:
            return
        found = self._line.pairs[index]
        self.fit.show_fit(self._line.times[index], found.modelled)
        self.show_search(found)
        self.temperature.show_history("Temperature / first", found.temperature / (found.temperature[0] or 1))
        for plot, name, values in zip(self.histograms, self.parameters, found.annealed.T, strict=True):
            plot.show_runs(name, values, getattr(found, name))
