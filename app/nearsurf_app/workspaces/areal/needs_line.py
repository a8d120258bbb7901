"""What a 3D survey shows in the place of a workspace whose method is 2D."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from nearsurf_app.state.document import Document
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.workspaces.base import Workspace


class NeedsLineWorkspace(Workspace):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        note = plain_label("This method works on a 2D line, and the project holds a 3D survey.", "muted")
        tip = "Import the same records into a new project. Set “Line of a 3D survey” there."
        self.take_line = make_button("Take one receiver line…", document.line_wanted.emit, tip, primary=True)
        middle = QWidget()
        column = QVBoxLayout(middle)
        column.addStretch()
        for widget in (note, self.take_line):
            column.addWidget(widget, alignment=Qt.AlignmentFlag.AlignCenter)
        column.addStretch()
        self.setCentralWidget(middle)

    def arrange(self) -> None:
        """It has no views."""
