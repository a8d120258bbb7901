"""The report dialog."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from nearsurf.project.entries import Kind
from nearsurf.report.step import ReportSettings
from nearsurf.steps.settings import validated
from nearsurf.steps.statics.solutions import Part, solution_entries
from nearsurf_app.dialogs.exporting import SaveDialog
from nearsurf_app.state.document import Document


class ReportDialog(SaveDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Report", "Write")
        project = document.project
        self.line_name, self.statics, self.against = QLineEdit(project.path.stem), QComboBox(), QComboBox()
        self.stacks = QCheckBox("Stack the records before and after")
        self.stacks.setChecked(True)
        self.stacks.toggled.connect(self.against.setEnabled)
        self.against.addItem("No statics", Part.NONE.value)
        self.against.addItem("Elevation only", Part.ELEVATION.value)
        if project.entries(Kind.RAYPATH_STATICS):
            self.against.addItem("Raypath's surface-consistent part", Part.VERTICAL.value)
        for entry in solution_entries(project):
            self.against.addItem(entry.name, entry.name)
            self.statics.addItem(entry.name, entry.name)
            if entry == document.active(entry.kind):
                self.statics.setCurrentText(entry.name)
        rows = {
            "Title": self.line_name,
            "Statics": self.statics,
            "": self.stacks,
            "Stack before": self.against,
        }
        self.add_rows(rows)
        for widget in (self.statics, self.stacks, self.against):
            self.rows.setRowVisible(widget, self.statics.count() > 0)
        self.destination.set_value(project.path.with_name(f"{project.path.stem}-report.pdf"))

    def settings(self) -> ReportSettings:
        values = {
            "out": self.destination.value(),
            "title": self.line_name.text().strip() or None,
            "statics": self.statics.currentData(),
            "against": self.against.currentData(),
            "stacks": self.stacks.isChecked(),
        }
        return validated(ReportSettings, values)
