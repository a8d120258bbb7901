"""Finding field errors, correcting them, and taking corrections back."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QVBoxLayout, QWidget

from nearsurf.project.entries import Kind
from nearsurf.steps.first_breaks.field_errors import (
    Finding,
    corrections_of,
    look_for_field_errors,
    set_corrections,
)
from nearsurf.survey.corrections import Correction
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.widgets.actions import OccasionalButton, make_action, make_button
from nearsurf_app.widgets.text import plain_label, show_text

_ABOUT = "Looks for mis-triggered shots, misplaced sources and reversed channels."
_ABOUT_IN_3D = "Looks for mis-triggered shots, and for misplaced sources and receivers."


class FieldErrorsPanel(QWidget):
    """Lists the errors that the picks reveal and the corrections in force, to tick and apply or revert."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._found: list[Correction] = []
        self._found_in = document.survey.whole
        self._applied: Sequence[Correction] = ()
        about = _ABOUT_IN_3D if document.survey.is_areal else _ABOUT
        self.find_button = make_button("Find field errors", self.run, f"{about} (F5)", primary=True)
        self.outcome = plain_label(about, "muted", wrap=True)
        self.found_list = self._list(lambda: self._found)
        tip = "The records stay as they are; Ctrl+Z takes it back."
        self.correct_button = OccasionalButton(
            make_action(self, "Correct the ticked ones", self._correct, tip=tip)
        )
        self._applied_heading = plain_label("Corrections in force", "heading")
        self.applied_list = self._list(lambda: self._applied)
        tip = "Their traces return to how they were imported."
        self.take_back_button = OccasionalButton(
            make_action(self, "Take back the ticked ones", self._take_back, tip=tip)
        )
        self.menu = QMenu("Field errors", self)
        self.menu.addActions([self.correct_button.action, self.take_back_button.action])
        column = QVBoxLayout(self)
        for widget in (
            *(self.find_button, self.outcome, self.found_list, self.correct_button),
            *(self._applied_heading, self.applied_list, self.take_back_button),
        ):
            column.addWidget(widget, 1 if isinstance(widget, QListWidget) else 0)
        column.addStretch()
        document.changed.connect(self._refresh)
        self._refresh()

    def run(self) -> None:
        document = self._document
        with document.attempt():
            entry = document.active(Kind.PICKS) or document.project.find(Kind.PICKS, wave=document.wave)
            job = Job(
                "Find field errors",
                lambda monitor: look_for_field_errors(document.project, entry, monitor),
                self._show,
            )
            document.jobs.start(job)

    def _show(self, findings: list[Finding]) -> None:
        self._found, self._found_in = (
            [finding.correction for finding in findings],
            self._document.survey.whole,
        )
        show_text(self.outcome, "Click one to see its traces." if findings else "No field error was found.")
        _fill(self.found_list, self._found, Qt.CheckState.Checked)
        self._refresh()

    def _correct(self) -> None:
        if ticked := [self._found[row] for row in _ticked(self.found_list)]:
            with self._document.attempt():
                set_corrections(self._document.project, [*self._applied, *ticked], "Correct field errors")
                show_text(self.outcome, "Corrected. Look again: one error can hide another.")

    def _take_back(self) -> None:
        if ticked := _ticked(self.applied_list):
            kept = [correction for row, correction in enumerate(self._applied) if row not in ticked]
            with self._document.attempt():
                set_corrections(self._document.project, kept, "Take back corrections")

    def _refresh(self) -> None:
        # Findings describe the survey in which they were made.
        if self._found_in is not self._document.survey.whole:
            self._found = []
        if (applied := corrections_of(self._document.project)) is not self._applied:
            self._applied = applied
            _fill(self.applied_list, applied, Qt.CheckState.Unchecked)
        self.found_list.setVisible(bool(self._found))
        self.correct_button.action.setEnabled(bool(self._found))
        self.take_back_button.action.setEnabled(bool(applied))
        for part in (self._applied_heading, self.applied_list):
            part.setVisible(bool(applied))
        self.correct_button.setEnabled(bool(self._found and _ticked(self.found_list)))
        self.take_back_button.setEnabled(bool(_ticked(self.applied_list)))

    def _list(self, corrections: Callable[[], Sequence[Correction]]) -> QListWidget:
        widget = QListWidget()
        widget.setWordWrap(True)
        widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        widget.itemClicked.connect(
            lambda item: self._document.selection.mark(corrections()[widget.row(item)].traces)
        )
        widget.itemChanged.connect(self._refresh)
        return widget


def _fill(widget: QListWidget, corrections: Sequence[Correction], state: Qt.CheckState) -> None:
    widget.clear()
    for correction in corrections:
        item = QListWidgetItem(correction.description)
        item.setCheckState(state)
        widget.addItem(item)


def _ticked(widget: QListWidget) -> list[int]:
    return [row for row in range(widget.count()) if widget.item(row).checkState() == Qt.CheckState.Checked]
