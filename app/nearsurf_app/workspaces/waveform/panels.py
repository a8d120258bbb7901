"""The panels that measure RRSD, migrate and simulate."""

from typing import Any

from PySide6.QtCore import Signal

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Kind, Summary
from nearsurf.steps.settings import validated
from nearsurf.steps.waveform import migrate, rrsd, simulate
from nearsurf.waveform.rrsd.measurement import Reflection, Rrsd
from nearsurf_app.state.document import Document
from nearsurf_app.widgets.fields import PathField, TextField
from nearsurf_app.widgets.text import plain_label
from nearsurf_app.workspaces.step_panel import StepPanel


class WavePanel(StepPanel):
    """Says when its step is done, for the result's view to come forward."""

    done = Signal()

    @property
    def wave(self) -> Wave:
        return Wave.P

    def finished(self, summary: Summary) -> None:
        super().finished(summary)
        self.done.emit()

    def set_placeholder(self, name: str, text: str) -> None:
        field = self.form.fields[name]
        assert isinstance(field, TextField)
        field.editor.setPlaceholderText(text)


class RrsdPanel(WavePanel):
    """The form of the RRSD measurement, whose reflection may be typed or drawn on the records."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, rrsd.STEP, Kind.RRSD)
        hint = (
            "Receiver residual-statics differences (RRSD) are a deep reflection's shifts between neighbouring "
            "receivers. Type its time and velocity, or drag along it on the records."
        )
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


class MigrationPanel(WavePanel):
    """The form that migrates a deep reflection, as a check of the model."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, migrate.STEP, Kind.IMAGE)

    def refresh(self) -> None:
        super().refresh()
        self.set_placeholder("wavelet", "Auto")


class SimulatePanel(WavePanel):
    """Writes synthetic shots to a file, and lends its source settings to the movie."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, simulate.STEP, None)
        out, project = self.form.fields["out"], document.project.path
        assert isinstance(out, PathField)
        out.saves = True
        out.set_value(project.with_name(f"{project.stem}-simulated.sgy"))
        self.form.edited.connect(self._offer_settings)
        self._offer_settings()

    def values_from_views(self) -> dict[str, None]:
        """An S model that is not used is not named either."""
        return {} if "s_model" in self.form.values() else {"s_model": None}

    def shooting(self) -> simulate.ShootingSettings:
        """The part of the form that a movie needs too."""
        wanted = simulate.ShootingSettings.model_fields
        values = {name: value for name, value in self.form.values().items() if name in wanted}
        return validated(simulate.ShootingSettings, values)

    def finished(self, summary: Summary) -> None:
        self.form.show_derived(summary)
        self.document.status.emit(f"Wrote {summary['shots']:,} shots to {summary['file']}")

    def _offer_settings(self) -> None:
        fields = self.form.fields
        hidden = list(simulate.ACOUSTIC_SETTINGS if fields["elastic"].value() else simulate.ELASTIC_SETTINGS)
        hidden += ["shape", "frequency"] if fields["wavelet"].value() else []
        self.form.hide_settings([*hidden, "s_model"] if fields["vp_vs"].value() else hidden)
