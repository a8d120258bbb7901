"""A panel of traces under the profile of its statics, and the heading that chooses and scores a solution."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from nearsurf.core.arrays import Floats
from nearsurf.statics.quality import Quality, Window
from nearsurf_app.state.statics.comparison import Comparison, Side
from nearsurf_app.views.gather.display import Style
from nearsurf_app.views.gather.trace_image import TraceImage
from nearsurf_app.widgets.canvas import Canvas
from nearsurf_app.widgets.fields import compact_combo
from nearsurf_app.widgets.plot_items import COLOUR_BAR_ROOM, NOTHING, Legend, curve, padded_range
from nearsurf_app.widgets.text import plain_label, plain_tip, set_role
from nearsurf_app.widgets.theme import AMBER, BLUE, PINK

COLOURS = {Side.BEFORE: PINK, Side.AFTER: BLUE}
_STRIP_HEIGHT = 66
_BAR_CELL = (2, 4)
_FIGURES = (
    "In the window. Power: the mean square of the stack. Coherence: how alike the traces that were summed are, "
    "from 0 to 1. Continuity: how alike neighbouring traces are; only this shows receiver statics on a receiver stack."
)


def hide_colour_bar(canvas: Canvas) -> None:
    canvas.plotItem.layout.itemAt(*_BAR_CELL).hide()
    canvas.plotItem.layout.setColumnFixedWidth(_BAR_CELL[1], 0)


class Pane(QWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self.canvas, self.strip = canvas, Canvas()
        canvas.box.invertY()
        self.image = TraceImage(canvas)
        self.outline = curve(canvas, AMBER, 2)
        self.tags = [pg.TextItem(color="w", anchor=(side, 0)) for side in Side]
        self.strip.setFixedHeight(_STRIP_HEIGHT)
        self.strip.hideAxis("bottom")
        self.strip.setLabel("left", "ms")
        self.profiles = [curve(self.strip, COLOURS[side], 1.5) for side in Side]
        for side, tag in zip(Side, self.tags, strict=True):
            tag.fill = pg.mkBrush(COLOURS[side])
            tag.setParentItem(canvas.box)
        canvas.box.sigResized.connect(self._follow_size)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.strip)
        column.addWidget(canvas, 1)
        canvas.show()

    def set_style(self, style: Style, room_for_bar: bool) -> None:
        """With that room the pane lines up under the other views of the line."""
        self.image.set_style(style)
        if not room_for_bar:
            hide_colour_bar(self.canvas)
        self.canvas.plotItem.layout.setColumnFixedWidth(_BAR_CELL[1], COLOUR_BAR_ROOM * room_for_bar)

    def set_caption(self, caption: str) -> None:
        self.canvas.set_labels(caption, "Time (ms)")
        self.canvas.getAxis("bottom").resizeEvent()  # centres the label anew

    def set_tags(self, titles: dict[Side, str]) -> None:
        for side, tag in zip(Side, self.tags, strict=True):
            tag.setText(titles.get(side, ""))
            tag.setVisible(side in titles)

    def set_profiles(self, profiles: Sequence[tuple[Floats, Floats]], shown: Sequence[Side]) -> None:
        """The scale holds them all, shown or not."""
        for side, item in zip(Side, self.profiles, strict=True):
            item.setData(*(profiles[side] if side in shown else (NOTHING, NOTHING)))
        self.strip.box.setYRange(*padded_range(np.concatenate([ms for _, ms in profiles]), 0.15), padding=0)

    def set_window(self, window: Window) -> None:
        if window == Window() or self.image.panel is None:
            self.outline.setData(NOTHING, NOTHING)
            return
        x = np.clip([window.first_x, window.last_x], *self.image.panel.x_range)
        y = np.clip([1e3 * window.first_time, 1e3 * window.last_time], *self.image.panel.y_range)
        self.outline.setData(x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]])

    def _follow_size(self) -> None:
        box, layout = self.canvas.box, self.strip.plotItem.layout
        self.tags[Side.AFTER].setPos(box.width(), 0)
        room = self.canvas.plotItem.width() - box.geometry().right() - layout.getContentsMargins()[2]
        layout.setColumnFixedWidth(_BAR_CELL[1], max(room, 0))


class Heading(QWidget):
    def __init__(self, comparison: Comparison, side: Side) -> None:
        super().__init__()
        self._comparison, self._side = comparison, side
        key = Legend()
        key.set_entries([("━", COLOURS[side], side.name.capitalize())])
        key.setFixedWidth(key.sizeHint().width())
        self.choice = compact_combo()
        self.choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choice.setAccessibleName(f"The solution {side.name.lower()}")
        self.choice.currentIndexChanged.connect(lambda: comparison.choose(side, self.choice.currentData()))
        self.figures = plain_label(" ", wrap=True)
        self.figures.setToolTip(plain_tip(_FIGURES))
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 2, 4, 2)
        grid.setSpacing(2)
        grid.addWidget(key, 0, 0)
        grid.addWidget(self.choice, 0, 1)
        grid.addWidget(self.figures, 1, 0, 1, 2)

    def refresh(self) -> None:
        self.choice.blockSignals(True)
        choices = self._comparison.choices()
        if choices != [
            (self.choice.itemText(i), self.choice.itemData(i)) for i in range(self.choice.count())
        ]:
            self.choice.clear()
            for title, choice in choices:
                self.choice.addItem(title, choice)
        self.choice.setCurrentIndex(self.choice.findData(self._comparison.chosen(self._side)))
        self.choice.blockSignals(False)

    def show_text(self, text: str) -> None:
        self.figures.setText(text)
        set_role(self.figures, "muted")

    def show_quality(self, quality: Quality | None) -> None:
        if quality is None:
            self.show_text("The window holds no live samples.")
            return
        self.figures.setText(str(quality))
        set_role(self.figures, "")
