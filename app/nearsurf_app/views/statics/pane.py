"""A panel of traces under the profile of its statics."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QVBoxLayout, QWidget

from nearsurf.statics.quality import Window
from nearsurf_app.state.statics.comparison import Side
from nearsurf_app.views.gather.display import Style
from nearsurf_app.views.gather.trace_image import TraceImage
from nearsurf_app.views.statics.pair import Pair
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.plot_items import COLOUR_BAR_COLUMN, COLOUR_BAR_ROOM, NOTHING, curve, padded_range
from nearsurf_app.widgets.theme import AMBER, BLUE, PINK

COLOURS = {Side.BEFORE: PINK, Side.AFTER: BLUE}
_STRIP_HEIGHT = 66


class Pane(QWidget):
    """One plot of the comparison: traces and the QC window, under a strip of their statics."""

    def __init__(self, canvas: Canvas, *, colour_bar: bool) -> None:
        super().__init__()
        self.canvas, self.strip = canvas, Canvas()
        canvas.box.invertY()
        self.image = TraceImage(canvas, colour_bar=colour_bar)
        # Of two panes, one has the left axes and the other the colour bar; their plots must be equally wide.
        self._margin = COLOUR_BAR_ROOM - (0 if colour_bar else canvas.getAxis("left").fixedWidth)
        self.outline = curve(canvas, AMBER, 2)
        self.tags = [pg.TextItem(color="w", anchor=(side, 0)) for side in Side]
        self.strip.setFixedHeight(_STRIP_HEIGHT)
        self.strip.set_labels("", "Static (ms)")
        self.strip.hideAxis("bottom")
        self.strip.setEnabled(False)
        self.profiles = [curve(self.strip, COLOURS[side], 1.5) for side in Side]
        for side, tag in zip(Side, self.tags, strict=True):
            tag.fill = pg.mkBrush(COLOURS[side])
            tag.setParentItem(canvas.box)
        canvas.box.sigResized.connect(lambda box: self.tags[Side.AFTER].setPos(box.width(), 0))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.strip)
        column.addWidget(canvas, 1)
        canvas.show()

    def set_style(self, style: Style) -> None:
        """The right margin is the same in any style, so that the pane lines up under the other views."""
        self.image.set_style(style)
        for canvas in (self.canvas, self.strip):
            canvas.plotItem.layout.setColumnFixedWidth(COLOUR_BAR_COLUMN, self._margin)

    def show_left_axes(self, shown: bool) -> None:
        for canvas in (self.canvas, self.strip):
            canvas.showAxis("left", shown)

    def show_sides(self, pair: Pair, shown: Sequence[Side]) -> None:
        """The traces of the first. The scale of the profiles holds both, shown or not."""
        self.image.set_panel(pair.halves[shown[0]].panel)
        for side, half, tag, profile in zip(Side, pair.halves, self.tags, self.profiles, strict=True):
            tag.setText(half.title + shift_in_words(pair.shift if side is Side.BEFORE else 0))
            tag.setVisible(side in shown)
            profile.setData(*half.profile)
            profile.setVisible(side in shown)
        statics = np.concatenate([half.profile[1] for half in pair.halves])
        self.strip.box.setYRange(*padded_range(statics, 0.15), padding=0)
        self._outline(pair.request.window)

    def _outline(self, window: Window) -> None:
        if window == Window() or self.image.panel is None:
            self.outline.setData(NOTHING, NOTHING)
            return
        x = np.clip([window.first_x, window.last_x], *self.image.panel.x_range)
        y = np.clip([1e3 * window.first_time, 1e3 * window.last_time], *self.image.panel.y_range)
        self.outline.setData(x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]])


def shift_in_words(seconds: float) -> str:
    shift = round(1e3 * seconds, 1)
    return f", shifted {shift:+g} ms to line up" if shift else ""
