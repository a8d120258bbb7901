"""The inversion's settings, and what can be done with a run that was interrupted."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.settings import validated
from nearsurf.steps.waveform import invert
from nearsurf.steps.waveform.invert_settings import RRSD_SETTINGS
from nearsurf_app.state.document import Document
from nearsurf_app.state.waveform.shown_run import ShownRun
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.workspaces.waveform.panels import WavePanel

_CHOICES = {
    "resume": (
        "Resume",
        "Resume the unfinished inversion",
        "Go on from its last iteration, with its own settings.",
    ),
    "keep": ("Keep", "Keep its last iteration", "Add the last iteration to the project as a model."),
    "discard": ("Discard", "Discard it", "Drop the unfinished inversion. This cannot be undone."),
}


class InversionPanel(WavePanel):
    def __init__(self, document: Document, shown: ShownRun) -> None:
        super().__init__(document, invert.STEP, Kind.MODEL)
        self._run = shown
        self.notice, self.unfinished = plain_label(role="warning", wrap=True), QWidget()
        self.buttons = {choice: QPushButton(words[0]) for choice, words in _CHOICES.items()}
        self.commands = {
            choice: make_action(self, title, partial(self._settle, choice), tip=tip)
            for choice, (_, title, tip) in _CHOICES.items()
        }
        row, box = QHBoxLayout(), QVBoxLayout(self.unfinished)
        for choice, button in self.buttons.items():
            button.setToolTip(self.commands[choice].toolTip())
            button.clicked.connect(self.commands[choice].trigger)
            row.addWidget(button)
        box.setContentsMargins(0, 0, 0, 0)
        box.addWidget(self.notice)
        box.addLayout(row)
        self.column.insertWidget(0, self.unfinished)
        if not shown.run:
            self.form.set_values({"rrsd": True})
        for signal in (
            shown.changed,
            document.changed,
            document.jobs.started,
            document.jobs.idle,
            self.form.edited,
        ):
            signal.connect(self._offer)
        self._offer()

    def _show_settings_of(self, entry: Entry) -> None:
        super()._show_settings_of(entry)
        self.form.set_values({"rrsd": entry.provenance.settings["rrsd"] is not False})
        self.set_placeholder("bands", f"Auto ({' '.join(entry.provenance.summary['bands'])})")

    def _offer(self) -> None:
        measured, fitted = self.document.active(Kind.RRSD), self.form.fields["rrsd"].value()
        self.form.hide_settings(() if measured and fitted else RRSD_SETTINGS + ("rrsd",) * (not measured))
        for name in ("hold_out", "scheduler"):
            self.set_placeholder(name, "None")
        run, idle = self._run.unfinished, not self.document.jobs.busy
        self.unfinished.setVisible(idle and bool(run or self._run.trouble))
        self.notice.setText(self._run.trouble)
        if run:
            latest = run.inversion.history[-1]
            self.notice.setText(
                f"An inversion stopped at iteration {latest.number} of stage {latest.stage + 1}."
            )
        for choice, action in self.commands.items():
            action.setEnabled(idle and bool(run or (self._run.trouble and choice == "discard")))
            self.buttons[choice].setEnabled(action.isEnabled())

    def values_from_views(self) -> dict[str, None]:
        """A measurement that is not fitted is not named either."""
        return {} if "rrsd_name" in self.form.values() else {"rrsd_name": None}

    def _settle(self, choice: str) -> None:
        with self.document.attempt():
            machine = {name: self.form.fields[name].value() for name in ("memory", "scheduler")}
            settings = validated(invert.WaveformSettings, machine | {"unfinished": choice})
            self.document.run(self.step, settings, None if choice == "discard" else self.finished)
