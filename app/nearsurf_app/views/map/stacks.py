"""A 3D survey's stack under two statics solutions: along a line on the map, or as a time slice."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QSpinBox

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.statics.bins import MapLine, bins_along, midpoint_bins
from nearsurf.statics.quality import Quality, Window, measure
from nearsurf.statics.stack import Stack
from nearsurf.survey.areal import ArealSurvey
from nearsurf_app.state.document import Document
from nearsurf_app.state.statics.comparison import NO_RECORDS, Comparison, Side
from nearsurf_app.state.statics.stack_cache import ComparisonSnapshot
from nearsurf_app.views.map.cut import Cut
from nearsurf_app.views.plot import PlotView
from nearsurf_app.views.statics.heading import Heading, side_by_side
from nearsurf_app.widgets.canvas import Canvas, Pointer
from nearsurf_app.widgets.plot_items import ValueImage

ALONG_THE_LINE, INLINE, CROSSLINE, TIME_SLICE = "Along the map's line", "Inline", "Crossline", "Time slice"
_CLIP = 0.99  # the share of the amplitudes that the colours span


@dataclass(frozen=True)
class _Request:
    snapshot: ComparisonSnapshot
    line: MapLine | None
    """None for the whole volume."""
    width: float | None
    window: Window


@dataclass(frozen=True, eq=False)
class StackPair:
    """By Side, lined up in time."""

    stacks: list[Stack]
    qualities: list[Quality | None]
    amplitude: float
    shift: float
    """Seconds by which the stack before is drawn later than its statics put it."""


class ArealStacksView(PlotView):
    """The view's own canvas is the right-hand pane. Both share one zoom, one gain and one velocity field."""

    title = "Before and after"

    def __init__(self, document: Document, comparison: Comparison, cut: Cut) -> None:
        super().__init__(document)
        self._comparison, self._cut = comparison, cut
        self._request: _Request | None = None
        self._stepped_to = cut.ends
        self.pair: StackPair | None = None
        self.headings = [Heading(comparison, side) for side in Side]
        self.pages.removeWidget(self.canvas)
        self.canvases = [Canvas(), self.canvas]
        self.images = [ValueImage(canvas) for canvas in self.canvases]
        self.pages.insertWidget(0, side_by_side(self.canvases))
        self.grid.addWidget(side_by_side(self.headings), 1, 1)
        self.grid.addWidget(self.pages, 2, 1)
        self.grid.setRowStretch(1, 0)
        self.grid.setRowStretch(2, 1)
        self.canvases[Side.BEFORE].hovered.connect(self.hover)
        self.canvases[Side.BEFORE].moved_by_hand.connect(self.note_zoom)
        for canvas in self.canvases:
            canvas.show()
            canvas.box.sigRangeChanged.connect(partial(self._lock_zoom, canvas))
        self.content = self.add_choice("What is stacked", (ALONG_THE_LINE, INLINE, CROSSLINE, TIME_SLICE))
        self.number = QSpinBox()
        self.number.setKeyboardTracking(False)
        self.number.setToolTip("Which inline or crossline, or the time of the slice")
        self._number_shown = self.toolbar.addWidget(self.number)
        self._number_shown.setVisible(False)
        self.content.currentIndexChanged.connect(self._choose)
        self.number.valueChanged.connect(self._step)
        self._worker = self.add_worker(self._show)
        self._worker.failed.connect(self._forget)
        comparison.changed.connect(self.invalidate)
        cut.changed.connect(self._follow_cut)

    @property
    def section(self) -> dict[str, object]:
        """The settings with which the stack command makes what is shown."""
        content = self.content.currentText()
        if content in (INLINE, CROSSLINE):
            return {content.lower(): self.number.value()}
        return {} if content == TIME_SLICE else {"lines": [self._line]}

    def draw(self) -> None:
        for heading, canvas in zip(self.headings, self.canvases, strict=True):
            heading.refresh()
            canvas.apply_theme()
        snapshot, settings = self._comparison.snapshot(), self._comparison.settings
        if snapshot is None:
            self._request = self.pair = None
            self.show_note(NO_RECORDS)
            return
        line = None if self.content.currentText() == TIME_SLICE else self._line
        request = _Request(snapshot, line, settings.width, settings.window)
        if request != self._request:
            self._request = request
            for heading in self.headings:
                heading.show_text("Stacking…")
            self._worker.request(partial(_stacked, request))
        elif self.pair and not self._worker.busy:
            self._show(self.pair)

    def describe(self, pointer: Pointer) -> str:
        if self.content.currentText() == TIME_SLICE:
            return f"Crossline {pointer.x:.0f}   Inline {pointer.y:.0f}"
        return f"{pointer.x:.1f} m   {pointer.y:.1f} ms"

    @property
    def _line(self) -> MapLine:
        return MapLine(*self._cut.ends.ravel().round(2).tolist())

    @property
    def _numbered(self) -> MapLine | None:
        survey, content = self.document.survey, self.content.currentText()
        if content not in (INLINE, CROSSLINE) or not isinstance(survey, ArealSurvey):
            return None
        kind: Literal["inline", "crossline"] = "inline" if content == INLINE else "crossline"
        return MapLine.numbered(survey, kind, self.number.value())

    def _choose(self) -> None:
        survey, content = self.document.survey, self.content.currentText()
        self._number_shown.setVisible(content != ALONG_THE_LINE)
        self.zoomed = False
        with QSignalBlocker(self.number):
            self.number.setSuffix(" ms" * (content == TIME_SLICE))
            if content in (INLINE, CROSSLINE) and isinstance(survey, ArealSurvey):
                bins = midpoint_bins(survey)
                last = int((bins.inline if content == INLINE else bins.crossline).max()) + 1
                self.number.setRange(1, last)
                self.number.setSingleStep(1)
                self.number.setValue((last + 1) // 2)
            elif content == TIME_SLICE:
                # No time is chosen until the volume shows where its strongest event is.
                self.number.setRange(0, 0)
        self._step()

    def _step(self) -> None:
        with self.document.attempt():
            if line := self._numbered:
                self._stepped_to = line.ends
                self._cut.draw_between(line.ends)
        self.invalidate()

    def _follow_cut(self) -> None:
        """A line that is drawn on the map is shown, whatever was before."""
        if not np.array_equal(self._cut.ends, self._stepped_to) and self.content.currentText() != TIME_SLICE:
            self.content.setCurrentText(ALONG_THE_LINE)
        self.invalidate()

    def _lock_zoom(self, moved: Canvas, *_: object) -> None:
        x, y = moved.box.viewRange()
        for canvas in self.canvases:
            if canvas.box.viewRange() != [x, y]:
                canvas.box.setRange(xRange=x, yRange=y, padding=0)

    def _forget(self) -> None:
        self.pair = None
        for heading in self.headings:
            heading.show_text(" ")

    def _show(self, pair: StackPair) -> None:
        self.pair, after = pair, pair.stacks[Side.AFTER]
        is_slice = after.numbers is not None
        if is_slice and self.content.currentText() == TIME_SLICE and not self.number.maximum():
            self._offer_times(after)
        self.headings[Side.BEFORE].show_quality(pair.qualities[Side.BEFORE])
        self.headings[Side.BEFORE].add_shift(pair.shift)
        self.headings[Side.AFTER].show_quality(pair.qualities[Side.AFTER], pair.qualities[Side.BEFORE])
        for stack, image, canvas in zip(pair.stacks, self.images, self.canvases, strict=True):
            values, x, y = _slice(stack, self.number.value() / 1e3) if is_slice else _section(stack)
            image.set_values(values, x, y)
            image.set_scale(
                "Amplitude", "diverging" if is_slice else "grey", (-pair.amplitude, pair.amplitude)
            )
            canvas.box.invertY(not is_slice)
            canvas.set_labels(*(("Crossline", "Inline") if is_slice else ("Distance (m)", "Time (ms)")))
        self.show_note("")
        self.set_home(x, y)

    def _offer_times(self, volume: Stack) -> None:
        times = np.round(1e3 * volume.times).astype(int)
        # What many traces add up to, and not the noise that a low fold leaves.
        strongest = np.abs(np.einsum("bt,bt->t", volume.samples, volume.fold)).argmax()
        with QSignalBlocker(self.number):
            self.number.setRange(times[0], times[-1])
            self.number.setSingleStep(max(round(1e3 * volume.interval), 1))
            self.number.setValue(times[strongest])


def _stacked(request: _Request, monitor: Monitor) -> StackPair:
    snapshot, survey = request.snapshot, request.snapshot.cache.stacker.survey
    assert isinstance(survey, ArealSurvey)
    cache, field = snapshot.cache, snapshot.velocities(monitor)
    bins = bins_along(survey, request.line, request.width) if request.line else None
    before, after = (
        cache.stacker.stack(each, field, "midpoint", monitor, bins)
        if bins
        else cache.stack(each, field, "midpoint", monitor)
        for each in (snapshot.before, snapshot.after)
    )
    stacks = [before.lined_up_with(after), after.section]
    some = slice(None, None, 1 + len(after.section.x) // 1000)
    live = np.abs(after.section.samples[some][after.section.fold[some] > 0])
    amplitude = float(np.quantile(live, _CLIP)) if live.size else 1.0
    return StackPair(
        stacks,
        [_quality(each, request.window) for each in stacks],
        amplitude,
        after.mean_static - before.mean_static,
    )


def _quality(stack: Stack, window: Window) -> Quality | None:
    try:
        return measure(stack, window)
    except InputError:
        return None


def _section(stack: Stack) -> tuple[Floats, tuple[float, float], tuple[float, float]]:
    return np.where(stack.fold > 0, stack.samples, np.nan).T, _edges(stack.x), _edges(1e3 * stack.times)


def _slice(volume: Stack, time: float) -> tuple[Floats, tuple[float, float], tuple[float, float]]:
    """A volume that has only every nth inline is drawn with rows as much taller."""
    assert volume.numbers is not None
    column = int(np.abs(volume.times - time).argmin())
    numbers = volume.numbers - volume.numbers.min(0)
    steps = np.maximum(np.gcd.reduce(numbers), 1)
    rows, columns = (numbers // steps).T
    image = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    image[rows, columns] = np.where(volume.fold[:, column] > 0, volume.samples[:, column], np.nan)
    y, x = (
        (float(each.min() - step / 2), float(each.max() + step / 2))
        for each, step in zip(volume.numbers.T, steps, strict=True)
    )
    return image, x, y


def _edges(centres: Floats) -> tuple[float, float]:
    half = (centres[-1] - centres[0]) / max(len(centres) - 1, 1) / 2
    return float(centres[0] - half), float(centres[-1] + half)
