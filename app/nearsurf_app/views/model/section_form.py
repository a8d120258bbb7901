"""The small window in which the look of a project's sections is set."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.formats.tables.borehole_logs import read_borehole_logs
from nearsurf.steps.sections.settings import SectionSettings, section_groups, section_settings
from nearsurf_app.state.document import Document
from nearsurf_app.state.kept import keep
from nearsurf_app.widgets.actions import make_button
from nearsurf_app.widgets.form import SettingsForm
from nearsurf_app.widgets.text import plain_label, show_text

_TYPING_MS = 400  # so that 1500 is not first drawn as 1, 15 and 150


def set_section_settings(document: Document, wave: Wave, settings: SectionSettings) -> None:
    """Keep them with the project, and draw every section again."""
    if settings != section_settings(document.project, wave):
        for name, group in section_groups(wave, settings).items():
            keep(document, name, group)
        document.changed.emit()


class SectionDialog(QDialog):
    """The sections follow each change at once, so it has nothing to confirm and leaves the window usable."""

    def __init__(self, parent: QWidget, document: Document, wave: Wave) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"{wave.adjective} section settings")
        self.setMinimumWidth(360)
        self._document, self._wave = document, wave
        self.form = SettingsForm(SectionSettings)
        self.notice = plain_label(role="warning", wrap=True)
        self.notice.hide()
        self.defaults = make_button(
            "Defaults", lambda: self._fill(SectionSettings()), "Put every setting back."
        )
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.addButton(self.defaults, QDialogButtonBox.ButtonRole.ResetRole)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for widget in (self.form, self.notice, buttons):
            column.addWidget(widget)
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._timer.timeout.connect(self._apply)
        self._applied = section_settings(document.project, wave)
        self._fill(self._applied)
        self.form.edited.connect(self._timer.start)
        self.finished.connect(self._apply_what_waits)
        document.changed.connect(self._follow)

    def _fill(self, settings: SectionSettings) -> None:
        self.form.set_values(settings.model_dump())

    def _follow(self) -> None:
        """A key or another program may change the settings while this is open."""
        if (kept := section_settings(self._document.project, self._wave)) != self._applied:
            self._applied = kept
            self._fill(kept)

    def _apply_what_waits(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self._apply()

    def _apply(self) -> None:
        try:
            settings = self.form.settings()
            if settings.boreholes:
                read_borehole_logs(settings.boreholes, self._document.survey.line)
        except InputError as error:
            show_text(self.notice, f"{error} Until then nothing changes.")
            return
        show_text(self.notice, "")
        self._applied = settings
        set_section_settings(self._document, self._wave, settings)
