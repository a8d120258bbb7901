"""The panels that measure RRSD, migrate and simulate."""

from typing import Any

from PySide6.QtCore import Signal

from nearsurf.core.errors import InputError
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.steps.settings import validated
from nearsurf.steps.waveform import rrsd, simulate
from nearsurf.steps.waveform.common import settings_as_given
from nearsurf.waveform.rrsd import Reflection, Rrsd
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.fields import PathField, TextField
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.workspaces.step_panel import StepPanel


class WavePanel(StepPanel):
    """For steps whose settings name files."""

    done = Signal()

    def finished(self, summary: Summary) -> None:
        super().finished(summary)
        self.done.emit()

    def _show_settings_of(self, entry: Entry) -> None:
        super()._show_settings_of(entry)
        given = settings_as_given(self.document.project, entry.provenance)
        fields = self.form.fields
        self.form.set_values(
            {name: given.get(name) for name in fields if isinstance(fields[name], PathField)}
        )

    def set_placeholder(self, name: str, text: str) -> None:
        field = self.form.fields[name]
        assert isinstance(field, TextField)
        field.editor.setPlaceholderText(text)


class RrsdPanel(WavePanel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, rrsd.STEP, Kind.RRSD)
        hint = "Type the reflection's time and velocity, or drag along it on the records."
        self.column.insertWidget(0, plain_label(hint, "muted", wrap=True))

    @property
    def reflection(self) -> Reflection | None:
        """As far as it has been typed or drawn."""
        try:
            settings = self.settings()
        except InputError:
            return None
        measured = self.document.active_part(Kind.RRSD, Rrsd)
        length = settings.window or (measured.reflection.length if measured else None)
        return Reflection(settings.time, settings.velocity, length)

    def settings(self) -> Any:
        if None in (self.form.fields[name].value() for name in ("time", "velocity")):
            raise InputError(
                "No reflection has been chosen.",
                "Type its time and velocity, or drag along it on the records.",
            )
        return super().settings()

    def refresh(self) -> None:
        super().refresh()
        for name in ("time", "velocity"):
            self.set_placeholder(name, "")


class SimulatePanel(WavePanel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, simulate.STEP, None)
        out, project = self.form.fields["out"], document.project.path
        assert isinstance(out, PathField)
        out.saves = True
        out.set_value(project.with_name(f"{project.stem}-simulated.sgy"))

    def shooting(self) -> simulate.ShootingSettings:
        """The part of the form that a movie needs too."""
        values = self.form.values()
        return validated(
            simulate.ShootingSettings, {name: values[name] for name in simulate.ShootingSettings.model_fields}
        )

    def finished(self, summary: Summary) -> None:
        self.form.show_derived(summary)
        self.document.status.emit(f"Wrote {summary['shots']:,} shots to {summary['file']}")
