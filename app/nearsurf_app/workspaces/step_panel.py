"""A step's settings, its Run button, and what its last run found."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from nearsurf.core.waves import Wave
from nearsurf.project.entries import RESULT_NOUNS, Entry, Kind, Summary
from nearsurf.steps.settings import ResultName
from nearsurf.steps.step import Step
from nearsurf_app.state.active_results import BY_WAVE
from nearsurf_app.state.document import Document
from nearsurf_app.state.summaries import describe_result
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.combo import ACTIVE
from nearsurf_app.widgets.fields import ChoiceField
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.kept_controls import KeptControls
from nearsurf_app.widgets.text import plain_label, show_text
from nearsurf_app.workspaces.verdict_box import VerdictBox

_OUTDATED = (
    "What this {} was made from has changed since. Run the step again, or update all results (Shift+F5)."
)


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
        self.holds_to_wave = makes in BY_WAVE and "wave" in step.settings.model_fields
        """Whether the step is told the wave, so that it refuses rather than take an input of the other."""
        self._shown: Entry | None = None
        self.form = SettingsForm(step.settings, without)
        self._kept = KeptControls(document)
        for name, field in self.form.fields.items():
            if name != "name":
                self._kept.add(name, field.editor)
        about = " ".join((step.settings.__doc__ or "").split())
        self.run_button = make_button(step.title, self.run, f"{about} (F5)", primary=True)
        self.outcome = plain_label(role="muted", wrap=True)
        self.outdated = plain_label(role="warning", wrap=True)
        self.verdict = VerdictBox(document)
        self.column = QVBoxLayout(self)
        self.column.setSpacing(10)
        for widget in (self.form, self.run_button, self.outdated, self.verdict, self.outcome):
            self.column.addWidget(widget)
        self.column.addStretch()
        document.changed.connect(self.refresh)
        document.jobs.started.connect(self._enable)
        document.jobs.idle.connect(self._enable)
        self.refresh()

    @property
    def wave(self) -> Wave:
        """That of the picks and models that the step takes and makes."""
        return self.document.wave

    def offered(self, result: ResultName) -> list[Entry]:
        """The results that fit an input."""
        wanted = result.wanted(self.wave if result.kind in BY_WAVE else None)
        return wanted.among(self.document.project.entries(result.kind))

    def default_input(self, result: ResultName) -> Entry | None:
        """The active result, which is the one that the user sees; where that does not fit, the newest that does."""
        active, offered = self.document.active(result.kind, result.wave or self.wave), self.offered(result)
        if not result.newest_by_default:
            return None
        return active if active in offered else next(reversed(offered), None)

    def recall(self, group: str) -> None:
        """The form as it was left, unless the step has been run elsewhere since."""
        self._kept.recall(group, self._last_run)

    @property
    def _last_run(self) -> str:
        made = self.document.project.entries(self._makes) if self._makes else ()
        return next((entry.id for entry in reversed(made) if entry.provenance.step == self.step.command), "")

    def values_from_views(self) -> dict[str, Any]:
        """The settings that are drawn rather than typed."""
        return {}

    def settings(self) -> Any:
        values: dict[str, Any] = {
            name: entry.name
            for name, field in self.form.fields.items()
            if field.info.result
            and field.value() is None
            and (entry := self.default_input(field.info.result))
        }
        if self.holds_to_wave:
            values["wave"] = self.wave.value
        return self.form.settings(**values | self.values_from_views())

    def run(self) -> None:
        if not self.document.jobs.busy:
            with self.document.attempt():
                self.document.run(self.step, self.settings(), self.finished)

    def finished(self, summary: Summary) -> None:
        self.document.status.emit(f"{self.title}: done.")

    def refresh(self) -> None:
        self._offer_results()
        entry = self.document.active(self._makes, self.wave) if self._makes else None
        shown, self._shown = self._shown, entry
        is_new = entry and (not shown or (entry.id, entry.provenance) != (shown.id, shown.provenance))
        if entry and is_new and entry.provenance.step == self.step.command:
            self._show_settings_of(entry)
        self._kept.restamp(self._last_run)
        self._show_outcome(entry)
        self._enable()

    def _offer_results(self) -> None:
        for field in self.form.fields.values():
            if isinstance(field, ChoiceField) and (result := field.info.result):
                default = self.default_input(result)
                unnamed = ACTIVE + default.name if default else "None"
                names = [(entry.name, entry.name) for entry in self.offered(result)]
                field.set_choices([(unnamed, None), *names] if field.info.optional else names)

    def _show_outcome(self, entry: Entry | None) -> None:
        """What another step made is left to that step's panel; picks have only the one."""
        if entry and entry.kind != Kind.PICKS and entry.provenance.step not in (None, self.step.command):
            entry = None
        show_text(self.outcome, describe_result(self.document, entry) if entry else "")
        self.verdict.show_verdict_of(entry)
        outdated = entry and self.document.project.is_outdated(entry)
        show_text(self.outdated, _OUTDATED.format(RESULT_NOUNS[entry.kind]) if entry and outdated else "")

    def _show_settings_of(self, entry: Entry) -> None:
        stored, fields = entry.provenance.settings, self.form.fields
        typed = {name for name, field in fields.items() if not field.info.result and name != "name"}
        self.form.set_values({name: stored[name] for name in typed & stored.keys()})
        for name, field in fields.items():
            # A project stores paths from its own folder, which need not be the working one.
            if field.info.type is Path and not field.info.many and stored.get(name):
                field.set_value((self.document.project.path.parent / stored[name]).resolve())
        left_open = {name for name in typed if stored.get(name) is None}
        self.form.show_derived({name: entry.provenance.summary.get(name) for name in left_open})

    def _enable(self) -> None:
        self.run_button.setEnabled(not self.document.jobs.busy)


def export_button(document: Document, what: str, text: str, tip: str) -> QPushButton:
    return make_button(text, lambda: document.export_wanted.emit(what), tip)
