"""Semblance at one place on the line, beside the traces that it was measured on after moveout."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtWidgets import QSizePolicy

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.statics.moveout import TimeAxis, moved_out
from nearsurf.statics.semblance import Semblance, semblance_at
from nearsurf.statics.velocity_field import VelocityField
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.statics.bench import Setup
from nearsurf_app.state.statics.comparison import NO_RECORDS, Comparison
from nearsurf_app.views.gather import raster
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.gather.trace_image import Panel, TraceImage
from nearsurf_app.views.plot import PlotView
from nearsurf_app.views.statics.pane import hide_colour_bar
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Canvas, Pointer
from nearsurf_app.widgets.plot_items import NOTHING, ValueImage, curve, symbols
from nearsurf_app.widgets.text import plain_label, show_text
from nearsurf_app.widgets.theme import ORANGE

_TICKS = [100, 200, 500, 1000, 2000, 5000], [150, 300, 700, 1500, 3000, 4000]
_STEPS_ALONG_LINE = 20


@dataclass(frozen=True, eq=False)
class Analysis:
    semblance: Semblance
    field: VelocityField
    traces: Panel | None
    """None without velocities."""
    period: float
    warnings: list[str]


class SemblanceView(PlotView):
    """At the selected receiver. The plot's x is the logarithm of velocity, and its y is in milliseconds."""

    title = "Stacking velocities"

    def __init__(self, document: Document, comparison: Comparison) -> None:
        super().__init__(document)
        self.comparison = comparison
        self.analysis: Analysis | None = None
        self._request: tuple[Setup, float] | None = None
        self.canvas.box.invertY()
        self.canvas.set_labels("Stacking velocity (m/s)", "Time from the surface (ms)")
        self.canvas.getAxis("bottom").setTicks([[(np.log10(v), str(v)) for v in level] for level in _TICKS])
        self.image = ValueImage(self.canvas)
        self.function = curve(self.canvas, "w", 1.5)
        self.picks = symbols(self.canvas, "o", 10, ORANGE, "w")
        self._add_gather()
        self.add_actions(
            [
                make_action(self, "Previous place", partial(self._step, -1), icon="chevron-left", keys=["["]),
                make_action(self, "Next place", partial(self._step, 1), icon="chevron-right", keys=["]"]),
            ]
        )
        self.warning = plain_label(role="warning", wrap=True)
        self.grid.addWidget(self.warning, 2, 1, 1, 2)
        self._worker = Latest(self)
        self._worker.ready.connect(self._show)
        self._worker.failed.connect(self._show_failure)
        comparison.changed.connect(self.invalidate)
        self._show_failure("Measuring semblance…")

    def draw(self) -> None:
        self.gather.apply_theme()

    def draw_selection(self) -> None:
        setup = self.comparison.setup()
        if setup is None:
            self._show_failure(NO_RECORDS)
        elif (
            request := (setup, float(self.document.survey.receiver_x[self.selection.trace]))
        ) != self._request:
            self._request = request
            self._worker.request(partial(_analyse, *request))

    def show_function(self, field: VelocityField) -> None:
        """Also a field that is still being dragged."""
        assert self.analysis
        x, time = self.analysis.semblance.x, self.analysis.semblance.time
        line = (
            (np.log10(field.at(np.array([x]), time)[0]), 1e3 * time)
            if field.functions
            else (NOTHING, NOTHING)
        )
        self.function.setData(*line)
        self.picks.setData(np.log10(field.picks_at(x).velocity), 1e3 * field.picks_at(x).time)

    def describe(self, pointer: Pointer) -> str:
        if self.analysis is None:
            return ""
        panel = self.analysis.semblance
        row, column = (
            np.abs(np.log10(panel.velocity) - pointer.x).argmin(),
            np.abs(1e3 * panel.time - pointer.y).argmin(),
        )
        return f"{panel.velocity[row]:.0f} m/s   {pointer.y:.0f} ms   Semblance {panel.semblance[row, column]:.2f}"

    def _add_gather(self) -> None:
        self.gather = Canvas()
        self.gather.box.invertY()
        self.gather.setLabel("bottom", "Traces after moveout, by offset")
        self.gather.hideAxis("left")
        self.gather.setEnabled(False)
        self.gather.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.traces = TraceImage(self.gather)
        self.traces.set_style(Style(Mode.DENSITY, gain_db=-3, balanced=False))
        hide_colour_bar(self.gather)
        self.canvas.box.sigYRangeChanged.connect(lambda _, y: self.gather.box.setYRange(*y, padding=0))
        self.grid.addWidget(self.toolbar, 0, 0, 1, 3)
        self.grid.addWidget(self.gather, 1, 2)
        self.grid.setColumnStretch(1, 5)
        self.grid.setColumnStretch(2, 2)

    def _step(self, by: int) -> None:
        """To the next function, or where none is near, a little way along the line."""
        if self.analysis:
            receivers, x = self.document.survey.receivers, self.analysis.semblance.x
            stride = max(float(np.ptp(receivers.x)) / _STEPS_ALONG_LINE, self.document.survey.spacing)
            ahead = [gap for f in self.analysis.field.functions if 0 < (gap := by * (f.x - x)) < 5 * stride]
            receiver = receivers.nearest(x + by * min(ahead, default=stride))
            moved = receiver if receiver != self.selection.receiver else receiver + by
            self.selection.select_receiver(int(np.clip(moved, 0, len(receivers) - 1)))

    def _show(self, analysis: Analysis) -> None:
        self.analysis, panel = analysis, analysis.semblance
        x, y = (
            np.log10(panel.velocity[[0, -1]]),
            1e3 * (panel.time[[0, -1]] + panel.time[0] * np.array([-0.5, 0.5])),
        )
        self.image.set_values(panel.semblance.T, (x[0], x[1]), (y[0], y[1]))
        self.image.set_scale("Semblance", "viridis", (0, float(panel.semblance.max())))
        self.show_function(analysis.field)
        self.traces.set_panel(analysis.traces)
        self.gather.box.setXRange(0, len(panel.traces) + 1, padding=0)
        entry, own = self.comparison.velocities_entry, analysis.field.picks_at(panel.x).time.size
        source = entry.name if entry else "found automatically"
        self.legend.set_entries(
            [("●" if own else "━", ORANGE, f"At {panel.x:.6g} m: {source}" + ", interpolated" * (not own))]
        )
        show_text(self.warning, " ".join(analysis.warnings))
        self.show_note("")
        self.gather.show()
        self.set_home((x[0], x[1]), (y[0], y[1]))

    def _show_failure(self, message: str) -> None:
        self.analysis = None
        self.gather.hide()
        self.warning.hide()
        self.show_note(message)


def _analyse(setup: Setup, x: float, monitor: Monitor) -> Analysis:
    raster.warm_up()
    stacker = setup.bench.stacker
    data = stacker.for_velocities(setup.after, monitor)
    try:
        field = setup.velocities(monitor)
    except InputError as error:
        # Where none are found, the user may still see some to pick.
        field = VelocityField(vp_vs=stacker.vp_vs)
        monitor.warn(error.cause)
    near = [function.x for function in field.functions if abs(function.x - x) <= 0.51 * data.survey.spacing]
    panel, traces = semblance_at(data, near[0] if near else x, stacker.vp_vs), None
    if field.functions:
        axis, count = TimeAxis.covering(data), len(panel.traces)
        start = 1e3 * (axis.start - data.datum_shift[panel.traces])
        samples = moved_out(data, panel.traces, field, axis).samples
        traces = Panel(samples, np.arange(count) + 1.0, start, 1e3 * axis.interval)
    return Analysis(panel, field, traces, data.period, monitor.warnings)
