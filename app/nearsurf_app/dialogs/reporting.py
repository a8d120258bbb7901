"""The report dialog."""

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from nearsurf.steps.reporting.step import ReportSettings
from nearsurf.steps.settings import validated
from nearsurf.steps.statics.solutions import offered_parts, solution_entries
from nearsurf_app.dialogs.saving import SaveDialog, choice_of
from nearsurf_app.state.document import Document


class ReportDialog(SaveDialog):
    """Asks which solution the PDF is about, and which one its stack is compared with."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Report", "Write")
        project = document.project
        self.line_name = QLineEdit(project.path.stem)
        self.line_name.setToolTip("The name of the line, for the first page and the footers.")
        self.statics = choice_of("The solution to report on, with the results that it rests on.")
        self.against = choice_of("The statics of the stack that it is compared with.")
        self.stacks = QCheckBox("Stack the records before and after")
        self.stacks.setToolTip("With the window and processing of the newest stack that you kept.")
        self.stacks.setChecked(True)
        self.stacks.toggled.connect(self.against.setEnabled)
        for part, title in offered_parts(project).items():
            self.against.addItem(title, part.value)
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
        has_statics = self.statics.count() > 0
        self.rows.setRowVisible(self.statics, has_statics)
        for widget in (self.stacks, self.against):
            self.rows.setRowVisible(widget, has_statics and document.reader is not None)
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
