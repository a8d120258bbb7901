"""Two statics solutions on one stack or gather: side by side, flipped, or under a wipe."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import ChildMonitor, Monitor
from nearsurf.statics.velocity_picking import NoReflectionsError
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.statics.comparison import NO_RECORDS, Comparison, Side
from nearsurf_app.views.gather.controls import DisplayControls
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.line import Crosshair
from nearsurf_app.views.plot import PlotView
from nearsurf_app.views.statics.controls import ComparisonControls, Layout
from nearsurf_app.views.statics.heading import Heading, side_by_side
from nearsurf_app.views.statics.pair import GatherChoice, Pair, PairRequest, compute_pair
from nearsurf_app.views.statics.pane import Pane
from nearsurf_app.widgets.canvas import Canvas, Pointer
from nearsurf_app.widgets.plot_items import padded_range
from nearsurf_app.widgets.text import plain_label, show_text
from nearsurf_app.widgets.theme import ORANGE

_POSITIONS = {"midpoint": "Midpoint (m)", "shot": "Source position (m)", "receiver": "Receiver position (m)"}
_NO_STACK = "\n\nGathers need no velocities: choose Gather above. Or give one velocity in the Stack panel."


class StaticsComparisonView(PlotView):
    """The view's own canvas is the right-hand pane, and the only one when flipping or wiping."""

    title = "Before and after"
    _progressed = Signal(str, int, int)

    def __init__(self, document: Document, comparison: Comparison) -> None:
        super().__init__(document)
        self.comparison = comparison
        self.pair: Pair | None = None
        self._request: PairRequest | None = None
        self.headings = [Heading(comparison, side) for side in Side]
        self.warning = plain_label(role="warning", wrap=True)
        self._build_panes()
        self.wipe = self.canvas.add(pg.InfiniteLine(pen=pg.mkPen(ORANGE, width=2)))
        self.controls = ComparisonControls(self, comparison)
        self.display = DisplayControls(self, Style(Mode.DENSITY, gain_db=-3, balanced=False))
        self._worker = Latest(self)
        self._worker.ready.connect(self._show)
        self._worker.failed.connect(self._show_failure)
        self._progressed.connect(self._show_progress)
        for signal in (comparison.changed, self.controls.content_changed, self.display.reprocessed):
            signal.connect(self.invalidate)
        for signal in (self.controls.layout_changed, self.display.restyled):
            signal.connect(self._lay_out)
        self.selection.span_changed.connect(self._follow_span)
        self.show_note("Stacking…")

    def draw(self) -> None:
        for heading in self.headings:
            heading.refresh()
        for pane in self.panes:
            pane.canvas.apply_theme()
            pane.strip.apply_theme()

    def draw_selection(self) -> None:
        self.controls.refresh()
        snapshot = self.comparison.snapshot()
        if snapshot is None:
            self._request = self.pair = None
            self.show_note(NO_RECORDS)
            return
        request = PairRequest(
            snapshot, self.controls.content, self.comparison.settings.window, self.display.processing
        )
        if request != self._request:
            self._request = request
            self._worker.request(partial(self._compute, request))

    def move_wipe(self, x: float) -> None:
        if self.pair:
            self.wipe.setValue(float(np.clip(x, *self.canvas.box.viewRange()[0])))
            self.panes[Side.AFTER].image.set_panel(self.pair.wiped(self.wipe.value()))

    def click(self, pointer: Pointer) -> None:
        survey, content = self.document.survey, self.controls.content
        if isinstance(content, GatherChoice):
            traces = self.controls.browser.gathers[content.index]
            self.selection.select_trace(
                traces[np.abs(content.sort.positions(survey, traces) - pointer.x).argmin()]
            )
        elif content == "shot":
            self.selection.select_source(survey.sources.nearest(pointer.x))
        else:
            self.selection.select_receiver(survey.receivers.nearest(pointer.x))

    def hover(self, pointer: Pointer | None) -> None:
        super().hover(pointer)
        self.selection.cursor_moved.emit(pointer.x if pointer else None)

    def describe(self, pointer: Pointer) -> str:
        halves = self.pair.halves if self.pair else ()
        statics = (f"{half.title}: {np.interp(pointer.x, *half.profile):z.2f} ms" for half in halves)
        return "   ".join([f"{pointer.x:.1f} m", f"{pointer.y:.1f} ms", *statics])

    def fit(self) -> None:
        self.selection.set_span(None)
        super().fit()

    def note_zoom(self) -> None:
        super().note_zoom()
        if self._shows_stack:
            low, high = self.canvas.box.viewRange()[0]
            self.selection.set_span((low, high))

    @property
    def _shows_stack(self) -> bool:
        return self.pair is not None and not isinstance(self.pair.request.content, GatherChoice)

    def _build_panes(self) -> None:
        pages = self.canvas.parentWidget()
        assert isinstance(pages, QStackedWidget)
        pages.removeWidget(self.canvas)
        self.panes = [Pane(Canvas(), colour_bar=False), Pane(self.canvas, colour_bar=True)]
        pages.insertWidget(0, side_by_side(self.panes))
        for row, widget in enumerate((side_by_side(self.headings), pages, self.warning), 1):
            self.grid.addWidget(widget, row, 1)
            self.grid.setRowStretch(row, int(widget is pages))
        self.warning.hide()
        other = self.panes[Side.BEFORE].canvas
        other.clicked.connect(self.click)
        other.hovered.connect(self.hover)
        other.moved_by_hand.connect(self.note_zoom)
        for pane in self.panes:
            Crosshair(pane.canvas, self.document)
            pane.canvas.box.sigRangeChanged.connect(partial(self._lock_zoom, pane))

    def _lock_zoom(self, moved: Pane, *_: object) -> None:
        x, y = moved.canvas.box.viewRange()
        moved.strip.box.setXRange(*x, padding=0)
        for pane in self.panes:
            if pane.canvas.box.viewRange() != [x, y]:
                pane.canvas.box.setRange(xRange=x, yRange=y, padding=0)

    def _follow_span(self) -> None:
        if self._shows_stack and self._home:
            self.canvas.box.setXRange(*(self.selection.span or self._home[0]), padding=0)

    def _compute(self, request: PairRequest, monitor: Monitor) -> Pair:
        """On the worker's thread."""
        try:
            return compute_pair(request, ChildMonitor(monitor, self._progressed.emit))
        except NoReflectionsError as error:
            raise InputError(str(error), _NO_STACK) from error

    def _show(self, pair: Pair) -> None:
        self.pair, content = pair, pair.request.content
        if isinstance(content, GatherChoice):
            caption = content.sort.caption(self.document.survey, self.selection.trace).partition(", record")[
                0
            ]
        else:
            caption = _POSITIONS[content]
        before, after = (half.quality for half in pair.halves)
        self.headings[Side.BEFORE].show_quality(before)
        self.headings[Side.AFTER].show_quality(after, before)
        for pane in self.panes:
            pane.canvas.set_labels(caption, "Time (ms)")
            pane.image.reference_amplitude = pair.amplitude
        show_text(self.warning, " ".join(pair.warnings))
        self.show_note("")
        self._lay_out()

    def _lay_out(self) -> None:
        if (pair := self.pair) is None:
            return
        left, right = self.panes
        both = self.controls.layout == Layout.SIDE_BY_SIDE
        # Alone, a stack lies right under the view of statics profiles, which shows the same curve.
        under_profiles = self._shows_stack and not both
        for pane, shown in ((left, [Side.BEFORE]), (right, self.controls.sides)):
            pane.set_style(self.display.style)
            pane.show_sides(pair, shown)
            pane.strip.setVisible(not under_profiles)
        right.show_left_axes(not both)
        left.setVisible(both)
        after = pair.halves[Side.AFTER].panel
        line = padded_range(self.document.survey.surface[0], 0.015)
        self._frame(line if under_profiles else after.x_range, after.y_range)
        self._place_wipe()

    def _frame(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        """A zoom in time outlasts a move to other positions."""
        if self._home and self._home[0] != x:
            self.canvas.box.setXRange(*x, padding=0)
        self.set_home(x, y)
        self._follow_span()

    def _place_wipe(self) -> None:
        """Where it was left, if that is in view."""
        self.wipe.setVisible(self.controls.layout == Layout.WIPE)
        if self.wipe.isVisible():
            (low, high), x = self.canvas.box.viewRange()[0], self.wipe.value()
            self.move_wipe(x if x and low < x < high else (low + high) / 2)

    def _show_progress(self, stage: str, done: int, total: int) -> None:
        if self._worker.busy:
            for heading in self.headings:
                heading.show_text(f"{stage}: {done / total:.0%}")

    def _show_failure(self, message: str) -> None:
        self.pair = None
        for heading in self.headings:
            heading.show_text(" ")
        self.warning.hide()
        self.show_note(message)
