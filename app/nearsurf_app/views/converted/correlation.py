"""The crosscorrelation of a receiver with its pilot, on which Δτ is picked."""

from functools import partial

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.profiles import nearest_index
from nearsurf.raypath.layers.plane_waves import modelled_dtau
from nearsurf.raypath.measurement.ridges import snap_to_peak
from nearsurf_app.state.converted.dtau_editor import ReceiverPicks
from nearsurf_app.state.converted.raypath_state import RaypathState, ShownReceiver
from nearsurf_app.views.converted.base import SLOWNESS, ReceiverView, edges, marker
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, Dots, ValueImage, curve
from nearsurf_app.widgets.theme import GREEN, ORANGE, SKY

_MARGIN = 2.0  # periods
_NUDGE = 0.25  # samples


class CorrelationView(ReceiverView):
    """The PickTarget for Δτ: its traces are the values of p."""

    title = "Crosscorrelation"

    def __init__(self, raypath: RaypathState) -> None:
        super().__init__(raypath)
        self.canvas.set_labels(SLOWNESS, "Δτ (ms)")
        self.image = ValueImage(self.canvas)
        self.image.set_scale("Correlation", "grey", (-1, 1))
        self.chosen = marker(self.canvas)
        self.automatic, self.manual = Dots(self.canvas, SKY, 4), Dots(self.canvas, ORANGE, 5)
        self.modelled = curve(self.canvas, GREEN, 1.5)
        raypath.model_named.connect(self.invalidate)
        self._add_commands()
        self.add_legend()

    @property
    def own(self) -> ReceiverPicks | None:
        return ReceiverPicks.of(self.document, self.raypath.shown) if self.raypath.shown else None

    def draw_receiver(self, shown: ShownReceiver) -> None:
        panels, correlator, model = shown.panels, shown.correlator, self.raypath.model
        extent = edges(1e3 * panels.p), edges(1e3 * panels.lags)
        self.image.set_values(panels.correlation.T.astype(float), *extent)
        self.preview_picks(np.zeros(0, np.int64), NOTHING)
        key = [("●", SKY, "Automatic"), ("●", ORANGE, "Manual")]
        self.modelled.setVisible(model is not None)
        if model:
            x = correlator.survey.receivers.x[[shown.receiver]]
            dtau = modelled_dtau(model, x, correlator.reference_x, panels.p)[0]
            self.modelled.setData(1e3 * panels.p, 1e3 * dtau)
            key.append(("━", GREEN, "Modelled"))
        self.legend.set_entries(key)
        self.set_home(extent[0], self._lag_range(shown) or extent[1])

    def draw_slowness(self, shown: ShownReceiver) -> None:
        self.chosen.setPos(1e3 * self.raypath.p)

    def describe(self, pointer: Pointer) -> str:
        if (own := self.own) is None:
            return ""
        panels, (p, lag) = own.shown.panels, np.array([pointer.x, pointer.y]) / 1e3
        value = panels.correlation[nearest_index(panels.p, p), nearest_index(panels.lags, lag)]
        text = f"p {pointer.x:.3f} s/km   {pointer.y:.1f} ms   Correlation {value:.2f}"
        cell = own.row, nearest_index(own.picks.p, p)
        if own.picks.picked[cell]:
            text += f"   Pick {1e3 * own.picks.dtau[cell]:.2f} ms, quality {own.picks.quality[cell]:.2f}"
        return text

    def pick_points(self) -> tuple[Floats, Floats]:
        own = self.own
        return (1e3 * own.picks.p, 1e3 * own.dtau) if own else (NOTHING, NOTHING)

    def snapped(self, rows: Ints, y: Floats) -> Floats:
        own = self.own
        if own is None or not self.snapping.isChecked():
            return y
        return 1e3 * snap_to_peak(own.shown.panels, own.picks.p[rows], y / 1e3)

    def tracked(self, row: int, y: float) -> Floats:
        own = self.own
        assert own
        return 1e3 * own.tracked(row, y / 1e3)

    def preview_picks(self, rows: Ints, y: Floats) -> None:
        if own := self.own:
            (x, shown), manual = self.pick_points(), own.picks.manual[own.row].copy()
            shown[rows], manual[rows] = y, True
            self.automatic.set_points(x[~manual], shown[~manual])
            self.manual.set_points(x[manual], shown[manual])

    def commit_picks(self, rows: Ints, y: Floats, action: str) -> None:
        if (own := self.own) and rows.size:
            own.set_lags(rows, y / 1e3, f"{action} (Δτ)")
            self.raypath.choose(float(own.picks.p[rows[-1]]))
        self.invalidate()

    def _lag_range(self, shown: ShownReceiver) -> tuple[float, float] | None:
        """Around the automatic picks of the whole line, so that it holds still from receiver to receiver."""
        picks, margin = self.raypath.picks, _MARGIN * shown.correlator.parameters.period
        if picks is None or not (automatic := picks.dtau[picks.picked & ~picks.manual]).size:
            return None
        return 1e3 * (automatic.min() - margin), 1e3 * (automatic.max() + margin)

    def _add_commands(self) -> None:
        tip = "Move each new pick to the nearest peak of the correlation."
        self.snapping = make_action(
            self, "Snap to the peak", icon="magnet", keys=["S"], checked=True, tip=tip
        )
        tip = "Forget this receiver's manual picks, and take its best ridge."
        repick = make_action(self, "Repick receiver", self._repick, icon="refresh", keys=["R"], tip=tip)
        self.add_actions([self.snapping, repick])
        at_chosen_p = [
            make_action(self, "Nudge pick earlier", partial(self._nudge, -_NUDGE), keys=["Up"]),
            make_action(self, "Nudge pick later", partial(self._nudge, _NUDGE), keys=["Down"]),
            make_action(self, "Erase pick", self._erase, keys=["Del", "Backspace"]),
        ]
        self.add_actions(at_chosen_p, in_toolbar=False)

    def _repick(self) -> None:
        if own := self.own:
            own.repick()

    def _nudge(self, samples: float) -> None:
        if own := self.own:
            rows = nearest_index(own.picks.p, np.array([self.raypath.p]))
            lag = own.dtau[rows] + samples * own.shown.panels.gather.interval
            self.commit_picks(rows, 1e3 * lag, "Nudge pick")

    def _erase(self) -> None:
        if own := self.own:
            rows = nearest_index(own.picks.p, np.array([self.raypath.p]))
            self.commit_picks(rows, np.array([np.nan]), "Erase picks")
