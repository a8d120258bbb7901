"""The import dialog, which shows the geometry before anything is written."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from nearsurf.core.errors import InputError
from nearsurf.formats.containers import container_of
from nearsurf.project.project import SUFFIX, Project
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.sorting import sort_inputs
from nearsurf.steps.settings import validated
from nearsurf.survey.survey import Survey
from nearsurf_app.dialogs.importing.column_roles import ColumnRoles
from nearsurf_app.dialogs.importing.file_list import FileList
from nearsurf_app.dialogs.importing.geometry_preview import GeometryPreview
from nearsurf_app.dialogs.importing.pages import ImportPages
from nearsurf_app.dialogs.importing.trial import TrialImport, try_import
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.summaries import describe_survey
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.drops import dropped_files
from nearsurf_app.widgets.fields import path_field
from nearsurf_app.widgets.text import first_few, plain_label, set_role, show_text

_TYPING_PAUSE_MS = 250
_FACTS_IN_A_ROW = 4


class ImportDialog(QDialog):
    """Adds to `project`; without one, asks where the new project is to be."""

    def __init__(self, parent: QWidget, project: Project | None, paths: Sequence[Path] = ()) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import" if project else "Import into a new project")
        self.resize(1120, 630)
        self._project = project
        self.setAcceptDrops(True)
        self.files = FileList()
        self.pages = ImportPages()
        self.form = self.pages.tables
        self.destination = path_field("Project", "The project file to create.", saves=True)
        self.preview = GeometryPreview()
        self.columns = ColumnRoles()
        self.columns.hide()
        self.columns_button = make_button(
            "Columns",
            self._show_columns,
            "See a table's first rows, and say what each column holds, in which unit.",
        )
        self.columns_button.setCheckable(True)
        self.columns_button.setEnabled(False)
        self.facts, self.message = plain_label(wrap=True), plain_label(wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.import_button.setDefault(True)
        self.import_button.setProperty("primary", True)
        self.import_button.setToolTip("Take the line as it is shown. The files themselves are never changed.")
        self._lay_out(buttons)

        self._reader = Latest(self)
        self._reader.ready.connect(self._show)
        self._reader.failed.connect(self._refuse)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self.pages.edited.connect(self._changed)
        self.pages.mapping.failed.connect(lambda message: self._say(message, "error"))
        self.columns.edited.connect(self._changed)
        self.files.edited.connect(self._changed)
        self.files.chosen.connect(self.add_paths)
        buttons.accepted.connect(self._accept_if_sound)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop)
        self.add_paths(paths)

    def settings(self) -> ImportSettings:
        values = self.pages.values()
        listed = {"files": self.files.records, "sps": self.files.sps, "columns": self.columns.values(values)}
        return validated(ImportSettings, values | listed)

    def project_path(self) -> Path:
        path = Path(self.destination.value())
        return path if path.suffix == SUFFIX else path.with_name(path.name + SUFFIX)

    def add_paths(self, paths: Sequence[Path]) -> None:
        """Tables go to the field that their headings point to."""
        references = next(filter(_holds_references, paths), None)
        found = sort_inputs([path for path in paths if path != references])
        if references:
            found.tables["references"] = references
        self.form.set_values(found.tables)
        if "header_map" in found.tables:
            self.pages.mapping.load(found.tables["header_map"])
        self.files.add(found.records, found.sps)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dropped_files(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add_paths(dropped_files(event))

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        left, right, both = QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        left.addWidget(self.files, 1)
        left.addWidget(self.pages, 4)
        if self._project is None:
            self.destination.row.insertWidget(0, plain_label("New project", "heading"))
            left.addWidget(self.destination)
        right.addWidget(self.columns)
        right.addWidget(self.preview, 1)
        right.addWidget(self.facts)
        right.addWidget(self.message)
        both.addLayout(left, 2)
        both.addSpacing(8)
        both.addLayout(right, 3)
        column = QVBoxLayout(self)
        column.addLayout(both, 1)
        bottom = QHBoxLayout()
        bottom.addWidget(self.columns_button)
        bottom.addWidget(buttons, 1)
        column.addLayout(bottom)

    def _changed(self) -> None:
        self.import_button.setEnabled(False)
        self._reader.drop()
        self._pause.start()

    def _read(self) -> None:
        if not any([*self.files.records, *self.files.sps, *self.pages.values().values()]):
            self._say("", "")
            self._offer_tables(TrialImport(None, {}, [], ""))
            self.preview.show_survey(None, "Add records, or a table of picks, to see the geometry here.")
            return
        try:
            settings = self.settings()
        except InputError as error:
            self._refuse(str(error))
            return
        first = next(iter((*settings.files, *settings.tables)), Path())
        folder = (container_of(first) or first).resolve().parent
        if not self.destination.editor.isModified():
            self.destination.set_value(_unused_project_path(folder))
        self.facts.setText("Reading…")
        self._reader.request(partial(try_import, self._project, folder, settings))

    def _show(self, trial: TrialImport) -> None:
        self.pages.mapping.offer(trial.first_header)
        self._offer_tables(trial)
        if trial.survey is None:
            self._refuse(trial.refusal)
            return
        self.preview.show_survey(trial.survey)
        if trial.refusal:
            self._say(trial.refusal, "error")
            self._offer(self.pages.records)
        else:
            self._say(first_few(trial.warnings), "warning")
            self.facts.setText("\n".join([_facts(trial.survey), *trial.contents]))
            self.import_button.setEnabled(True)
            if trial.shares_receivers:
                self._offer(self.pages.channels)

    def _offer_tables(self, trial: TrialImport) -> None:
        self.columns.offer(trial.tables, trial.in_doubt)
        self.columns_button.setEnabled(bool(trial.tables))
        self.columns_button.setChecked(
            bool(trial.tables and (trial.in_doubt or self.columns_button.isChecked()))
        )
        self._show_columns()

    def _show_columns(self) -> None:
        self.columns.setVisible(self.columns_button.isChecked())

    def _offer(self, form: QWidget) -> None:
        """Turn to the page that fixes the trouble, unless the user is at work on another."""
        if not self.pages.isAncestorOf(self.focusWidget() or self):
            self.pages.turn_to(form)

    def _refuse(self, message: str) -> None:
        self._say(message, "error")
        self.preview.show_survey(None, "No geometry to show.")

    def _say(self, message: str, role: str) -> None:
        self.facts.clear()
        set_role(self.message, role)
        show_text(self.message, message)

    def _accept_if_sound(self) -> None:
        if self._project is None and (not self.destination.value() or self.project_path().exists()):
            set_role(self.message, "error")
            show_text(self.message, "Give the new project a file name that is not in use.")
        else:
            self.accept()

    def _stop(self) -> None:
        self._pause.stop()
        self._reader.stop()


def _facts(survey: Survey) -> str:
    first = 1e3 * survey.traces.first_sample_time
    times = " to ".join(f"{time:g}" for time in np.unique([first.min(), first.max()]))
    facts = [*describe_survey(survey).splitlines(), f"First sample: {times} ms"]
    return "\n".join(
        "    ".join(facts[at : at + _FACTS_IN_A_ROW]) for at in range(0, len(facts), _FACTS_IN_A_ROW)
    )


def _holds_references(path: Path) -> bool:
    """References have the columns of a layered model, so only the file's name tells them apart."""
    return "reference" in path.stem.lower() and "model" in sort_inputs([path]).tables


def _unused_project_path(folder: Path) -> Path:
    stem = folder.name or "line"
    candidates = (
        folder / f"{stem}{f'-{number}' if number > 1 else ''}{SUFFIX}" for number in range(1, 10_000)
    )
    return next(path for path in candidates if not path.exists())
