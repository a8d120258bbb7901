"""The dialog that finds records again."""

from collections.abc import Sequence

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QListWidget, QVBoxLayout, QWidget

from nearsurf.steps.importing.relink import RelinkSettings
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.fields import path_field
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.text import plain_label

_ABOUT = (
    "These files are not as they were imported. Say where to look: folders inside it are searched too, and files "
    "are recognised by their content, even if renamed. Picks and results stay."
)


class RelinkDialog(QDialog):
    """Lists the records that cannot be read, and asks where to look for them."""

    def __init__(self, parent: QWidget, troubles: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Relink records")
        self.resize(620, 360)
        self.listing = QListWidget()
        self.listing.addItems(troubles)
        self.listing.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.place = path_field("Look in", "A folder to search, or the one file that is meant.", saves=False)
        self.place.editor.setPlaceholderText("The project's folder")
        self.place.row.insertWidget(0, plain_label("Look in"))
        self.place.row.addWidget(make_button("Folder…", self._ask_folder, "Choose the folder to search."))
        self.form = SettingsForm(RelinkSettings, without=["places"])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        relink_button = buttons.addButton("Relink", QDialogButtonBox.ButtonRole.AcceptRole)
        relink_button.setDefault(True)
        relink_button.setProperty("primary", True)
        relink_button.setToolTip("Search, and link the project to what is found.")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for widget in (plain_label(_ABOUT, wrap=True), self.listing, self.place, self.form, buttons):
            column.addWidget(widget)
        self.place.setFocus()

    def settings(self) -> RelinkSettings:
        place = self.place.value()
        return self.form.settings(places=[place] if place else [])

    def _ask_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Folder of the records"):
            self.place.set_value(name)
