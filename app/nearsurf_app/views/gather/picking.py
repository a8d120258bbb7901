"""A gather with its first breaks, which tools can edit."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QMenu

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.picking.interactive.snap import snap
from nearsurf.picking.interactive.track import track
from nearsurf.picking.options import Corridor, Phase
from nearsurf.project.entries import Kind
from nearsurf.survey.picks import Origin
from nearsurf_app.state.document import Document
from nearsurf_app.state.pick_editor import PickEditor
from nearsurf_app.views.gather.controls import menu_button
from nearsurf_app.views.gather.flattening import Flatten, Flattening
from nearsurf_app.views.gather.overlays import Overlays
from nearsurf_app.views.gather.trace_image import TracePanel
from nearsurf_app.views.gather.view import GatherView
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Box
from nearsurf_app.widgets.plot_items import NOTHING, Dots, LegendEntry, curve, symbols, with_gaps
from nearsurf_app.widgets.theme import AMBER, BLUE, ORANGE, PINK

_NUDGES = (
    ("earlier", -1, "Up"),
    ("later", 1, "Down"),
    ("much earlier", -5, "Shift+Up"),
    ("much later", 5, "Shift+Down"),
)
_NUDGE_REACH = 40  # steps within which a nudge looks for the next phase


class PickingGatherView(GatherView):
    """The PickTarget for first breaks."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.editor = PickEditor(document)
        self.phase = Phase.ONSET
        self.corridor: Corridor | None = None
        self._corridor = curve(self.canvas, AMBER, 1.2, dashed=True)
        self.overlays = Overlays(self)
        self._error_bars = self.canvas.add(pg.PlotCurveItem(pen=BLUE, connect="pairs"))
        self._marked = Dots(self.canvas, PINK, 10)
        self.automatic, self.manual = Dots(self.canvas, BLUE, 5), Dots(self.canvas, ORANGE, 6)
        self._killed = symbols(self.canvas, "x", 11, ORANGE)
        self._flipped = symbols(self.canvas, "t1", 10, AMBER)
        self._framed_for: str | None = None
        self.grid.addWidget(self.legend, 2, 1)
        self.toolbar.addSeparator()
        self._add_commands()
        self.flatten = Flattening(self)
        self.flatten.changed.connect(self._flatten_anew)
        self.gather_shown.connect(self.draw)

    def flattening(self, traces: Ints) -> Floats:
        return self.flatten.shifts(traces)

    def time_range(self, panel: TracePanel) -> tuple[float, float]:
        return self.flatten.time_range(panel)

    def draw(self) -> None:
        super().draw()
        if self.gather is None:
            return
        traces, corridor = self.gather.traces, self.corridor
        self._frame_new_picks()
        self._show_picks(self.pick_points()[1], self._is_manual())
        self._draw_error_bars(traces)
        limits = [corridor.earliest[traces], corridor.latest[traces]] if corridor else []
        self._corridor.setData(*self._as_lines(limits))
        key = [("●", BLUE, "Automatic or imported"), ("●", ORANGE, "Manual"), *self._draw_edits(traces)]
        self.legend.set_entries(key + self.overlays.draw(traces, self._as_lines))

    def draw_selection(self) -> None:
        super().draw_selection()
        if self.gather:
            (x, y), marked = self.pick_points(), np.isin(self.gather.traces, self.selection.marked)
            self._marked.set_points(x[marked], np.where(np.isnan(y), self._on_plot(0 * x), y)[marked])

    def traces_within(self, box: Box) -> Ints:
        """Traces with no pick count wherever the box crosses them."""
        x, y = self.pick_points()
        inside = box.holds(x, np.where(np.isnan(y), box.corner.y, y))
        return self.gather.traces[inside] if self.gather else np.zeros(0, np.int64)

    def pick_points(self) -> tuple[Floats, Floats]:
        if self.gather is None or self.image.panel is None:
            return NOTHING, NOTHING
        return self.image.panel.x, self._on_plot(self.document.picks.time[self.gather.traces])

    def times_at(self, rows: Ints, y: Floats) -> Floats:
        assert self.gather and self.image.panel
        return self.gather.first_sample_time[rows] + (y - self.image.panel.start[rows]) / 1e3

    def snapped(self, rows: Ints, y: Floats) -> Floats:
        if self.gather is None or not self.snapping.isChecked():
            return y
        times = self.times_at(rows, y)
        return y + 1e3 * (snap(self.gather, rows, times, self.phase) - times)

    def tracked(self, row: int, y: float) -> Floats:
        assert self.gather
        seed = float(self.times_at(np.array([row]), np.array([y]))[0])
        return self._on_plot(track(self.gather, row, seed, self.phase if self.snapping.isChecked() else None))

    def preview_picks(self, rows: Ints, y: Floats) -> None:
        if self.gather:
            shown, manual = self.pick_points()[1], self._is_manual()
            shown[rows], manual[rows] = y, True
            self._show_picks(shown, manual)

    def commit_picks(self, rows: Ints, y: Floats, action: str) -> None:
        if self.gather and rows.size:
            if not self.selection.marked.size:
                self.selection.select_trace(self.gather.traces[rows[-1]])
            self.editor.set_times(self.gather.traces[rows], self.times_at(rows, y), action)
        self.invalidate()

    def _add_commands(self) -> None:
        self.snapping = make_action(
            self, "Snap to the phase", icon="magnet", keys=["S"], checked=False,
            tip="Move each new pick to the nearest onset, peak, trough or zero crossing, as chosen under Phase.",
        )  # fmt: skip
        self.add_actions([self.snapping])
        nudges = [
            make_action(self, f"Nudge pick {way}", partial(self._nudge, samples), keys=[key])
            for way, samples, key in _NUDGES
        ]
        self.add_actions(nudges, in_toolbar=False)
        self.show_errors = make_action(
            self, "Uncertainties", self.invalidate, keys=["Shift+U"], checked=False
        )
        menu = QMenu(self)
        menu.addActions([*self.overlays.switches.values(), self.show_errors])
        self.add_actions(menu.actions(), in_toolbar=False)
        menu_button(self, "Overlays", "layers-outline", menu)

    def _nudge(self, samples: int) -> None:
        """By samples; with snapping, on to the next such phase in that direction."""
        if self.row is None or self.image.panel is None:
            return
        rows, step = np.array([self.row]), samples * self.image.panel.step
        y = self.pick_points()[1][rows]
        if np.isfinite(y[0]):
            reached = self.snapped(np.repeat(rows, _NUDGE_REACH), y + step * (1 + np.arange(_NUDGE_REACH)))
            onward = reached[(reached - y) / step > 0.5]
            self.commit_picks(rows, onward[:1] if onward.size else y + step, "Nudge pick")

    def _on_plot(self, times: Floats) -> Floats:
        assert self.gather and self.image.panel
        return self.image.panel.start + 1e3 * (times - self.gather.first_sample_time)

    def _as_lines(self, rows: list[Floats]) -> tuple[Floats, Floats]:
        x = self.pick_points()[0]
        return with_gaps((x, self._on_plot(row)) for row in rows)

    def _show_picks(self, y: Floats, manual: Bools) -> None:
        x = self.pick_points()[0]
        self.automatic.set_points(x[~manual], y[~manual])
        self.manual.set_points(x[manual], y[manual])

    def _is_manual(self) -> Bools:
        assert self.gather
        return self.document.picks.origin[self.gather.traces] == Origin.MANUAL

    def _frame_new_picks(self) -> None:
        """Those of a step; under a hand that is picking, the scale must not move."""
        entry, panel = self.document.active(Kind.PICKS), self.image.panel
        if entry and panel and entry.provenance.step and entry.id != self._framed_for:
            self._framed_for = entry.id
            self.set_home(panel.x_range, self.time_range(panel))

    def _draw_error_bars(self, traces: Ints) -> None:
        x, y = self.pick_points()
        spread = 1e3 * self.document.picks.uncertainty[traces]
        known = np.isfinite(y) & (spread > 0) & self.show_errors.isChecked()
        ends = np.column_stack([y - spread, y + spread])[known]
        self._error_bars.setData(np.repeat(x[known], 2), ends.ravel())

    def _draw_edits(self, traces: Ints) -> list[LegendEntry]:
        edits, x = self.document.trace_edits, self.pick_points()[0]
        key, time_zero = [], self._on_plot(np.zeros(len(x)))
        for item, flagged, entry in (
            (self._killed, edits.killed[traces], ("×", ORANGE, "Killed")),
            (self._flipped, edits.flipped[traces], ("▲", AMBER, "Flipped")),
        ):
            item.setData(x[flagged], np.nan_to_num(time_zero[flagged]))
            if flagged.any():
                key.append(entry)
        return key

    def _flatten_anew(self) -> None:
        self.zoomed = False
        self.lay_out()
        if self.flatten.way is Flatten.MODEL and self.document.modelled is None:
            self.document.problem.emit("There are no modelled times to flatten by. Build a model first.")
