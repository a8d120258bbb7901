"""The heading that chooses a solution, and gives its figures."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QWidget

from nearsurf.statics.quality import Quality
from nearsurf_app.state.statics.comparison import Comparison, Side
from nearsurf_app.views.statics.pane import COLOURS, shift_in_words
from nearsurf_app.widgets.combo import CompactCombo
from nearsurf_app.widgets.text import plain_label, plain_tip, set_role

_FIGURES = (
    "In the window, from 0 to 1. Coherence, of a midpoint stack or a gather: how alike the traces that are summed "
    "are. Flatness, of a shot or receiver stack: how level its events lie."
)


class Heading(QWidget):
    """Chooses the solution of one side, and shows its stack's quality or the progress of stacking."""

    def __init__(self, comparison: Comparison, side: Side) -> None:
        super().__init__()
        self._comparison, self._side = comparison, side
        key = QLabel(f'<span style="color:{COLOURS[side]}">━</span> {side.name.capitalize()}')
        self.choice = CompactCombo()
        self.choice.setToolTip(
            f"The statics {side.name.lower()}. Both sides share one gain and one velocity field."
        )
        self.choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choice.setAccessibleName(f"The solution {side.name.lower()}")
        self.choice.currentIndexChanged.connect(lambda: comparison.choose(side, self.choice.currentData()))
        self.figures = plain_label(" ", wrap=True)
        self.figures.setToolTip(plain_tip(_FIGURES))
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 2, 4, 2)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        grid.addWidget(key, 0, 0)
        grid.addWidget(self.choice, 0, 1)
        grid.addWidget(self.figures, 1, 0, 1, 2)

    def refresh(self) -> None:
        choices, combo = self._comparison.choices(self._side), self.choice
        with QSignalBlocker(combo):
            if choices != [(combo.itemText(i), combo.itemData(i)) for i in range(combo.count())]:
                combo.clear()
                for title, choice in choices:
                    combo.addItem(title, choice)
            combo.setCurrentIndex(combo.findData(self._comparison.chosen(self._side)))

    def show_text(self, text: str) -> None:
        self.figures.setText(text)
        set_role(self.figures, "muted")

    def show_quality(self, quality: Quality | None, before: Quality | None = None) -> None:
        if quality is None:
            self.show_text("The window holds no live samples.")
            return
        self.figures.setText(f"{quality}, {quality.against(before)}" if before else str(quality))
        set_role(self.figures, "")

    def add_shift(self, seconds: float) -> None:
        """For a plot that has no label of its own to say so."""
        self.figures.setText(self.figures.text() + shift_in_words(seconds))


def side_by_side(widgets: Sequence[QWidget]) -> QWidget:
    """A row of equal widths, for the two sides of a comparison."""
    holder = QWidget()
    row = QHBoxLayout(holder)
    row.setContentsMargins(0, 0, 0, 0)
    row.setSpacing(0)
    for widget in widgets:
        row.addWidget(widget, 1)
    return holder
