"""What the dialogs that write a file share."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from nearsurf.steps.settings import Settings
from nearsurf_app.widgets.combo import CompactCombo
from nearsurf_app.widgets.fields import path_field
from nearsurf_app.widgets.text import plain_label, show_text


def choice_of(tip: str) -> QComboBox:
    combo = CompactCombo()
    combo.setToolTip(tip)
    return combo


class SaveDialog(QDialog):
    """Rows of choices above a file name. It says so where a file would be replaced."""

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(560)
        self._verb = verb
        self.destination = path_field("File", "The file to write.", saves=True)
        self.notice = plain_label(role="warning", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.export_button = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.export_button.setToolTip("Write the file.")
        self.export_button.setProperty("primary", True)
        self.rows = QFormLayout(self)
        self.rows.addRow("File", self.destination)
        self.rows.addRow(self.notice)
        self.rows.addRow(buttons)
        self.destination.edited.connect(self.check_file)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def settings(self) -> Settings:
        raise NotImplementedError

    def add_rows(self, rows: Mapping[str, QWidget]) -> None:
        for index, (title, widget) in enumerate(rows.items()):
            self.rows.insertRow(index, title, widget)
        for first, second in pairwise([*rows.values(), self.destination]):
            self.setTabOrder(first, second)

    def files(self, path: Path) -> tuple[Path, ...]:
        """Those that would be written under this name."""
        return (path,)

    def check_file(self) -> None:
        path = Path(self.destination.value() or "")
        there = []
        with suppress(OSError):  # such as a folder that may not be entered; writing will say so
            there = [file.name for file in self.files(path) if file.is_file()] if path.name else []
        show_text(self.notice, " ".join(f"{name} exists, and will be replaced." for name in there))
        self.export_button.setText("Replace" if there else self._verb)
        self.export_button.setEnabled(bool(path.name))
