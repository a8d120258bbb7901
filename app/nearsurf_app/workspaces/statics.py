"""The Statics workspace: compute, compare and export."""

from PySide6.QtWidgets import QPushButton

from nearsurf.project.entries import Kind
from nearsurf.steps.statics import STEP
from nearsurf_app.state.document import Document
from nearsurf_app.views.model import ModelView
from nearsurf_app.views.statics import StaticsTable, StaticsView
from nearsurf_app.workspaces.base import DOWN, Workspace
from nearsurf_app.workspaces.step_panel import StepPanel


class StaticsWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.profiles = self.add_view(StaticsView(document))
        self.section = self.add_view(ModelView(document))
        self.table = self.add_view(StaticsTable(document))
        self.datum = self.add_panel("Datum statics", StepPanel(document, STEP, Kind.STATICS))
        self.export_button = QPushButton("Export statics…")
        self.export_button.clicked.connect(lambda: document.export_wanted.emit("statics"))
        self.datum.column.insertWidget(2, self.export_button)

    def arrange(self) -> None:
        self.place(self.profiles)
        self.place(self.section, self.profiles, DOWN)
        self.stack(self.section, self.table)
        self.share(DOWN, {self.profiles: 0.5, self.section: 0.5})
