"""The common-receiver stack, with the τ window and the horizons that are drawn on it."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.raypath.measurement.receiver_stack import Section
from nearsurf.steps.converted.dtau import HorizonPoint
from nearsurf_app.state.converted.raypath_state import RaypathState
from nearsurf_app.views.converted.profiles import AlongLineView
from nearsurf_app.views.gather.controls import DisplayControls
from nearsurf_app.views.gather.trace_image import TraceImage, TracePanel
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, curve, symbols, with_gaps
from nearsurf_app.widgets.theme import AMBER, GREEN, ORANGE

_CONVERTED, _P_WAVES = "Converted waves", "P waves"
_NO_P_STACK = "The records have no vertical component to stack. Import it to see the structure here."


class ReceiverStackView(AlongLineView):
    """Or the P-wave stack, on which the horizon gives the structure."""

    title = "Receiver stack"

    def __init__(self, raypath: RaypathState, display: DisplayControls) -> None:
        super().__init__(raypath, "Time (ms)")
        self.canvas.box.invertY()
        self.choice = self.add_choice("Which stack to show", [_CONVERTED, _P_WAVES])
        self.image = TraceImage(self.canvas, colour_bar=False)
        self.window_edges = curve(self.canvas, AMBER, 1.5, dashed=True)
        self.followed = curve(self.canvas, GREEN, 1.5)
        self.horizon_line = curve(self.canvas, ORANGE, 1)
        self.horizon_points = symbols(self.canvas, "o", 8, ORANGE, "w")
        self._display = display
        for signal in (raypath.changed, display.restyled, display.reprocessed):
            signal.connect(self.invalidate)
        self.add_legend()

    @property
    def of_p_waves(self) -> bool:
        return self.choice.currentText() == _P_WAVES

    @property
    def section(self) -> Section | None:
        line = self.raypath.line
        return None if line is None else line.p_stack if self.of_p_waves else line.correlator.stack

    @property
    def horizon_setting(self) -> str:
        """The name of the setting that holds this stack's horizon."""
        return "p_horizon" if self.of_p_waves else "horizon"

    @property
    def horizon(self) -> tuple[HorizonPoint, ...]:
        return getattr(self.raypath.settings, self.horizon_setting)

    def delay_at(self, x: float) -> float:
        """Seconds after the reference, as the stack has it there."""
        section = self.section
        return float(np.interp(x, section.x, section.alignment.delay)) if section else 0.0

    def draw(self) -> None:
        section, line = self.section, self.raypath.line
        self.show_note("" if section else _NO_P_STACK if line else self.raypath.note)
        if section is None or line is None:
            return
        samples = self._display.processing.applied_to(section.samples, section.interval)
        panel = TracePanel(samples, section.x, np.zeros(len(section.x)), 1e3 * section.interval)
        self.image.set_style(self._display.style)
        self.image.set_panel(panel)
        x, time = np.array([(each.x, each.time) for each in self.horizon]).reshape(-1, 2).T
        self.horizon_points.setData(x, 1e3 * time)
        self.horizon_line.setData(x, 1e3 * time)
        self.followed.setData(section.x, 1e3 * self._followed_times(section, x, time))
        key = [("━", GREEN, "Followed"), ("●", ORANGE, "Horizon")]
        if self.of_p_waves:
            self.window_edges.setData(NOTHING, NOTHING)
        else:
            self.show_window(line.correlator.parameters.tau_start, line.correlator.parameters.tau_end)
            key.append(("┅", AMBER, "τ window"))
        self.legend.set_entries(key)
        self.set_heights(panel.y_range)

    def show_window(self, start: float, end: float) -> None:
        """Given in seconds at the reference; elsewhere it moves with the reflections."""
        if section := self.section:
            edges = ((section.x, 1e3 * (time + section.alignment.delay)) for time in (start, end))
            self.window_edges.setData(*with_gaps(edges))

    def draw_selection(self) -> None:
        self.raypath.update()
        super().draw_selection()

    def describe(self, pointer: Pointer) -> str:
        text = f"{pointer.x:.1f} m   {pointer.y:.1f} ms"
        if section := self.section:
            coherence = np.interp(pointer.x, section.x, section.alignment.coherence)
            text += f"   Delay {1e3 * self.delay_at(pointer.x):+.1f} ms   Coherence {coherence:.2f}"
        return text

    @staticmethod
    def _followed_times(section: Section, x: Floats, time: Floats) -> Floats:
        """Along the user's horizon, or else the strongest reflection. NaN where the stack was lost."""
        delay = section.alignment.delay
        level = np.median(time - np.interp(x, section.x, delay)) if x.size else section.strongest_time
        return np.where(section.alignment.followed, level + delay, np.nan)
