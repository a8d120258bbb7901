"""The amplitude spectrum of what a gather has in view, with the display filter drawn on it."""

from dataclasses import asdict, dataclass, replace

import numpy as np
from PySide6.QtCore import Qt
from scipy.signal.windows import tukey

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.monitor import Monitor
from nearsurf.signal.filters import FrequencyFilter, amplitude_spectrum
from nearsurf_app.views.gather.view import GatherView
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.canvas import REACH, Pointer, Tool
from nearsurf_app.widgets.plot_items import curve, symbols
from nearsurf_app.widgets.theme import BLUE, GREEN, ORANGE

_FLOOR_DB = -60.0
_CORNER_DB = -6.0  # half the amplitude
_FEWEST_SAMPLES = 16
_TAPERED = 0.2  # of the window, so that its cut ends add no false high frequencies
_RESPONSE_POINTS = 2000
_NAMES = {"low_cut": "Low cut", "high_cut": "High cut", "notch": "Notch"}


@dataclass(frozen=True)
class Spectrum:
    frequency: Floats
    amplitude: Floats


class SpectrumView(PlotView):
    """Zooming the gather chooses the traces and the times. The filter's corners can be dragged."""

    title = "Spectrum"

    def __init__(self, gather: GatherView) -> None:
        super().__init__(gather.document)
        self.gather = gather
        self.spectrum: Spectrum | None = None
        self.recorded, self.filtered = curve(self.canvas, BLUE, 1.5), curve(self.canvas, GREEN, 1.5)
        self.response = curve(self.canvas, ORANGE, 1.5, dashed=True)
        self._handles = symbols(self.canvas, "s", 9, ORANGE)
        self.canvas.set_labels("Frequency (Hz)", "Amplitude (dB)")
        self.canvas.use(_FilterTool(self))
        self.add_legend()
        self._worker = self.add_worker(self._show)
        gather.gather_shown.connect(self.invalidate)
        gather.canvas.box.sigRangeChanged.connect(lambda: self.invalidate())

    def draw(self) -> None:
        read, shown, panel = self.document.gather_reader, self.gather.gather, self.gather.image.panel
        if read is None or shown is None or panel is None:
            self._worker.drop()
            self.show_note("There is no gather on show to take a spectrum of.")
            return
        (left, right), times = self.gather.canvas.box.viewRange()
        rows = np.flatnonzero((panel.x >= left) & (panel.x <= right))
        first, last = ((time - panel.start[rows]) / panel.step for time in times)

        def measure(_monitor: Monitor) -> Spectrum | None:
            samples = _tapered(read(shown.traces).samples[rows], first, last)
            return None if samples is None else Spectrum(*amplitude_spectrum(samples, shown.interval))

        self._worker.request(measure)

    def draw_filter(self, band: FrequencyFilter) -> None:
        if self.spectrum is None:
            return
        frequency, corners = self.spectrum.frequency, corners_of(band)
        fine = np.union1d(np.linspace(0, frequency[-1], _RESPONSE_POINTS), list(corners.values()))
        for item, x, amplitude in (
            (self.filtered, frequency, self.spectrum.amplitude * band.response(frequency)),
            (self.response, fine, band.response(fine)),
        ):
            item.setData(x, _decibels(amplitude))
            item.setVisible(bool(band))
        self._handles.setData(list(corners.values()), [_CORNER_DB] * len(corners))
        words = ", ".join(f"{_NAMES[name].lower()} {value:g}" for name, value in corners.items())
        on = [("—", GREEN, "Filtered"), ("■", ORANGE, f"{words.capitalize()} Hz")]
        off = [("", ORANGE, "Drag across a band to filter")]
        self.legend.set_entries([("—", BLUE, "In view"), *(on if band else off)])

    def describe(self, pointer: Pointer) -> str:
        return f"{pointer.x:.1f} Hz   {pointer.y:.0f} dB   {self.canvas.tool.hint}"

    def _show(self, spectrum: Spectrum | None) -> None:
        self.spectrum = spectrum
        self.show_note("" if spectrum else "Too little of the gather is in view for a spectrum. Zoom out.")
        if spectrum:
            band, level = self.gather.display.processing.band, _decibels(spectrum.amplitude)
            self.recorded.setData(spectrum.frequency, level)
            # Land records are often sampled far more finely than their band needs.
            top = max(spectrum.frequency[level > _FLOOR_DB / 2].max(initial=1), *corners_of(band).values(), 1)
            self.set_home((0, min(1.5 * top, spectrum.frequency[-1])), (_FLOOR_DB, 4))
            self.draw_filter(band)


class _FilterTool(Tool):
    hint = "Drag across a band to pass it, or drag a corner. Shift+click sets the notch; a right click removes one."
    cursor = Qt.CursorShape.SplitHCursor

    def __init__(self, view: SpectrumView) -> None:
        self._view, self._display = view, view.gather.display
        self._held: str | None = None
        self._began = 0.0

    def press(self, pointer: Pointer) -> bool:
        corners = corners_of(self._display.processing.band)
        away = {name: abs(value - pointer.x) / pointer.pixel[0] for name, value in corners.items()}
        self._began = pointer.x
        self._held = min((name for name in away if away[name] < REACH), key=away.__getitem__, default=None)
        if Qt.KeyboardModifier.ShiftModifier in pointer.modifiers:
            self._held = "notch"
        return pointer.button == Qt.MouseButton.LeftButton or self._held is not None

    def drag(self, pointer: Pointer) -> None:
        self._view.draw_filter(self._band_at(pointer))

    def release(self, pointer: Pointer) -> None:
        self._display.set_band(self._band_at(pointer))
        self.abandon()

    def abandon(self) -> None:
        self._view.draw_filter(self._display.processing.band)

    def _band_at(self, pointer: Pointer) -> FrequencyFilter:
        band, at = self._display.processing.band, _typed(pointer.x)
        if self._held:
            removed = pointer.button == Qt.MouseButton.RightButton
            moved = replace(band, **{self._held: None if removed else at})
            crossed = moved.low_cut and moved.high_cut and moved.low_cut >= moved.high_cut
            return band if crossed else moved
        if abs(pointer.x - self._began) < REACH * pointer.pixel[0]:
            return band
        low, high = sorted((self._began, pointer.x))
        return replace(band, low_cut=_typed(low), high_cut=_typed(high))


def corners_of(band: FrequencyFilter) -> dict[str, float]:
    return {name: value for name, value in asdict(band).items() if value}


def _typed(frequency: float) -> float | None:
    """As one would type it; at or below zero, that part of the filter is off."""
    return round(max(frequency, 0), 0 if frequency >= 20 else 1) or None


def _tapered(samples: Samples, first: Floats, last: Floats) -> Samples | None:
    """Each row's samples from `first` to `last`, moved to the front and tapered; None where too few are left."""
    starts, stops = (np.clip(each, 0, samples.shape[1]).round().astype(int) for each in (first, last))
    longest = int((stops - starts).max(initial=0))
    if longest < _FEWEST_SAMPLES:
        return None
    cut = np.zeros((len(samples), max(longest, samples.shape[1])), np.float32)
    for row, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        if stop > start:
            window = samples[row, start:stop]
            cut[row, : stop - start] = (window - window.mean()) * tukey(stop - start, _TAPERED)
    return cut


def _decibels(amplitude: Floats) -> Floats:
    return 20 * np.log10(amplitude.clip(1e-6))
