"""Dialogs that list things: the keys, and the project's history."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QMenu,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from nearsurf.project.entries import HistoryItem

_MOUSE = (
    ("Zoom", "Wheel"),
    ("Zoom up and down, or sideways", "Shift+wheel, Ctrl+wheel"),
    ("Pan, with any tool", "Drag with the middle button"),
    ("Abandon a drag", "Esc"),
)


class ListingDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, headings: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(680, 600)
        self.tree = QTreeWidget()
        self.tree.setUniformRowHeights(True)
        self.tree.setAlternatingRowColors(True)
        self.tree.setHeaderLabels(headings)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(self.tree)
        column.addWidget(buttons)

    def fit_columns(self) -> None:
        self.tree.expandAll()
        for column in range(self.tree.columnCount()):
            self.tree.resizeColumnToContents(column)


def shortcuts_dialog(parent: QWidget, menus: Sequence[QMenu]) -> ListingDialog:
    """Read from the menus, so that it cannot fall behind them."""
    dialog = ListingDialog(parent, "Keyboard and mouse", ["Command", "Keys"])
    for title, rows in [
        *((menu.title().replace("&", ""), list(_keys_in(menu))) for menu in menus),
        ("Mouse", _MOUSE),
    ]:
        if rows:
            group = QTreeWidgetItem(dialog.tree, [title])
            group.addChildren([QTreeWidgetItem(list(row)) for row in rows])
    dialog.fit_columns()
    return dialog


def _keys_in(menu: QMenu) -> Iterator[tuple[str, str]]:
    for action in menu.actions():
        if keys := [key.toString(QKeySequence.SequenceFormat.NativeText) for key in action.shortcuts()]:
            yield action.iconText(), "  or  ".join(keys)


def history_dialog(parent: QWidget, history: Sequence[HistoryItem]) -> ListingDialog:
    dialog = ListingDialog(parent, "History", ["When", "What", "Settings that were given"])
    dialog.tree.setRootIsDecorated(False)
    for item in reversed(history):
        when = datetime.fromisoformat(item.time).astimezone().strftime("%Y-%m-%d %H:%M")
        given = ", ".join(
            f"{name} = {value}" for name, value in item.settings.items() if value not in (None, [])
        )
        QTreeWidgetItem(dialog.tree, [when, item.action, given[:400]])
    dialog.fit_columns()
    return dialog
