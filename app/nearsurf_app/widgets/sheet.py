"""A table that is worked like a spreadsheet: typing, copying and pasting blocks of cells."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QTableView

from nearsurf_app.widgets.array_table import ArrayTable, TableColumn

_ROOM_TO_TYPE = 84  # pixels
_MOVING = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown, Qt.Key.Key_F2)


class Sheet(ArrayTable):
    """It changes nothing itself: its owner takes what is entered, and sets the columns anew."""

    entered = Signal(object, object, str)
    """The ranges of rows and of columns, and the text that was typed or pasted there."""

    def __init__(self) -> None:
        super().__init__()
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectItems)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.setShowGrid(True)
        self._model.typed.connect(
            lambda row, column, text: self.entered.emit(range(row, row + 1), range(column, column + 1), text)
        )

    def set_columns(self, count: int, columns: Sequence[TableColumn]) -> None:
        """With the same shape, the selection and a cell that is being typed in stay as they are."""
        model = self._model
        if (count, [each.title for each in columns]) != (model.count, [each.title for each in model.columns]):
            super().set_columns(count, columns)
            for at in (at for at, column in enumerate(columns) if column.editable):
                self.setColumnWidth(at, max(self.columnWidth(at), _ROOM_TO_TYPE))
        else:
            model.columns = columns
            self.viewport().update()

    @property
    def is_in_use(self) -> bool:
        focus = QApplication.focusWidget()
        return focus is not None and (focus is self or self.isAncestorOf(focus))

    def text(self, row: int, column: int) -> str:
        return self._model.columns[column].text(row)

    def copy(self) -> None:
        rows, columns = self._selected()
        lines = ("\t".join(self.text(row, column) for column in columns) for row in rows)
        QApplication.clipboard().setText("\n".join(lines))

    def paste(self) -> None:
        rows, columns = self._selected()
        if rows:
            self.entered.emit(rows, columns, QApplication.clipboard().text())

    def event(self, event: QEvent) -> bool:
        # Digits, signs and arrows are also keys of the gather beside it.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            is_plain = not event.modifiers() & Qt.KeyboardModifier.ControlModifier
            selects_all = event.matches(QKeySequence.StandardKey.SelectAll)
            if selects_all or (
                is_plain and (event.key() in _MOVING or event.text() in tuple("0123456789+-.,"))
            ):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
            if self.state() == QTableView.State.EditingState:
                self.setFocus()
            if below.isValid():
                self.setCurrentIndex(below)
        else:
            super().keyPressEvent(event)

    def _selected(self) -> tuple[range, range]:
        blocks = self.selectionModel().selection().toList()
        if not blocks:
            return range(0), range(0)
        top, bottom = min(each.top() for each in blocks), max(each.bottom() for each in blocks)
        left, right = min(each.left() for each in blocks), max(each.right() for each in blocks)
        return range(top, bottom + 1), range(left, right + 1)
