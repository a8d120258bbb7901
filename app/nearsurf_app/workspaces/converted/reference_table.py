"""The table in which the layers of the current reference are entered."""

import math

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from nearsurf.core.errors import InputError
from nearsurf.core.profiles import round_to_digits
from nearsurf.raypath.layers import reference_edits as edits
from nearsurf.raypath.layers.references import with_defaults
from nearsurf_app.state.converted.reference_editor import ReferenceEditor
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.text import plain_tip

_VALUE, _DEVIATION = 0, 1  # columns
_TITLES: dict[edits.Quantity, str] = {
    "velocity": "Layer {} (m/s)",
    "depth": "Base {} depth (m)",
    "dip": "Base {} dip (°)",
}
_BOUNDS = {"depth": (0.001, 10_000), "velocity": (20, 10_000), "dip": (-80, 80)}
_DEVIATION_BOUNDS = (0, 10_000)
_TIP = (
    "S velocities, and depths below the surface; a positive dip deepens toward rising x. "
    "Click on a cell and type. The deviation says how far the inversion may depart from the value."
)


class ReferenceTable(QTableWidget):
    """Three rows for each layer, and a last one for the half-space's velocity."""

    def __init__(self, document: Document, editor: ReferenceEditor) -> None:
        super().__init__(0, 2)
        self._document, self._editor = document, editor
        self._rows: list[tuple[edits.Quantity, int]] = []
        self.setToolTip(plain_tip(_TIP))
        self.setHorizontalHeaderLabels(["Value", "± 1 sd"])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.itemChanged.connect(self._edit)

    def event(self, event: QEvent) -> bool:
        # A digit or a sign starts an entry here; elsewhere it is the key of a display command.
        typed = event.text() if isinstance(event, QKeyEvent) else ""
        if event.type() == QEvent.Type.ShortcutOverride and typed in set("0123456789+-.,"):
            event.accept()
            return True
        return super().event(event)

    def refresh(self) -> None:
        if self._editor.references is None:
            return
        references, index = with_defaults(self._editor.references), self._editor.index
        self._rows = [(quantity, layer) for layer in range(references.layers) for quantity in _TITLES]
        labels = [_TITLES[quantity].format(layer + 1) for quantity, layer in self._rows]
        self._rows.append(("velocity", references.layers))
        self.setRowCount(len(self._rows))
        self.setVerticalHeaderLabels([*labels, "Half-space (m/s)"])
        with QSignalBlocker(self):
            for row, (quantity, layer) in enumerate(self._rows):
                value, sd = (getattr(references, name)[layer, index] for name in (quantity, f"{quantity}_sd"))
                self._cell(row, _VALUE).setText(f"{round(value, 2):zg}")
                self._cell(row, _DEVIATION).setText(f"{round_to_digits(sd, 3):g}")
            # The inversion holds the half-space's velocity.
            fixed = self._cell(len(labels), _DEVIATION)
            fixed.setText("fixed")
            fixed.setFlags(Qt.ItemFlag.NoItemFlags)
        header = self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(header + self.verticalHeader().length() + 2 * self.frameWidth())

    def _cell(self, row: int, column: int) -> QTableWidgetItem:
        item = self.item(row, column)
        if item is None:
            self.setItem(row, column, item := QTableWidgetItem())
            item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        item.setFlags(QTableWidgetItem().flags())
        return item

    def _edit(self, item: QTableWidgetItem) -> None:
        quantity, layer = self._rows[item.row()]
        is_value = item.column() == _VALUE
        change = edits.with_value if is_value else edits.with_deviation
        with self._document.attempt():
            number = _number(item.text(), *(_BOUNDS[quantity] if is_value else _DEVIATION_BOUNDS))
            self._editor.change(
                lambda references: change(references, self._editor.index, quantity, layer, number),
                "Edit reference",
            )
        self.refresh()


def _number(text: str, least: float, greatest: float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not least <= value <= greatest:
        raise InputError(f'"{text}" cannot stand there.', f"Enter a number from {least:g} to {greatest:g}.")
    return value
