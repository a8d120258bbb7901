"""The receiver gather, its τ-p panel and its pilot's."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSpinBox, QWidget

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.profiles import nearest_index
from nearsurf_app.state.converted.raypath_state import RaypathState, ShownReceiver
from nearsurf_app.views.converted.base import SLOWNESS, ReceiverView, marker
from nearsurf_app.views.gather.controls import DisplayControls
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.views.gather.trace_image import TraceImage, TracePanel
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Canvas, Pointer
from nearsurf_app.widgets.plot_items import curve, with_gaps
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.widgets.theme import AMBER, ORANGE

_ROOM_FOR_P = 1.2  # times the greatest p, so that its limit can be dragged outward


class _TraceView(ReceiverView):
    display: DisplayControls

    def __init__(self, raypath: RaypathState, colour_bar: bool = False) -> None:
        """The three panels share one scale, and only the last has room for its colour bar."""
        super().__init__(raypath)
        self.image = TraceImage(self.canvas, colour_bar=colour_bar)

    def follow(self, display: DisplayControls) -> None:
        self.display = display
        display.restyled.connect(self.invalidate)
        display.reprocessed.connect(self.invalidate)

    def show_traces(self, samples: Samples, x: Floats, interval: float) -> TracePanel:
        processed = self.display.processing.applied_to(samples, interval)
        panel = TracePanel(processed, x, np.zeros(len(x)), 1e3 * interval)
        self.image.set_style(self.display.style)
        self.image.set_panel(panel)
        return panel


class RadialGatherView(_TraceView):
    """Its toolbar steps receivers and p, and sets the display of all three panels."""

    title = "Receiver gather"

    def __init__(self, raypath: RaypathState) -> None:
        super().__init__(raypath)
        self.canvas.set_labels("Offset (m)", "Time (ms)")
        self.slope = curve(self.canvas, ORANGE, 1.5)
        self.number = QSpinBox(minimum=1, prefix="Receiver ")
        self.number.setToolTip("The receiver on show. Type the number of another.")
        self.number.setKeyboardTracking(False)
        self.number.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.number.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.number.valueChanged.connect(lambda number: self.selection.select_receiver(number - 1))
        self.number.editingFinished.connect(self.number.clearFocus)
        self.slowness = plain_label()
        self.slowness.setToolTip("The chosen slowness. A click in a τ-p panel chooses another.")
        self._add_stepper(
            self.number, self._step, {"Previous receiver": ["PgUp", ","], "Next receiver": ["PgDown", "."]}
        )
        self._add_stepper(self.slowness, raypath.step_slowness, {"Lower p": ["Left"], "Higher p": ["Right"]})
        self.follow(DisplayControls(self, Style(Mode.DENSITY, gain_db=-6, balanced=False)))

    def draw_receiver(self, shown: ShownReceiver) -> None:
        panels = shown.panels
        offset, rows = np.unique(panels.offset, return_index=True)
        panel = self.show_traces(panels.gather.samples[rows], offset, panels.gather.interval)
        self.set_home(panel.x_range, panel.y_range)

    def draw_selection(self) -> None:
        count = len(self.document.survey.receivers)
        with QSignalBlocker(self.number):
            self.number.setMaximum(count)
            self.number.setSuffix(f" / {count}")
            self.number.setValue(self.selection.receiver + 1)
        self.slowness.setText(f"p = {1e3 * self.raypath.p:+.3f} s/km")
        super().draw_selection()

    def draw_slowness(self, shown: ShownReceiver) -> None:
        """Through the τ that was clicked, or else along the strongest event of that slope."""
        panels, p, tau = shown.panels, self.raypath.p, self.raypath.tau
        if tau is None:
            trace = panels.taup[nearest_index(panels.p, np.array(p))]
            tau = panels.gather.interval * float(np.abs(trace).argmax())
        offset = np.array([panels.offset.min(), panels.offset.max()])
        self.slope.setData(offset, 1e3 * (tau + p * offset))

    def click(self, pointer: Pointer) -> None:
        self.raypath.choose(self.raypath.p, pointer.y / 1e3 - self.raypath.p * pointer.x)

    def describe(self, pointer: Pointer) -> str:
        return f"Offset {pointer.x:.1f} m   {pointer.y:.1f} ms"

    def _add_stepper(self, widget: QWidget, step: Callable[[int], None], keys: dict[str, list[str]]) -> None:
        """`keys` are by the titles of the way back and of the way on."""
        back_title, on_title = keys
        back = make_action(self, back_title, partial(step, -1), icon="chevron-left", keys=keys[back_title])
        on = make_action(self, on_title, partial(step, 1), icon="chevron-right", keys=keys[on_title])
        self.add_actions([back, on], in_toolbar=False)
        self.toolbar.addAction(back)
        self.toolbar.addWidget(widget)
        self.toolbar.addAction(on)
        self.toolbar.addSeparator()

    def _step(self, by: int) -> None:
        last = len(self.document.survey.receivers) - 1
        self.selection.select_receiver(min(max(self.selection.receiver + by, 0), last))


class TauPView(_TraceView):
    """With the range of p and the τ window as lines, by the name of their setting."""

    def __init__(self, raypath: RaypathState, display: DisplayControls, of_reference: bool) -> None:
        self.title = "Pilot's τ-p" if of_reference else "Receiver's τ-p"
        super().__init__(raypath, colour_bar=of_reference)
        self._of_reference = of_reference
        self.follow(display)
        self.limits = {
            "p_max": [_limit(self.canvas, 90), _limit(self.canvas, 90)],
            "p_min": [_limit(self.canvas, 90), _limit(self.canvas, 90)],
            "tau_start": [_limit(self.canvas, 0)],
            "tau_end": [_limit(self.canvas, 0)],
        }
        self.window_edges = curve(self.canvas, AMBER, 1)
        self.chosen = marker(self.canvas)

    def show_limit(self, name: str, value: float) -> None:
        for line, sign in zip(self.limits[name], (1, -1), strict=False):
            line.setPos(sign * 1e3 * value)

    def draw_receiver(self, shown: ShownReceiver) -> None:
        panels, correlator = shown.panels, shown.correlator
        samples = panels.reference_taup if self._of_reference else panels.taup
        first, last = self.show_traces(samples, 1e3 * panels.p, panels.gather.interval).y_range
        for name in self.limits:
            self.show_limit(name, getattr(correlator.parameters, name))
        # The window is set at p = 0 and at the reference, and follows the moveout and the receiver's delay.
        moveout, parameters = correlator.reflections.moveout, correlator.parameters
        rows = nearest_index(moveout.times, np.array([parameters.tau_start, parameters.tau_end]))
        tau = moveout.intercept(panels.p)[0][:, rows] + (0 if self._of_reference else panels.guide)
        self.window_edges.setData(*with_gaps((1e3 * panels.p, 1e3 * edge) for edge in tau.T))
        x = correlator.survey.receivers.x[correlator.reference if self._of_reference else shown.receiver]
        place = f"timed at {x:.6g} m" if self._of_reference else f"at {x:.6g} m"
        self.canvas.set_labels(f"{SLOWNESS} {place}", "τ (ms)")
        reach = 1e3 * _ROOM_FOR_P * correlator.parameters.p_max
        self.set_home((-reach, reach), (first, 1.02 * last))

    def draw_slowness(self, shown: ShownReceiver) -> None:
        self.chosen.setPos(1e3 * self.raypath.p)

    def click(self, pointer: Pointer) -> None:
        self.raypath.choose(pointer.x / 1e3, pointer.y / 1e3)

    def describe(self, pointer: Pointer) -> str:
        return f"p {pointer.x:.3f} s/km   τ {pointer.y:.1f} ms   Click to choose p; drag the dashed limits."


def _limit(canvas: Canvas, angle: int) -> pg.InfiniteLine:
    return canvas.add(pg.InfiniteLine(angle=angle, pen=pg.mkPen(AMBER, width=1, style=Qt.PenStyle.DashLine)))
