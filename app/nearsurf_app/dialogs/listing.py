"""A dialog that lists things, and the list of keys."""

from collections.abc import Iterator, Sequence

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

_MOUSE = (
    ("Zoom", "Wheel"),
    ("Zoom up and down, or sideways", "Shift+wheel, Ctrl+wheel"),
    ("Pan, with any tool", "Drag with the middle button"),
    ("Abandon a drag", "Esc"),
)


class ListingDialog(QDialog):
    """A read-only tree with a Close button; the caller fills `tree`."""

    def __init__(self, parent: QWidget, title: str, headings: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(680, 600)
        self.tree = QTreeWidget()
        self.tree.setUniformRowHeights(True)
        self.tree.setAlternatingRowColors(True)
        self.tree.setHeaderLabels(headings)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(self.tree)
        column.addWidget(self.buttons)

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
