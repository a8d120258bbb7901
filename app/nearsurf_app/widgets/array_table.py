"""A table of numpy columns, as quick with a million rows as with ten."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from nearsurf.core.arrays import Floats, Ints

_Index = QModelIndex | QPersistentModelIndex
_TOP = QModelIndex()


@dataclass(frozen=True)
class TableColumn:
    """A heading, and a function that gives a row's text only when the row is drawn."""

    title: str
    text: Callable[[int], str]
    numeric: bool = False
    longest: tuple[int, ...] = ()
    """Rows that may need more room than those that Qt samples."""
    editable: bool = False

    @classmethod
    def of_numbers(cls, title: str, values: Floats | Ints, decimals: int = 0) -> "TableColumn":
        known = np.nan_to_num(values)
        extremes = (int(known.argmin()), int(known.argmax())) if len(known) else ()
        return cls(title, lambda row: f"{values[row]:z.{decimals}f}".replace("nan", ""), True, extremes)


class _Model(QAbstractTableModel):
    columns: Sequence[TableColumn] = ()
    count = 0
    typed = Signal(int, int, str)

    def flags(self, index: _Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return (
            flags | Qt.ItemFlag.ItemIsEditable
            if index.isValid() and self.columns[index.column()].editable
            else flags
        )

    def setData(self, index: _Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        """The table shows the value once its owner has taken it."""
        if value.strip() not in ("", self.data(index)):
            self.typed.emit(index.row(), index.column(), value)
        return True

    def rowCount(self, parent: _Index = _TOP) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: _Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole):
            return self.columns[index.column()].text(index.row())
        if role == Qt.ItemDataRole.TextAlignmentRole and self.columns[index.column()].numeric:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return self.columns[section].title
        return None


class ArrayTable(QTableView):
    """Shows `TableColumn`s read-only, and signals only the rows that the user chooses."""

    row_chosen = Signal(int)
    """By the user, with the mouse or the arrow keys."""

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self._following = False
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().setResizeContentsPrecision(20)
        self.horizontalHeader().setHighlightSections(False)
        self.selectionModel().currentRowChanged.connect(self._announce)

    def set_columns(self, count: int, columns: Sequence[TableColumn]) -> None:
        self._model.beginResetModel()
        self._model.count, self._model.columns = count, columns
        self._model.endResetModel()
        self.resizeColumnsToContents()
        for at, column in enumerate(columns):
            needs = (self.sizeHintForIndex(self._model.index(row, at)).width() for row in column.longest)
            self.setColumnWidth(at, max([self.columnWidth(at), *needs]))

    def follow(self, row: int) -> None:
        """Show a row that was chosen elsewhere."""
        self._following = True
        self.setCurrentIndex(self._model.index(row, max(self.currentIndex().column(), 0)))
        self._following = False

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.scrollTo(self.currentIndex())

    def _announce(self, current: QModelIndex) -> None:
        if current.isValid() and not self._following:
            self.row_chosen.emit(current.row())
