"""The list of the files of records, and the SPS files, that are to be imported."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QListWidget, QSizePolicy, QVBoxLayout, QWidget

from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.text import plain_label, plain_tip


class FileList(QWidget):
    chosen = Signal(list)
    """Files of any kind, which the user has browsed to."""
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.records: list[Path] = []
        self.sps: list[Path] = []
        self.listing = QListWidget()
        self.listing.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.listing.setMinimumHeight(60)
        self.listing.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.listing.itemSelectionChanged.connect(self._enable_remove)
        self.add_button = make_button(
            "Add files…",
            self._browse,
            "Records, SPS files, tables or a zip. You can also drop them, or a folder, here.",
        )
        self.remove_button = make_button(
            "Remove", self._remove, "Leave the selected files out of the import."
        )
        row, column = QHBoxLayout(), QVBoxLayout(self)
        row.addWidget(plain_label("Records and SPS files", "heading"), 1)
        row.addWidget(self.add_button)
        row.addWidget(self.remove_button)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row)
        column.addWidget(self.listing, 1)

    def add(self, records: Sequence[Path], sps: Sequence[Path]) -> None:
        self.records = list(dict.fromkeys([*self.records, *records]))
        self.sps = list(dict.fromkeys([*self.sps, *sps]))
        self._list()

    def _browse(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self, "Add records or tables")
        self.chosen.emit([Path(name) for name in names])

    def _remove(self) -> None:
        listed = [*self.records, *self.sps]
        gone = {listed[index.row()] for index in self.listing.selectedIndexes()}
        self.records = [path for path in self.records if path not in gone]
        self.sps = [path for path in self.sps if path not in gone]
        self._list()

    def _list(self) -> None:
        self.listing.clear()
        for row, path in enumerate([*self.records, *self.sps]):
            self.listing.addItem(path.name)
            self.listing.item(row).setToolTip(plain_tip(str(path)))
        self._enable_remove()
        self.edited.emit()

    def _enable_remove(self) -> None:
        self.remove_button.setEnabled(bool(self.listing.selectedIndexes()))
