"""Observed, modelled and residual early arrivals of the selected shot, as the inversion sees them."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Bools, Samples
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Kind
from nearsurf.steps.waveform.invert_settings import WaveformSettings
from nearsurf.survey.gather import ReadGather
from nearsurf.waveform.fwi.comparison import ShotComparison
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.waveform.shot_request import ShotComparisonRequest
from nearsurf_app.state.waveform.shown_run import NO_MODEL, ShownRun
from nearsurf_app.views.gather import raster
from nearsurf_app.views.gather.browser import Sort
from nearsurf_app.views.gather.controls import DisplayControls
from nearsurf_app.views.gather.display import Style
from nearsurf_app.views.gather.trace_image import TraceImage, TracePanel
from nearsurf_app.views.line import Crosshair
from nearsurf_app.views.plot import PlotView
from nearsurf_app.views.waveform.shot_steps import add_shot_steps
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import curve, padded_range
from nearsurf_app.widgets.theme import GREEN, ORANGE

_BLOCKS = 12  # across an interleaved gather
_FULL_SWING = 0.45  # of the observed traces' mean peak


class ShotComparisonView(PlotView):
    """Of the inversion on show; for any other model, of the start and settings in the panel."""

    title = "Early arrivals"

    def __init__(self, document: Document, shown: ShownRun, settings: Callable[[], WaveformSettings]) -> None:
        super().__init__(document)
        self._shown, self._settings = shown, settings
        self.comparison: ShotComparison | None = None
        self.canvas.box.invertY()
        self.image = TraceImage(self.canvas)
        self.stripes = self.canvas.add(
            pg.BarGraphItem(x0=[], x1=[], y0=0, y1=0, pen=pg.mkPen(None), brush=ORANGE + "28")
        )
        self.opens, self.closes = (curve(self.canvas, GREEN, 1.5, dashed=True) for _ in range(2))
        self.crosshair = Crosshair(self.canvas, document)
        self.mode = self.add_choice(
            "What to show", ("Interleaved", "Observed", "Modelled", "Residual"), "IDMR"
        )
        self.of_start = make_action(
            self,
            "Start",
            self.invalidate,
            keys=["S"],
            tip="Model the start instead of the result.",
            checked=False,
        )
        self.add_actions([self.of_start])
        add_shot_steps(self, keys=True)
        self.display = DisplayControls(self, Style(balanced=False))
        self.add_legend()
        self._requested: ShotComparisonRequest | None = None
        self._loader = Latest(self)
        self._loader.ready.connect(self._show)
        self._loader.failed.connect(self._show_nothing)
        for signal in (shown.changed, self.display.restyled, self.display.reprocessed):
            signal.connect(self.invalidate)
        self.show_note("Modelling the shot…")

    def draw(self) -> None:
        self.of_start.setEnabled(self._shown.run is not None)
        self._lay_out()

    def draw_selection(self) -> None:
        read = self.document.reader
        if read is None or self._shown.model is None:
            self._requested = None
            self._show_nothing(
                "Import SEG-Y or SEG-2 records: a waveform inversion needs their samples."
                if read is None
                else NO_MODEL
            )
        # While iterations come faster than a shot is modelled, overtaking each request would show none.
        elif not (self._loader.busy and self.document.jobs.busy):
            try:
                self._request_comparison(read)
            except InputError as error:
                self._requested = None
                self._show_nothing(str(error))

    def click(self, pointer: Pointer) -> None:
        if self.comparison and self.image.panel:
            row = int(self.image.panel.nearest_rows(np.array(pointer.x)))
            self.selection.select_trace(self.comparison.observed.traces[row])

    def hover(self, pointer: Pointer | None) -> None:
        super().hover(pointer)
        self.selection.cursor_moved.emit(pointer.x if pointer else None)

    def describe(self, pointer: Pointer) -> str:
        if self.comparison is None or self.image.panel is None:
            return ""
        row, observed = int(self.image.panel.nearest_rows(np.array(pointer.x))), self.comparison.observed
        text = f"Offset {self.document.survey.offset[observed.traces[row]]:.1f} m   {pointer.y:.2f} ms"
        energy, left = (
            float((part.samples[row] ** 2).sum()) for part in (observed, self.comparison.residual)
        )
        return text + (f"   {left / energy:.1%} of this trace unexplained" if energy else "")

    def _request_comparison(self, read: ReadGather) -> None:
        project, about = self.document.project, self._shown.run or self._settings()
        results = (*project.entries(Kind.MODEL), *project.entries(Kind.PICKS))
        request = ShotComparisonRequest(read, self.selection.shot, about, self.of_start.isChecked(), results)
        if request == self._requested:
            return
        self._requested = request

        def compare(monitor: Monitor) -> ShotComparison:
            raster.warm_up()
            return request.compare(project, monitor)

        self._loader.request(compare)

    def _show(self, comparison: ShotComparison) -> None:
        self.comparison = comparison
        self.show_note("")
        self.display.suggest_band(comparison.observed.interval)
        self.invalidate()

    def _show_nothing(self, why: str) -> None:
        self._loader.drop()
        self.comparison = None
        self.legend.set_entries([])
        self.show_note(why)

    def _lay_out(self) -> None:
        survey, found = self.document.survey, self.comparison
        if found is None or found.observed.traces.max() >= len(survey):
            return
        observed = found.observed
        process = partial(self.display.processing.applied_to, interval=observed.interval)
        x = Sort.SHOT.positions(survey, observed.traces)
        samples, striped = self._chosen(found)
        panel = TracePanel(process(samples), x, 1e3 * observed.first_sample_time, 1e3 * observed.interval)
        # One scale for all, so that a small residual looks small.
        self.image.reference_amplitude = _FULL_SWING * float(np.abs(process(observed.samples)).max(1).mean())
        self.image.set_panel(panel)
        self.image.set_style(self.display.style)
        self.opens.setData(x, 1e3 * found.window_start)
        self.closes.setData(x, 1e3 * found.window_end)
        top, bottom = padded_range(1e3 * np.append(found.window_start, found.window_end), 0.03)
        half = panel.spacing / 2
        self.stripes.setVisible(bool(striped.any()))
        self.stripes.setOpts(x0=x[striped] - half, x1=x[striped] + half, y0=top, y1=bottom)
        self.canvas.set_labels(
            f"Receiver position (m), for shot {survey.shot[observed.traces[0]] + 1}: "
            f"{100 * found.misfit:.3g}% unexplained at {found.band.low:g} to {found.band.high:g} Hz",
            "Time (ms)",
        )
        self.legend.set_entries([("▮", ORANGE, "Modelled")] * bool(striped.any()) + [("┅", GREEN, "Window")])
        self.set_home(panel.x_range, (top, bottom))

    def _chosen(self, found: ShotComparison) -> tuple[Samples, Bools]:
        """The samples to draw, and which traces among observed ones are modelled."""
        rows, mode = np.arange(len(found.observed.traces)), self.mode.currentText()
        if mode != "Interleaved":
            return getattr(found, mode.lower()).samples, rows < 0
        striped = rows // max(round(len(rows) / _BLOCKS), 1) % 2 == 1
        return np.where(striped[:, None], found.modelled.samples, found.observed.samples), striped
