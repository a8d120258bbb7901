"""The plot item that shows a panel of traces: a gather, a stack or a transform of one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage, QPainter, QTransform
from PySide6.QtWidgets import QWidget

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.profiles import nearest_index
from nearsurf_app.views.gather import raster
from nearsurf_app.views.gather.display import Mode, Style
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.plot_items import ColourBar, WholeViewItem, colour_map
from nearsurf_app.widgets.theme import PINK, plot_colours

_CLIP = 2.0  # mean amplitudes at which the display saturates, at a gain of 0 dB
_NARROWEST_WIGGLE = 3.0  # pixels; where traces lie closer, some are left out


@dataclass(frozen=True, eq=False)
class TracePanel:
    """Traces in the plot's coordinates: sample j of trace i is at `x[i]`, `start[i] + j * step`. `x` rises."""

    samples: Samples
    x: Floats
    start: Floats
    step: float
    overlaid: tuple[Samples, ...] = ()
    """Other samples of the same traces, drawn over these as wiggles in a second colour."""

    @cached_property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.x))) if len(self.x) > 1 else 1.0

    @property
    def x_range(self) -> tuple[float, float]:
        return float(self.x[0] - self.spacing), float(self.x[-1] + self.spacing)

    @property
    def y_range(self) -> tuple[float, float]:
        return float(self.start.min()), float(
            self.start.max() + max(self.samples.shape[1] - 1, 1) * self.step
        )

    def nearest_rows(self, x: Floats) -> Ints:
        return nearest_index(self.x, x)


class TraceImage(WholeViewItem):
    """The plot's y axis must run down."""

    def __init__(self, canvas: Canvas, *, colour_bar: bool = True) -> None:
        """The colour bar shows in variable density only. Panels that share a scale need one between them."""
        super().__init__()
        self.panel: TracePanel | None = None
        self.style = Style()
        self.reference_amplitude: float | None = None
        """Fixes the scale of unbalanced traces, so that two panels can be compared."""
        self._bar = ColourBar(canvas) if colour_bar else None
        self._cache: tuple[object, QImage] | None = None
        canvas.add(self)
        self.set_style(self.style)

    def set_panel(self, panel: TracePanel | None) -> None:
        before, self.panel = self.panel, panel
        if bool(before and before.overlaid) != bool(panel and panel.overlaid):
            self.set_style(self.style)  # overlaid traces have no colour bar
        self.update()

    def set_style(self, style: Style) -> None:
        self.style = style
        if self._bar and style.mode == Mode.DENSITY and not (self.panel and self.panel.overlaid):
            clip = _CLIP / 10 ** (style.gain_db / 20)
            self._bar.show("Amplitude / mean", style.colours, (-clip, clip))
        elif self._bar:
            self._bar.hide()
        self.update()

    def paint(self, painter: QPainter, option: object, widget: QWidget | None = None) -> None:
        area = painter.transform().mapRect(self.boundingRect()).toRect()
        if self.panel is None or area.isEmpty():
            return
        # Exports have no widget, and get finer pixels than a screen.
        ratio = widget.devicePixelRatioF() if widget else 2.0
        to_pixels = (
            painter.transform()
            * QTransform.fromTranslate(-area.x(), -area.y())
            * QTransform.fromScale(ratio, ratio)
        )
        size = round(area.width() * ratio), round(area.height() * ratio)
        key = (self.panel, self.style, self.reference_amplitude, plot_colours(), to_pixels, size)
        if self._cache is None or self._cache[0] != key:
            self._cache = key, self._render(self.panel, to_pixels, *size)
        painter.resetTransform()
        painter.drawImage(area, self._cache[1])

    def _render(self, panel: TracePanel, to_pixels: QTransform, width: int, height: int) -> QImage:
        origin = to_pixels.map(QPointF(0, 0))
        centre, top = origin.x() + to_pixels.m11() * panel.x, origin.y() + to_pixels.m22() * panel.start
        step, spacing = to_pixels.m22() * panel.step, to_pixels.m11() * panel.spacing
        samples = np.ascontiguousarray(panel.samples, np.float32)
        gain = self._gains(raster.mean_amplitudes(samples, top, step, height))
        pixels = np.zeros((height, width), np.uint8)
        if self.style.mode == Mode.DENSITY and not panel.overlaid:
            raster.draw_density(pixels, samples, top, step, gain, *_traces_of_columns(centre, spacing, width))
            table = _density_colours(self.style.colours)
        else:
            every = int(np.ceil(_NARROWEST_WIGGLE / spacing))
            centre[np.arange(len(centre)) % every > 0] = np.nan
            fill = self.style.mode != Mode.WIGGLE
            swing = (0.62 if fill else 0.9) * every * spacing
            raster.draw_wiggles(pixels, samples, top, step, gain, centre, swing, fill)
            table = _ink_colours(plot_colours().ink)
            if panel.overlaid:
                over = np.zeros_like(pixels)
                for other in (np.ascontiguousarray(each, np.float32) for each in panel.overlaid):
                    gain = self._gains(raster.mean_amplitudes(other, top, step, height))
                    raster.draw_wiggles(over, other, top, step, gain, centre, swing, fill)
                # Each colour takes half of the table.
                pixels = np.where(over > pixels, 128 + over // 2, pixels // 2).astype(np.uint8)
                table = table[::2] + _ink_colours(PINK)[::2]
        image = QImage(pixels.data, width, height, width, QImage.Format.Format_Indexed8)
        image.setColorTable(table)
        return image.convertToFormat(QImage.Format.Format_RGB32)

    def _gains(self, means: Floats) -> Floats:
        if not self.style.balanced:
            live = means[means > 0]
            means = np.full(len(means), self.reference_amplitude or (np.median(live) if live.size else 0.0))
        return 10 ** (self.style.gain_db / 20) / _CLIP / np.where(means > 0, means, np.inf)


def _traces_of_columns(centre: Floats, spacing: float, width: int) -> tuple[Ints, Ints]:
    """The start and stop of the traces within each column of pixels; failing any, of the nearest in reach."""
    edges, middles = np.searchsorted(centre, np.arange(width + 1)), np.arange(width) + 0.5
    nearest = nearest_index(centre, middles)
    in_reach = np.abs(centre[nearest] - middles) <= 0.75 * spacing + 0.5
    occupied = edges[1:] > edges[:-1]
    return np.where(occupied, edges[:-1], nearest), np.where(occupied, edges[1:], nearest + in_reach)


def _packed(colours: Floats) -> list[int]:
    return (0xFF000000 + colours.astype(np.int64) @ np.array([1 << 16, 1 << 8, 1])).tolist()


def _density_colours(name: str) -> list[int]:
    return [
        QColor(plot_colours().background).rgb(),
        *_packed(colour_map(name).getLookupTable(nPts=255, alpha=False)),
    ]


def _ink_colours(colour: str) -> list[int]:
    """Wiggles stop short of full ink, so that picks stand out on them."""
    paper, ink = (np.array(QColor(each).getRgb())[:3] for each in (plot_colours().background, colour))
    return _packed(paper + np.linspace(0, 0.72, 256)[:, None] * (ink - paper))
