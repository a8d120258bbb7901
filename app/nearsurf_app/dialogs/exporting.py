"""The export dialog."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QMessageBox, QWidget

from nearsurf.core.checks import Verdict
from nearsurf.core.errors import InputError
from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.exporting.request import Format
from nearsurf.steps.exporting.step import FORMATS, ExportSettings, entry_to_export
from nearsurf.steps.settings import validated
from nearsurf.steps.statics.solutions import Part, solution_entries
from nearsurf_app.dialogs.saving import SaveDialog, choice_of
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.text import plain_label, show_text

_TRACES = "traces"
_MOST_FINDINGS = 4  # so that the question fits a laptop's screen
_TITLES = {
    "dtau": "Δτ picks",
    "dispersion": "Dispersion curves",
    "rrsd": "RRSD",
    "velocities": "Stacking velocities",
    _TRACES: "Traces with statics",
}


class ExportDialog(SaveDialog):
    """Offers only what the project holds."""

    def __init__(self, parent: QWidget, document: Document, what: str = "") -> None:
        super().__init__(parent, "Export", "Export")
        self._document = document
        self.what = choice_of("The kind of result to write.")
        self.result_name = choice_of("The result to write; for traces, their statics.")
        self.format = choice_of("The format of the file.")
        self.sign = choice_of("How the program that will read the statics applies them.")
        self.sign.addItem("Corrected time = recorded time + static", "add")
        self.sign.addItem("Corrected time = recorded time − static", "subtract")
        self.apply = QCheckBox("Apply the statics to the traces, and mark them as applied")
        self.apply.setToolTip("Otherwise they only go into the headers, which cannot hold raypath statics.")
        self.precision = choice_of(
            "Tenths need the scalar of byte 215, which Seismic Unix and others ignore."
        )
        self.precision.addItem("Whole milliseconds, which every program reads", True)
        self.precision.addItem("Tenths of a millisecond, scaled by byte 215", False)
        self.header_bytes = QLineEdit()
        self.header_bytes.setToolTip(ExportSettings.model_fields["header_bytes"].description or "")
        self.doubts = plain_label(role="warning", wrap=True)
        self._options: dict[str, QWidget] = {
            "sign": self.sign,
            "whole_ms": self.precision,
            "header_bytes": self.header_bytes,
            "apply": self.apply,
        }
        self.add_rows(
            {
                "What": self.what,
                "Result": self.result_name,
                "Format": self.format,
                "Sign": self.sign,
                "Precision": self.precision,
                "Header bytes": self.header_bytes,
                "": self.apply,
            }
        )
        self.rows.insertRow(2, "", self.doubts)
        for name in FORMATS:
            if document.reader if name == _TRACES else document.project.entries(Kind(name)):
                self.what.addItem(_TITLES.get(name, name.replace("-", " ").capitalize()), name)
        self.what.setCurrentIndex(max(self.what.findData(what or self._newest_kind()), 0))
        self.what.currentIndexChanged.connect(self._offer)
        self.format.currentIndexChanged.connect(self._follow_format)
        self.result_name.currentIndexChanged.connect(self._follow_result)
        self._offer()

    def settings(self) -> ExportSettings:
        values = {
            "what": self.what.currentData(),
            "out": self.destination.value(),
            "format": self._format.name,
            "name": self.result_name.currentData(),
        }
        options = {
            "sign": self.sign.currentData(),
            "apply": self.apply.isChecked(),
            "whole_ms": self.precision.currentData(),
            "header_bytes": self.header_bytes.text().strip() or None,
        }
        return validated(ExportSettings, values | {name: options[name] for name in self._format.options})

    def accept(self) -> None:
        """A result that is out of date, or whose verdict is not good, is written only after a second yes."""
        try:
            entry = entry_to_export(self._document.project, self.settings())
        except InputError as error:
            show_text(self.notice, str(error))
            return
        if not (doubts := self._doubts_about(entry)):
            super().accept()
            return
        question = QMessageBox(QMessageBox.Icon.Warning, "Export anyway?", "", parent=self)
        question.setTextFormat(Qt.TextFormat.PlainText)
        marked = "The file will say so." if self._format.has_notes else "This format has no room to say so."
        failures = [check.failure for check in entry.checks if check.failure]
        found = [f"{failure.finding} Where: {failure.where}." for failure in failures[:_MOST_FINDINGS]]
        question.setText("\n\n".join([doubts, *found, marked]))
        question.addButton("Export anyway", QMessageBox.ButtonRole.AcceptRole).clicked.connect(self._go_ahead)
        question.setDefaultButton(question.addButton(QMessageBox.StandardButton.Cancel))
        question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        question.open()

    def _go_ahead(self) -> None:
        super().accept()

    def _doubts_about(self, entry: Entry) -> str:
        name = "The geometry" if entry.kind == Kind.GEOMETRY else f"“{entry.name}”"
        doubts = []
        if self._document.project.is_outdated(entry):
            doubts.append(f"{name} is out of date: what it was made from has changed since.")
        if entry.verdict not in (None, Verdict.GOOD):
            failed = ", ".join(check.name for check in entry.checks if check.failure)
            doubts.append(f"{name} has the verdict {entry.verdict}. It failed: {failed}.")
        return " ".join(doubts)

    def files(self, path: Path) -> tuple[Path, ...]:
        return self._format.files(path)

    @property
    def _format(self) -> Format:
        return self._formats[max(self.format.currentIndex(), 0)]

    @property
    def _formats(self) -> list[Format]:
        return [
            each
            for each in FORMATS[self.what.currentData()]
            if self._document.reader or not each.needs_records
        ]

    def _newest_kind(self) -> str:
        entries = [entry for name in FORMATS if name != _TRACES for entry in self._entries(name)]
        return max(entries, key=lambda entry: entry.serial).kind.value

    def _entries(self, what: str) -> list[Entry]:
        project = self._document.project
        return solution_entries(project) if what == _TRACES else project.entries(Kind(what))

    def _offer(self) -> None:
        what = self.what.currentData()
        self.result_name.clear()
        if what == _TRACES:
            self.result_name.addItem("No statics", Part.NONE.value)
        for entry in self._entries(what):
            self.result_name.addItem(entry.name, entry.name)
            if entry == self._document.active(entry.kind):
                self.result_name.setCurrentIndex(self.result_name.count() - 1)
        self.rows.setRowVisible(self.result_name, what != Kind.GEOMETRY)
        self.format.clear()
        self.format.addItems([f"{offered.title} ({offered.suffixes[0]})" for offered in self._formats])
        self.header_bytes.clear()
        self.header_bytes.setPlaceholderText("99,101" if what == _TRACES else "237:us")
        self._follow_result()

    def _follow_result(self) -> None:
        """Raypath statics can only be applied, and no statics cannot be."""
        name, project = self.result_name.currentData(), self._document.project
        kinds = [entry.kind for entry in solution_entries(project) if entry.name == name]
        is_free = Kind.STATICS in kinds
        if not (is_free and self.apply.isEnabled()):
            self.apply.setChecked(bool(kinds) and not is_free)
        self.apply.setEnabled(is_free)
        chosen = [entry for entry in self._entries(self.what.currentData()) if entry.name == name]
        show_text(self.doubts, self._doubts_about(chosen[-1]) if chosen else "")
        self.rows.setRowVisible(self.doubts, bool(self.doubts.text()))

    def _follow_format(self) -> None:
        """A name that the user has typed keeps its stem."""
        for name, widget in self._options.items():
            self.rows.setRowVisible(widget, name in self._format.options)
        project, typed = self._document.project.path, Path(self.destination.value() or "")
        if not (self.destination.editor.isModified() and typed.name):
            name = f"{project.stem}-{self.what.currentData()}{self._format.suffixes[0]}"
            self.destination.set_value(project.with_name(name))
        elif typed.suffix.lower() not in self._format.suffixes:
            self.destination.set_value(typed.with_suffix(self._format.suffixes[0]))
            self.destination.editor.setModified(True)
        self.check_file()
