"""A step's settings, its Run button, and what its last run found."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind, Summary
from nearsurf.steps.step import Step
from nearsurf_app.state.document import Document
from nearsurf_app.state.summaries import describe_result
from nearsurf_app.widgets.fields import ChoiceField
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.text import plain_label, plain_tip, show_text


class StepPanel(QWidget):
    """The form shows the settings of the active result of kind `makes`, whenever this step made that result."""

    def __init__(
        self, document: Document, step: Step[Any], makes: Kind | None, without: Collection[str] = ()
    ) -> None:
        super().__init__()
        self.document = document
        self.step = step
        self.title = step.title
        self._makes = makes
        self._shown: Entry | None = None
        self.form = SettingsForm(step.settings, without)
        self.run_button = QPushButton(step.title)
        self.run_button.setToolTip(plain_tip(f"{step.settings.__doc__} (F5)"))
        self.run_button.setProperty("primary", True)
        self.run_button.clicked.connect(lambda: self.run())
        self.outcome = plain_label(role="muted", wrap=True)
        self.outdated = plain_label(role="warning", wrap=True)
        self.column = QVBoxLayout(self)
        self.column.setSpacing(10)
        for widget in (self.form, self.run_button, self.outdated, self.outcome):
            self.column.addWidget(widget)
        self.column.addStretch()
        document.changed.connect(self.refresh)
        document.jobs.started.connect(self._enable)
        document.jobs.idle.connect(self._enable)
        self.refresh()

    def values_from_views(self) -> dict[str, Any]:
        """The settings that are drawn rather than typed."""
        return {}

    def settings(self) -> Any:
        """An input that is left open is the active result, which is the one that the user sees."""
        active = {
            name: entry.name
            for name, field in self.form.fields.items()
            if field.info.result and field.info.result.newest_by_default and field.value() is None
            if (entry := self.document.active(field.info.result.kind))
        }
        return self.form.settings(**active | self.values_from_views())

    def run(self) -> None:
        if not self.document.jobs.busy:
            with self.document.attempt():
                self.document.run(self.step, self.settings(), self.finished)

    def finished(self, summary: Summary) -> None:
        self.document.status.emit(f"{self.title}: done.")

    def refresh(self) -> None:
        project = self.document.project
        for field in self.form.fields.values():
            if isinstance(field, ChoiceField) and (result := field.info.result):
                active = self.document.active(result.kind)
                unnamed = f"Active: {active.name}" if active and result.newest_by_default else "None"
                names = [(entry.name, entry.name) for entry in project.entries(result.kind)]
                field.set_choices([(unnamed, None), *names] if field.info.optional else names)
        entry = self.document.active(self._makes) if self._makes else None
        if (
            entry
            and entry.provenance.step == self.step.command
            and (not self._shown or (entry.id, entry.provenance) != (self._shown.id, self._shown.provenance))
        ):
            self._show_settings_of(entry)
        self._shown = entry
        if entry and entry.kind != Kind.PICKS and entry.provenance.step not in (None, self.step.command):
            entry = None
        show_text(self.outcome, describe_result(self.document, entry) if entry else "")
        outdated = entry and project.is_outdated(entry)
        words = "What this {} was made from has changed since. Run the step again to bring it up to date."
        show_text(self.outdated, words.format(RESULT_NOUNS[entry.kind]) if entry and outdated else "")
        self._enable()

    def _show_settings_of(self, entry: Entry) -> None:
        typed = {name for name, field in self.form.fields.items() if not field.info.result and name != "name"}
        self.form.set_values(
            {name: value for name, value in entry.provenance.settings.items() if name in typed}
        )
        for name, field in self.form.fields.items():
            # A project stores paths from its own folder, which need not be the working one.
            if (
                field.info.type is Path
                and not field.info.many
                and (stored := entry.provenance.settings.get(name))
            ):
                field.set_value((self.document.project.path.parent / stored).resolve())
        left_open = {name for name in typed if entry.provenance.settings.get(name) is None}
        self.form.show_derived(
            {name: value for name, value in entry.provenance.summary.items() if name in left_open}
        )

    def _enable(self) -> None:
        self.run_button.setEnabled(not self.document.jobs.busy)
