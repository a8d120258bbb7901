"""Semblance at one place on the line, beside the traces that it was measured on after moveout."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QSizePolicy

from nearsurf.statics.velocity_field import VelocityField
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.statics.comparison import NO_RECORDS, Comparison
from nearsurf_app.state.statics.stack_cache import ComparisonSnapshot
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.gather.trace_image import TraceImage
from nearsurf_app.views.plot import PlotView
from nearsurf_app.views.statics.analysis import VelocityAnalysis, analyse
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Canvas, Pointer
from nearsurf_app.widgets.plot_items import NOTHING, LegendEntry, ValueImage, curve, symbols
from nearsurf_app.widgets.text import plain_label, show_text
from nearsurf_app.widgets.theme import ORANGE

_TICKS = [100, 200, 500, 1000, 2000, 5000, 10000, 20000], [150, 300, 700, 1500, 3000, 4000, 7000, 15000]
_ROOM_BELOW = 0.6  # of the slowest stacking velocity: enough to see multiples, and to move a pick
_STEP_TIP = "To the nearest picked velocities, or else a little way along the line."
_STEPS_ALONG_LINE = 20
_LONGEST_STEP = 5  # of those, to the next function
_OFFSET_TICKS = np.array([0.15, 0.5, 0.85])  # of the traces, which stand side by side in order of offset


class SemblanceView(PlotView):
    """At the selected receiver. The plot's x is the logarithm of velocity, and its y is in milliseconds."""

    title = "Stacking velocities"

    def __init__(self, document: Document, comparison: Comparison) -> None:
        super().__init__(document)
        self.comparison = comparison
        self.analysis: VelocityAnalysis | None = None
        self._request: tuple[ComparisonSnapshot, float] | None = None
        self.canvas.box.invertY()
        self.canvas.set_labels("Stacking velocity (m/s)", "Time from the surface (ms)")
        self._slowest = np.inf
        self.image = ValueImage(self.canvas)
        self.function = curve(self.canvas, ORANGE, 2)
        self.picks = symbols(self.canvas, "o", 10, ORANGE, "w")
        self._add_gather()
        self.add_actions(
            [
                make_action(
                    self,
                    "Previous place",
                    partial(self._step, -1),
                    icon="chevron-left",
                    keys=["["],
                    tip=_STEP_TIP,
                ),
                make_action(
                    self,
                    "Next place",
                    partial(self._step, 1),
                    icon="chevron-right",
                    keys=["]"],
                    tip=_STEP_TIP,
                ),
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
        scale = self.document.labelling.per_metre
        ticks = [[(np.log10(velocity / scale), str(velocity)) for velocity in level] for level in _TICKS]
        self.canvas.getAxis("bottom").setTicks(ticks)
        if self.analysis and self.analysis.semblance.traces.max() < len(self.document.survey):
            self._show_traces(self.analysis)
            self.legend.set_entries([self._legend_entry(self.analysis)])

    def draw_selection(self) -> None:
        snapshot, x = (
            self.comparison.snapshot(),
            float(self.document.survey.receiver_chainage[self.selection.trace]),
        )
        if snapshot is None:
            self._request = None
            self._show_failure(NO_RECORDS)
        elif (snapshot, x) != self._request:
            self._request = snapshot, x
            self._worker.request(partial(analyse, snapshot, x))

    def show_function(self, field: VelocityField) -> None:
        """Also a field that is still being dragged."""
        assert self.analysis
        x, time = self.analysis.semblance.x, self.analysis.semblance.time
        if field.functions:
            self.function.setData(np.log10(field.at(np.array([x]), time)[0]), 1e3 * time)
        else:
            self.function.setData(NOTHING, NOTHING)
        self.picks.setData(np.log10(field.picks_at(x).velocity), 1e3 * field.picks_at(x).time)

    def describe(self, pointer: Pointer) -> str:
        if self.analysis is None:
            return ""
        panel = self.analysis.semblance
        row = np.abs(np.log10(panel.velocity) - pointer.x).argmin()
        column = np.abs(1e3 * panel.time - pointer.y).argmin()
        return f"{panel.velocity[row]:.0f} m/s   {pointer.y:.0f} ms   Semblance {panel.semblance[row, column]:.2f}"

    def _add_gather(self) -> None:
        self.gather = Canvas()
        self.gather.box.invertY()
        self.gather.set_labels("Offset (m), after moveout", "")
        self.gather.hideAxis("left")
        self.gather.setEnabled(False)
        self.gather.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.traces = TraceImage(self.gather)
        self.traces.set_style(Style(Mode.DENSITY, gain_db=-3, balanced=False))
        self.canvas.box.sigYRangeChanged.connect(lambda _, y: self.gather.box.setYRange(*y, padding=0))
        self.grid.removeItem(self.header)
        self.grid.addLayout(self.header, 0, 0, 1, 3)
        self.grid.addWidget(self.gather, 1, 2)
        self.grid.setColumnStretch(1, 3)
        self.grid.setColumnStretch(2, 2)

    def _step(self, by: int) -> None:
        if self.analysis:
            receivers, x = self.document.survey.receivers, self.analysis.semblance.x
            stride = max(float(np.ptp(receivers.x)) / _STEPS_ALONG_LINE, self.document.survey.spacing)
            ahead = [
                gap
                for f in self.analysis.field.functions
                if 0 < (gap := by * (f.x - x)) < _LONGEST_STEP * stride
            ]
            receiver = receivers.nearest(x + by * min(ahead, default=stride))
            moved = receiver if receiver != self.selection.receiver else receiver + by
            self.selection.select_receiver(int(np.clip(moved, 0, len(receivers) - 1)))

    def _show(self, analysis: VelocityAnalysis) -> None:
        self.analysis, panel = analysis, analysis.semblance
        slowest, fastest = np.log10(panel.velocity[[0, -1]])
        half_step = panel.time[0] / 2
        x, y = (slowest, fastest), (1e3 * half_step, 1e3 * (panel.time[-1] + half_step))
        self.image.set_values(panel.semblance.T, x, y)
        self.image.set_scale("Semblance", "viridis", (0, float(panel.semblance.max())))
        self.show_function(analysis.field)
        self._show_traces(analysis)
        self.legend.set_entries([self._legend_entry(analysis)])
        show_text(self.warning, " ".join(analysis.warnings))
        self.show_note("")
        self.set_home((max(slowest, self._slowest_of_use(analysis.field)), fastest), y)

    def _slowest_of_use(self, field: VelocityField) -> float:
        """As a logarithm. It only ever falls, so that the panel holds still while velocities are picked."""
        in_use = min((function.velocity.min() for function in field.functions), default=0.0)
        self._slowest = min(self._slowest, np.log10(max(_ROOM_BELOW * in_use, 1.0)))
        return self._slowest

    def _show_traces(self, analysis: VelocityAnalysis) -> None:
        offset = self.document.labelling.per_metre * np.abs(
            self.document.survey.offset[analysis.semblance.traces]
        )
        ticks = [(row + 1, f"{offset[row]:.0f}") for row in (_OFFSET_TICKS * len(offset)).astype(int)]
        self.gather.getAxis("bottom").setTicks([ticks])
        self.gather.box.setXRange(0, len(offset) + 1, padding=0)
        self.traces.set_panel(analysis.traces)
        self.gather.setVisible(analysis.traces is not None)

    def _legend_entry(self, analysis: VelocityAnalysis) -> LegendEntry:
        entry, x = self.comparison.velocities_entry, analysis.semblance.x
        if self.comparison.settings.velocity:
            return "━", ORANGE, f"At {x:.6g} m: the one velocity of the Stack panel"
        if not analysis.field.functions:
            return "", ORANGE, f"At {x:.6g} m: no velocities yet"
        words = f"At {x:.6g} m: {entry.name if entry else 'found automatically'}"
        return (
            ("●", ORANGE, words)
            if analysis.field.picks_at(x).time.size
            else ("━", ORANGE, f"{words}, interpolated")
        )

    def _show_failure(self, message: str) -> None:
        self.analysis = None
        self.gather.hide()
        self.warning.hide()
        self.show_note(message)
