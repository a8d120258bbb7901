"""The export dialog."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from nearsurf.project.entries import Kind
from nearsurf.steps.exporting.step import FORMATS, ExportSettings
from nearsurf.steps.settings import validated
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.fields import path_field
from nearsurf_app.widgets.text import plain_label, show_text


class ExportDialog(QDialog):
    """Offers only what the project holds."""

    def __init__(self, parent: QWidget, document: Document, what: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setMinimumWidth(560)
        self._document = document
        self.what, self.result_name, self.format = QComboBox(), QComboBox(), QComboBox()
        self.destination = path_field("File", "The file to write.", saves=True)
        self.notice = plain_label(role="warning", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.export_button = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        self._rows = QFormLayout(self)
        for title, widget in (
            ("What", self.what),
            ("Result", self.result_name),
            ("Format", self.format),
            ("File", self.destination),
        ):
            self._rows.addRow(title, widget)
        self._rows.addRow(self.notice)
        self._rows.addRow(buttons)
        for name in FORMATS:
            if document.project.entries(Kind(name)):
                self.what.addItem(name.replace("-", " ").capitalize(), name)
        index = self.what.findData(what)
        self.what.setCurrentIndex(index if index >= 0 else self.what.count() - 1)
        self.what.currentIndexChanged.connect(self._offer)
        self.format.currentIndexChanged.connect(self._suggest_file)
        self.destination.edited.connect(self._check_file)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._offer()

    def settings(self) -> ExportSettings:
        values = {
            "what": self.what.currentData(),
            "out": self.destination.value(),
            "format": self.format.currentData(),
        }
        return validated(ExportSettings, values | {"name": self.result_name.currentText()})

    def _offer(self) -> None:
        kind = Kind(self.what.currentData())
        self.result_name.clear()
        self.result_name.addItems([entry.name for entry in self._document.project.entries(kind)])
        if active := self._document.active(kind):
            self.result_name.setCurrentText(active.name)
        self._rows.setRowVisible(self.result_name, kind != Kind.GEOMETRY)
        self.format.clear()
        for offered in FORMATS[self.what.currentData()]:
            self.format.addItem(f"{offered.title} ({offered.suffixes[0]})", offered.name)

    def _suggest_file(self) -> None:
        if self.format.currentIndex() >= 0 and not self.destination.editor.isModified():
            project, what = self._document.project.path, self.what.currentData()
            suffix = FORMATS[what][self.format.currentIndex()].suffixes[0]
            self.destination.set_value(project.with_name(f"{project.stem}-{what}{suffix}"))

    def _check_file(self) -> None:
        path = self.destination.value()
        exists = bool(path) and Path(path).is_file()
        show_text(self.notice, "This file exists, and will be replaced." if exists else "")
        self.export_button.setText("Replace" if exists else "Export")
        self.export_button.setEnabled(bool(path))
