"""The dispersion image of a window, with its picks and the modes of the model."""

from functools import partial

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.surface_waves.forward import modelled_mode
from nearsurf.surface_waves.imaging import VELOCITIES, DispersionImage, dispersion_image
from nearsurf.surface_waves.ridge import fundamental_mode, pick_uncertainty, ridge_through, snap_to_ridge
from nearsurf_app.state.document import Document
from nearsurf_app.state.sounding import Sounding
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.canvas import Pointer
from nearsurf_app.widgets.plot_items import NOTHING, Dots, ValueImage, curve, with_gaps
from nearsurf_app.widgets.theme import ORANGE, PINK

_MODES = ("Fundamental mode", "First higher mode", "Second higher mode")
_ROWS = 1200


class DispersionView(PlotView):
    """The PickTarget for dispersion. Its x is the logarithm of the frequency."""

    title = "Dispersion image"
    leads = True

    def __init__(self, document: Document, sounding: Sounding) -> None:
        super().__init__(document)
        self._sounding = sounding
        self._wanted: object = None
        self.shown: DispersionImage | None = None
        self.canvas.getAxis("bottom").tickValues = _frequency_ticks
        self.canvas.getAxis("bottom").tickStrings = lambda values, *_: [f"{10**each:.3g}" for each in values]
        self.image, self._limits = ValueImage(self.canvas), curve(self.canvas, "#cccccc", dashed=True)
        self.modelled = curve(self.canvas, "w", 1.5)
        self._bars = self.canvas.add(pg.PlotCurveItem(pen=ORANGE, connect="pairs"))
        self._others, self.picks = Dots(self.canvas, PINK, 4), Dots(self.canvas, ORANGE, 5)
        self.add_actions(
            [
                make_action(
                    self, "Previous window", partial(sounding.step, -1), icon="chevron-left", keys=["["]
                ),
                make_action(self, "Next window", partial(sounding.step, 1), icon="chevron-right", keys=["]"]),
            ]
        )
        self.mode = self.add_choice("The mode that the tools pick", _MODES)
        self.snapping = make_action(
            self,
            "Snap to the ridge",
            icon="magnet",
            keys=["S"],
            checked=True,
            tip="Move each new pick uphill.",
        )
        self.add_actions([self.snapping])
        self.add_legend()
        self.legend.set_entries(
            [("●", ORANGE, "Picks"), ("━", "#999999", "Modelled"), ("┅", "#999999", "Limits")]
        )
        self._worker = self.add_worker(self._show)
        sounding.changed.connect(self.invalidate)

    def draw(self) -> None:
        pass

    def draw_selection(self) -> None:
        read = self.document.reader
        try:
            if read is None:
                raise InputError(
                    "This project has no records.", "Import SEG-Y or SEG-2 files to see ground roll."
                )
            window, method = self._sounding.window, self._sounding.settings.method
        except InputError as error:
            self._worker.drop()
            self._wanted = self.shown = None
            self.show_note(str(error))
            return
        if self._wanted != (read, window, method):
            self._wanted = read, window, method
            self._worker.request(lambda _: dispersion_image(window, read, method))
        elif self.shown:
            self._draw_curves(self.shown)

    def describe(self, pointer: Pointer) -> str:
        return f"{10**pointer.x:.2f} Hz   {pointer.y:.0f} m/s   Wavelength {pointer.y / 10**pointer.x:.1f} m"

    def pick_points(self) -> tuple[Floats, Floats]:
        if self.shown is None:
            return NOTHING, NOTHING
        own, y = self._sounding.curves.at(self.shown.window.x), np.full(len(self.shown.frequency), np.nan)
        own = own.take((own.mode == self.mode.currentIndex()) & np.isin(own.frequency, self.shown.frequency))
        y[np.searchsorted(self.shown.frequency, own.frequency)] = own.velocity
        return np.log10(self.shown.frequency), y

    def snapped(self, rows: Ints, y: Floats) -> Floats:
        y = y.clip(VELOCITIES[0], VELOCITIES[-1])
        return snap_to_ridge(self.shown, rows, y) if self.shown and self.snapping.isChecked() else y

    def tracked(self, row: int, y: float) -> Floats:
        assert self.shown
        return ridge_through(self.shown, row, float(np.clip(y, VELOCITIES[0], VELOCITIES[-1])))

    def preview_picks(self, rows: Ints, y: Floats) -> None:
        x, shown = self.pick_points()
        shown[rows] = y
        self.picks.set_points(x, shown)

    def commit_picks(self, rows: Ints, y: Floats, action: str) -> None:
        if self.shown and rows.size and self.shown.window is self._sounding.window:
            error = pick_uncertainty(self.shown, rows, np.nan_to_num(y, nan=VELOCITIES[0]))
            self._sounding.save_picks(self.mode.currentIndex(), self.shown.frequency[rows], y, error, action)
        self.invalidate()

    def _show(self, image: DispersionImage) -> None:
        self.shown, x, window = image, np.log10(image.frequency), image.window
        self.show_note("")
        velocity = np.linspace(VELOCITIES[0], VELOCITIES[-1], _ROWS)
        half = (x[1] - x[0]) / 2
        rows = np.array([np.interp(velocity, VELOCITIES, each) for each in image.power]).T
        self.image.set_values(rows, (x[0] - half, x[-1] + half), (velocity[0], velocity[-1]))
        self.image.set_scale("Power", "viridis", (0, float(image.power.max())))
        self._limits.setData(*with_gaps((x, each * image.frequency) for each in window.wavelengths))
        place = f"{window.receiver_x[0]:.6g} to {window.receiver_x[-1]:.6g} m, {len(window.traces)} shots"
        self.canvas.set_labels(f"Frequency (Hz), for {place}", "Phase velocity (m/s)")
        # The whole line's, so that the scale holds still from window to window.
        curves, (rows_found, found) = self._sounding.curves, fundamental_mode(image)
        frequency, speeds = (
            (curves.frequency, curves.velocity) if len(curves) else (image.frequency[rows_found], found)
        )
        across = (
            np.log10([frequency.min() / 1.5, 3 * frequency.max()]).clip(x[0], x[-1])
            if len(speeds)
            else x[[0, -1]]
        )
        top = min(2 * speeds.max(), VELOCITIES[-1]) if len(speeds) else VELOCITIES[-1] / 2
        self.set_home((across[0], across[1]), (VELOCITIES[0], top))
        self._draw_curves(image)

    def _draw_curves(self, image: DispersionImage) -> None:
        sounding, own = self._sounding, self._sounding.curves.at(image.window.x)
        x, others = np.log10(own.frequency), own.mode != self.mode.currentIndex()
        self.picks.set_points(*self.pick_points())
        self._others.set_points(x[others], own.velocity[others])
        self._bars.setData(x.repeat(2), (own.velocity[:, None] + np.outer(own.uncertainty, [-1, 1])).ravel())
        lines = []
        if model := sounding.model:
            modes = partial(modelled_mode, model, sounding.fit, sounding.column, image.frequency)
            lines = [(np.log10(image.frequency), modes(mode, own.is_love)) for mode in range(len(_MODES))]
        self.modelled.setData(*with_gaps(lines))


def _frequency_ticks(low: float, high: float, _size: float) -> list[tuple[float, list[float]]]:
    ticks = np.log10(np.outer([1, 10, 100], [1, 1.5, 2, 3, 5, 7])).ravel()
    return [(1.0, ticks[(ticks >= low) & (ticks <= high)].tolist())]
