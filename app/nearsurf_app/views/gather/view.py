"""The gather that holds the selected trace."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal

from nearsurf.core.arrays import Floats, Ints
from nearsurf.survey.gather import Gather
from nearsurf_app.state.document import Document
from nearsurf_app.state.shown_traces import OverlaidGather
from nearsurf_app.views.gather.browser import GatherBrowser, Sort
from nearsurf_app.views.gather.controls import DisplayControls
from nearsurf_app.views.gather.display import Style
from nearsurf_app.views.gather.loader import GatherLoader, GatherRequest
from nearsurf_app.views.gather.trace_choice import TraceChoice
from nearsurf_app.views.gather.trace_image import TraceImage, TracePanel
from nearsurf_app.views.line import Crosshair
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING
from nearsurf_app.widgets.theme import ORANGE


class GatherView(PlotView):
    """Time is in milliseconds on the plot, and in seconds everywhere else."""

    title = "Gather"
    leads = True
    gather_shown = Signal()

    def __init__(self, document: Document, style: Style | None = None) -> None:
        super().__init__(document)
        self.canvas.box.invertY()
        self.gather: Gather | None = None
        """As processed for display."""
        self.image = TraceImage(self.canvas)
        self._current = self.canvas.add(pg.InfiniteLine(angle=90, pen=pg.mkPen(ORANGE + "90", width=1)))
        self.crosshair = Crosshair(self.canvas, document)
        self.browser = GatherBrowser(self)
        self.choice = TraceChoice(self)
        self.display = DisplayControls(self, style)
        self.add_actions(
            [
                make_action(self, "Previous trace", partial(self._step_trace, -1), keys=["Left"]),
                make_action(self, "Next trace", partial(self._step_trace, 1), keys=["Right"]),
            ],
            in_toolbar=False,
        )
        self._shown: tuple[Sort, float] | None = None
        self._loader = GatherLoader(self)
        self._loader.ready.connect(self._show)
        self._loader.failed.connect(self._show_failure)
        self.browser.resorted.connect(self.invalidate)
        self.display.reprocessed.connect(self.invalidate)
        self.display.restyled.connect(self._restyle)
        self._restyle()
        self.show_note("Reading the traces…")

    @property
    def row(self) -> int | None:
        """The selected trace's, once its gather is on show."""
        rows = np.flatnonzero(self.gather.traces == self.selection.trace) if self.gather else NOTHING
        return int(rows[0]) if len(rows) else None

    def flattening(self, traces: Ints) -> Floats:
        """Seconds by which each trace is drawn earlier."""
        return np.zeros(len(traces))

    def time_range(self, panel: TracePanel) -> tuple[float, float]:
        """What the view shows until the user zooms."""
        return panel.y_range

    def draw(self) -> None:
        if self.gather and self.gather.traces.max() >= len(self.document.survey):
            self._show_failure("Reading the traces…")

    def draw_selection(self) -> None:
        read = self.document.gather_reader
        self.choice.refresh()
        self.browser.show_number()
        if read is None:
            self._show_failure(
                "This project has picks but no records. Import SEG-Y or SEG-2 files to see traces."
            )
            return
        self._loader.request(
            GatherRequest(read, self.browser.gathers, self.browser.index, self.display.processing)
        )
        if self.image.panel and self.row is not None:
            self._current.setPos(self.image.panel.x[self.row])

    def lay_out(self) -> None:
        """Place the gather on the plot. A zoom stays where it was relative to the source or receiver."""
        if self.gather is None:
            return
        survey, gather, sort = self.document.survey, self.gather, self.browser.sort
        start = gather.first_sample_time - self.flattening(gather.traces)
        overlaid = gather.others if isinstance(gather, OverlaidGather) else ()
        panel = TracePanel(
            gather.samples,
            sort.positions(survey, gather.traces),
            1e3 * start,
            1e3 * gather.interval,
            overlaid,
        )
        self.image.set_panel(panel)
        self.canvas.set_labels(sort.caption(survey, gather.traces[0]) + self.choice.caption, "Time (ms)")
        anchor = {Sort.SHOT: survey.source_chainage, Sort.RECEIVER: survey.receiver_chainage}.get(sort)
        anchor = None if survey.is_areal else anchor
        shown, self._shown = self._shown, (sort, 0.0 if anchor is None else float(anchor[gather.traces[0]]))
        self.zoomed = self.zoomed and shown is not None and shown[0] == sort
        if self.zoomed and shown:
            self._carry_zoom(panel, self._shown[1] - shown[1])
        self.set_home(panel.x_range, self.time_range(panel))
        self.gather_shown.emit()
        self.draw_selection()

    def click(self, pointer: Pointer) -> None:
        if self.gather and self.image.panel:
            self.selection.select_trace(
                self.gather.traces[int(self.image.panel.nearest_rows(np.array(pointer.x)))]
            )

    def hover(self, pointer: Pointer | None) -> None:
        super().hover(pointer)
        self.selection.cursor_moved.emit(pointer.x if pointer else None)

    def describe(self, pointer: Pointer) -> str:
        if self.gather is None or self.image.panel is None:
            return ""
        survey, panel = self.document.survey, self.image.panel
        row = int(panel.nearest_rows(np.array(pointer.x)))
        trace, elapsed = self.gather.traces[row], pointer.y - panel.start[row]
        text = (
            f"Shot {survey.shot[trace] + 1}   Channel {survey.traces.channel[trace]}   "
            f"Offset {survey.offset[trace]:.1f} m   {1e3 * self.gather.first_sample_time[row] + elapsed:.2f} ms"
        )
        sample = round(elapsed / panel.step)
        return text + (
            f"   Amplitude {panel.samples[row, sample]:.4g}" if 0 <= sample < panel.samples.shape[1] else ""
        )

    def _carry_zoom(self, panel: TracePanel, moved: float) -> None:
        low, high = self.canvas.box.viewRange()[0]
        first, last = panel.x_range
        width = min(high - low, last - first)
        low = min(max(low + moved, first), last - width)
        if self.row is not None and not low <= panel.x[self.row] <= low + width and not moved:
            low = min(max(panel.x[self.row] - width / 2, first), last - width)
        self.canvas.box.setXRange(low, low + width, padding=0)

    def _show(self, gather: Gather) -> None:
        self.gather = gather
        self.show_note("")
        self.display.suggest_band(gather.interval)
        self.lay_out()

    def _show_failure(self, message: str) -> None:
        self.gather = None
        self.image.set_panel(None)
        self.show_note(message)

    def _restyle(self) -> None:
        self.image.set_style(self.display.style)

    def _step_trace(self, by: int) -> None:
        if self.gather and self.row is not None:
            self.selection.select_trace(
                self.gather.traces[np.clip(self.row + by, 0, len(self.gather.traces) - 1)]
            )
