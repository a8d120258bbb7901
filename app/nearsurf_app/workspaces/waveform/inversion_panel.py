"""The inversion's settings, and what can be done with a run that was interrupted."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QMessageBox, QVBoxLayout, QWidget

from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.settings import validated
from nearsurf.steps.waveform import invert
from nearsurf.steps.waveform.invert_settings import RRSD_SETTINGS, WaveformSettings
from nearsurf_app.state.document import Document
from nearsurf_app.state.waveform.shown_run import ShownRun
from nearsurf_app.widgets.actions import make_action, make_button
from nearsurf_app.widgets.fields import ChoiceField
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.workspaces.waveform.panels import WavePanel

_OPEN_BANDS = "Auto, or low:high"
_COMMANDS = {
    "resume": ("Resume the unfinished inversion", "Go on from its last iteration, with its own settings."),
    "keep": ("Keep its last iteration", "Add the last iteration to the project as a model."),
    "discard": ("Discard it", "Drop the unfinished inversion. This cannot be undone."),
}


class UnfinishedRun(QWidget):
    """Seen only while there is one, and no job is running."""

    chosen = Signal(str)

    def __init__(self, document: Document, shown: ShownRun) -> None:
        super().__init__()
        self._jobs, self._shown = document.jobs, shown
        self.notice = plain_label(role="warning", wrap=True)
        self.commands = {
            choice: make_action(self, title, partial(self._choose, choice), tip=tip)
            for choice, (title, tip) in _COMMANDS.items()
        }
        self.buttons = {
            choice: make_button(choice.capitalize(), self.commands[choice].trigger, tip)
            for choice, (_, tip) in _COMMANDS.items()
        }
        row, box = QHBoxLayout(), QVBoxLayout(self)
        for button in self.buttons.values():
            row.addWidget(button)
        box.setContentsMargins(0, 0, 0, 0)
        box.addWidget(self.notice)
        box.addLayout(row)
        for signal in (shown.changed, document.jobs.started, document.jobs.idle):
            signal.connect(self.offer)

    def offer(self) -> None:
        run, trouble, idle = self._shown.unfinished, self._shown.trouble, not self._jobs.busy
        self.setVisible(idle and bool(run or trouble))
        self.notice.setText(trouble)
        if run:
            latest = run.inversion.history[-1]
            self.notice.setText(
                f"An inversion stopped at iteration {latest.number} of stage {latest.stage + 1}."
            )
        for choice, action in self.commands.items():
            action.setEnabled(idle and bool(run or (trouble and choice == "discard")))
            self.buttons[choice].setEnabled(action.isEnabled())

    def _choose(self, choice: str) -> None:
        if choice != "discard":
            self.chosen.emit(choice)
            return
        text = "Discard the unfinished inversion? Its iterations are lost, and undo cannot bring them back."
        question = QMessageBox(QMessageBox.Icon.Warning, "Discard the inversion?", text, parent=self)
        question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        question.setDefaultButton(question.addButton(QMessageBox.StandardButton.Cancel))
        discard = question.addButton("Discard", QMessageBox.ButtonRole.DestructiveRole)
        discard.clicked.connect(lambda: self.chosen.emit(choice))
        question.open()


class InversionPanel(WavePanel):
    """The form of the waveform inversion, under the choices for a run that was interrupted."""

    def __init__(self, document: Document, shown: ShownRun) -> None:
        super().__init__(document, invert.STEP, Kind.MODEL)
        self.unfinished = UnfinishedRun(document, shown)
        self.unfinished.chosen.connect(self._settle)
        self.column.insertWidget(0, self.unfinished)
        self.unfinished.offer()
        method = self.form.fields["method"]
        assert isinstance(method, ChoiceField)
        method.set_choices([("L-BFGS", "lbfgs"), ("Conjugate gradients", "cg")])
        if not shown.run:
            self.form.set_values({"rrsd": True})
            self.set_placeholder("bands", _OPEN_BANDS)
        self.form.edited.connect(self._offer_rrsd)
        self._offer_rrsd()

    def refresh(self) -> None:
        super().refresh()
        self._offer_rrsd()

    def values_from_views(self) -> dict[str, None]:
        """A measurement that is not fitted is not named either."""
        return {} if "rrsd_name" in self.form.values() else {"rrsd_name": None}

    def _show_settings_of(self, entry: Entry) -> None:
        super()._show_settings_of(entry)
        self.form.set_values({"rrsd": entry.provenance.settings["rrsd"] is not False})
        derived = f"Auto ({' '.join(entry.provenance.summary['bands'])})"
        self.set_placeholder("bands", _OPEN_BANDS if entry.provenance.settings["bands"] else derived)

    def _offer_rrsd(self) -> None:
        if self.document.active(Kind.RRSD) is None:
            self.form.hide_settings(("rrsd", *RRSD_SETTINGS))
        else:
            self.form.hide_settings(() if self.form.fields["rrsd"].value() else RRSD_SETTINGS)

    def _settle(self, choice: str) -> None:
        with self.document.attempt():
            machine = {name: self.form.fields[name].value() for name in ("memory", "scheduler")}
            settings = validated(WaveformSettings, machine | {"unfinished": choice})
            self.document.run(self.step, settings, None if choice == "discard" else self.finished)
