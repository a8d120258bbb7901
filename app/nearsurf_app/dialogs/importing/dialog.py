"""The import dialog, which shows the geometry before anything is written."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QListWidget,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.records import open_records
from nearsurf.project.project import SUFFIX, Project
from nearsurf.steps.importing.draft import Draft
from nearsurf.steps.importing.one_line import SwathError
from nearsurf.steps.importing.settings import ImportSettings
from nearsurf.steps.importing.sorting import sort_inputs
from nearsurf.steps.importing.step import prepare
from nearsurf.steps.settings import validated
from nearsurf.survey.survey import Survey
from nearsurf_app.dialogs.importing.geometry_preview import GeometryPreview
from nearsurf_app.dialogs.importing.pages import ImportPages
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.summaries import describe_survey
from nearsurf_app.widgets.fields import path_field
from nearsurf_app.widgets.text import plain_label, plain_tip, set_role, show_text

_TYPING_PAUSE_MS = 250
_MOST_WARNINGS = 5
_FACTS_IN_A_ROW = 4


@dataclass(frozen=True)
class _Preview:
    survey: Survey | None
    warnings: list[str]
    first_header: dict[str, float]
    refusal: InputError | None = None


class ImportDialog(QDialog):
    """Adds to `project`; without one, asks where the new project is to be."""

    def __init__(self, parent: QWidget, project: Project | None, paths: Sequence[Path] = ()) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import" if project else "Import into a new project")
        self.resize(1120, 670)
        self._project = project
        self._records: list[Path] = []
        self._sps: list[Path] = []
        self.record_list = QListWidget()
        self.record_list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.add_button, self.remove_button = QPushButton("Add files…"), QPushButton("Remove")
        self.pages = ImportPages()
        self.form = self.pages.tables
        self.destination = path_field("Project", "The project file to create.", saves=True)
        self.preview = GeometryPreview()
        self.facts, self.message = plain_label(wrap=True), plain_label(wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.import_button.setDefault(True)
        self._lay_out(buttons)

        self._reader = Latest(self)
        self._reader.ready.connect(self._show)
        self._reader.failed.connect(self._refuse)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self.pages.edited.connect(self._changed)
        self.pages.mapping.failed.connect(lambda message: self._say(message, "error"))
        self.add_button.clicked.connect(self._browse)
        self.remove_button.clicked.connect(self._remove)
        self.record_list.itemSelectionChanged.connect(self._enable_remove)
        buttons.accepted.connect(self._accept_if_sound)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop)
        self.add_paths(paths)

    def settings(self) -> ImportSettings:
        return validated(ImportSettings, self.pages.values() | {"files": self._records, "sps": self._sps})

    def project_path(self) -> Path:
        path = Path(self.destination.value())
        return path if path.suffix == SUFFIX else path.with_name(path.name + SUFFIX)

    def add_paths(self, paths: Sequence[Path]) -> None:
        """Tables go to the field that their headings point to."""
        references = next(filter(_holds_references, paths), None)
        found = sort_inputs([path for path in paths if path != references])
        if references:
            found.tables["references"] = references
        self._records = list(dict.fromkeys([*self._records, *found.records]))
        self._sps = list(dict.fromkeys([*self._sps, *found.sps]))
        self.form.set_values(found.tables)
        if "header_map" in found.tables:
            self.pages.mapping.load(found.tables["header_map"])
        self._list_records()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        row, left, right, both = QHBoxLayout(), QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        row.addWidget(plain_label("SEG-Y, SU, SEG-2 and SPS", "heading"), 1)
        for button in (self.add_button, self.remove_button):
            button.setAutoDefault(False)
            row.addWidget(button)
        left.addLayout(row)
        self.record_list.setMinimumHeight(60)
        self.record_list.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        left.addWidget(self.record_list, 1)
        left.addWidget(self.pages, 6)
        if self._project is None:
            self.destination.row.insertWidget(0, plain_label("New project", "heading"))
            left.addWidget(self.destination)
        right.addWidget(self.preview, 1)
        right.addWidget(self.facts)
        right.addWidget(self.message)
        both.addLayout(left, 2)
        both.addSpacing(8)
        both.addLayout(right, 3)
        column = QVBoxLayout(self)
        column.addLayout(both, 1)
        column.addWidget(buttons)

    def _browse(self) -> None:
        names = QFileDialog.getOpenFileNames(self, "Add records or tables")[0]
        self.add_paths([Path(name) for name in names])

    def _remove(self) -> None:
        rows = {index.row() for index in self.record_list.selectedIndexes()}
        gone = {path for row, path in enumerate([*self._records, *self._sps]) if row in rows}
        self._records = [path for path in self._records if path not in gone]
        self._sps = [path for path in self._sps if path not in gone]
        self._list_records()

    def _list_records(self) -> None:
        self.record_list.clear()
        for row, path in enumerate([*self._records, *self._sps]):
            self.record_list.addItem(path.name)
            self.record_list.item(row).setToolTip(plain_tip(str(path)))
        self._enable_remove()
        self._changed()

    def _enable_remove(self) -> None:
        self.remove_button.setEnabled(bool(self.record_list.selectedIndexes()))

    def _changed(self) -> None:
        self.import_button.setEnabled(False)
        self._reader.drop()
        self._pause.start()

    def _read(self) -> None:
        if not self._records and not self._sps and not any(self.pages.values().values()):
            self._say("", "")
            self.preview.show_survey(None, "Add records, or a table of picks, to see the geometry here.")
            return
        try:
            settings = self.settings()
        except InputError as error:
            self._refuse(str(error))
            return
        folder = next(iter((*settings.files, *settings.tables)), Path()).resolve().parent
        if not self.destination.editor.isModified():
            self.destination.set_value(_unused_project_path(folder))
        self.facts.setText("Reading…")
        self._reader.request(partial(_preview, self._project, folder, settings))

    def _show(self, preview: _Preview) -> None:
        self.pages.mapping.offer(preview.first_header)
        if preview.survey is None:
            self._refuse(
                str(
                    preview.refusal
                    or "A model alone has no stations. Add the records or the picks of its line."
                )
            )
            return
        if preview.refusal:
            self._say(str(preview.refusal), "error")
            self.preview.show_survey(preview.survey)
            if not self.pages.isAncestorOf(self.focusWidget() or self):
                self.pages.turn_to(self.pages.records)
            return
        more = len(preview.warnings) - _MOST_WARNINGS
        self._say(
            "\n".join(preview.warnings[:_MOST_WARNINGS] + [f"And {more} more."] * (more > 0)), "warning"
        )
        self.preview.show_survey(preview.survey)
        first = 1e3 * preview.survey.traces.first_sample_time
        times = " to ".join(f"{time:g}" for time in np.unique([first.min(), first.max()]))
        facts = [*describe_survey(preview.survey).splitlines(), f"First sample: {times} ms"]
        rows = ("    ".join(facts[at : at + _FACTS_IN_A_ROW]) for at in range(0, len(facts), _FACTS_IN_A_ROW))
        self.facts.setText("\n".join(rows))
        self.import_button.setEnabled(True)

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


def _preview(project: Project | None, folder: Path, settings: ImportSettings, monitor: Monitor) -> _Preview:
    """A refused import still shows what helps to mend it: the first header, and the map of a 3D survey."""
    draft = Draft.of(project) if project else Draft(folder)
    first_header = {}
    for path in [*settings.files, *(draft.folder / name for name in draft.record_paths)][:1]:
        with suppress(InputError), open_records(path, settings.interval) as records:
            first_header = records.first_header()
    try:
        return _Preview(prepare(draft, settings, monitor), monitor.warnings, first_header)
    except InputError as error:
        return _Preview(
            Survey(draft.traces) if isinstance(error, SwathError) else None, [], first_header, error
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
