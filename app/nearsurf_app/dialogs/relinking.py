"""The dialog that finds records again."""

from collections.abc import Sequence

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from nearsurf.steps.importing.relink import RelinkSettings
from nearsurf.steps.settings import validated
from nearsurf_app.widgets.text import plain_label


class RelinkDialog(QDialog):
    def __init__(self, parent: QWidget, troubles: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Relink records")
        self.resize(620, 340)
        self.listing, self.editor = QListWidget(), QLineEdit()
        self.listing.addItems(troubles)
        self.editor.setPlaceholderText("The project's folder")
        self.editor.setAccessibleName("Look in")
        self.accept_changed = QCheckBox("Accept changed files, which have the same traces in the same order")
        folder, file = QPushButton("Folder…"), QPushButton("File…")
        folder.setAutoDefault(False)
        file.setAutoDefault(False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Relink", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        row, column = QHBoxLayout(), QVBoxLayout(self)
        for widget in (plain_label("Look in"), self.editor, folder, file):
            row.addWidget(widget)
        column.addWidget(
            plain_label(
                "Files are recognised by content, even if renamed. Picks and results stay.", wrap=True
            )
        )
        column.addWidget(self.listing, 1)
        column.addLayout(row)
        column.addWidget(self.accept_changed)
        column.addWidget(buttons)
        folder.clicked.connect(
            lambda: self._take(QFileDialog.getExistingDirectory(self, "Folder of the records"))
        )
        file.clicked.connect(lambda: self._take(QFileDialog.getOpenFileName(self, "File of records")[0]))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def settings(self) -> RelinkSettings:
        place = self.editor.text().strip()
        values = {"places": [place] if place else [], "accept_changed": self.accept_changed.isChecked()}
        return validated(RelinkSettings, values)

    def _take(self, name: str) -> None:
        if name:
            self.editor.setText(name)
