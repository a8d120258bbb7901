"""The project's history, and saving it as a script."""

from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QTreeWidgetItem, QWidget

from nearsurf.project.project import Project
from nearsurf.steps.scripting import ScriptSettings, script_files
from nearsurf.steps.settings import validated
from nearsurf.steps.wording import settings_in_words
from nearsurf_app.dialogs.listing import ListingDialog
from nearsurf_app.dialogs.saving import SaveDialog
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.text import plain_label, plain_tip

_COLUMN_GAP = 20  # pixels


class HistoryDialog(ListingDialog):
    """Accepted when the user asks for the script."""

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent, "History", ["When", "What", "Settings other than the defaults"])
        self.resize(860, 480)
        self.tree.setRootIsDecorated(False)
        for item in reversed(project.history()):
            when = datetime.fromisoformat(item.time).astimezone().strftime("%Y-%m-%d %H:%M")
            settings = settings_in_words(item.step, item.settings, skip_defaults=True, brief=True)
            given = [f"{title}: {text or 'not set'}" for title, text in settings]
            row = QTreeWidgetItem(self.tree, [when, item.action, "; ".join(given)])
            if given:
                row.setToolTip(2, plain_tip("\n".join(given)))
        for column in (0, 1):
            self.tree.setColumnWidth(column, self.tree.sizeHintForColumn(column) + _COLUMN_GAP)
        self.script_button = make_button("Save as script…", self.accept, ScriptSettings.__doc__ or "")
        self.buttons.addButton(self.script_button, QDialogButtonBox.ButtonRole.ActionRole)


class ScriptDialog(SaveDialog):
    """Asks where to write the Python script that repeats the project's history."""

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent, "Save the history as a script", "Write")
        about = "It repeats every step in a new project. Edits by hand go in a file beside it."
        self.rows.insertRow(0, plain_label(about, role="muted"))
        self.destination.set_value(project.path.with_name(f"{project.path.stem}-history.py"))

    def files(self, path: Path) -> tuple[Path, ...]:
        return script_files(path)

    def settings(self) -> ScriptSettings:
        return validated(ScriptSettings, {"out": self.destination.value()})
