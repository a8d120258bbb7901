"""The panels of the three steps: Δτ, its inversion and raypath statics."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.steps.converted import dtau, invert
from nearsurf.steps.converted.inputs import s_wave_models, source_statics_names
from nearsurf.steps.settings import SettingInfo, Settings, describe
from nearsurf.steps.statics import datum as statics
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf_app.state.converted.raypath_state import RaypathState
from nearsurf_app.widgets.combo import ACTIVE
from nearsurf_app.widgets.fields import ChoiceField, Field, SwitchField
from nearsurf_app.widgets.text import show_text
from nearsurf_app.workspaces.step_panel import StepPanel, export_button

_HORIZONS = ("horizon", "p_horizon")
_JOINT_ONLY = ("smoothing_length", "local_change")
_MODEL_HELP = "A layered S-wave model, or an imported one whose wave was not stated."


class DtauPanel(StepPanel):
    """The panels of the selected receiver follow its form."""

    def __init__(self, raypath: RaypathState) -> None:
        self._raypath = raypath
        self.sources = ChoiceField(_setting(dtau.DtauSettings, "source_statics"))
        self._source_names: list[str] = []
        self._horizons: dict[str, Any] = dict.fromkeys(_HORIZONS, ())
        super().__init__(
            raypath.document, dtau.STEP, Kind.DTAU, without=("source_statics", "references_name")
        )
        _add_setting(self, self.sources, raypath.document.active(Kind.DTAU))
        self.form.edited.connect(self._preview_settings)
        raypath.changed.connect(self._show_derived)
        self._preview_settings()

    def values_from_views(self) -> dict[str, Any]:
        return self._horizons | _active_names(
            self._raypath, dtau_name=Kind.DTAU, references_name=Kind.REFERENCES
        )

    def set_limit(self, name: str, value: float) -> None:
        self.draw_settings({name: value})

    def draw_settings(self, values: dict[str, Any]) -> None:
        """Settings that were drawn in a view."""
        self._horizons |= {name: values[name] for name in _HORIZONS if name in values}
        with QSignalBlocker(self.form):
            self.form.set_values(values)
        self._preview_settings()
        self.document.status.emit("The panels show the new settings. Measure Δτ again to pick with them.")

    def _show_settings_of(self, entry: Entry) -> None:
        self._horizons = {name: entry.provenance.settings.get(name, ()) for name in _HORIZONS}
        super()._show_settings_of(entry)
        self._preview_settings()

    def refresh(self) -> None:
        if (names := source_statics_names(self.document.project)) != self._source_names:
            self._source_names = names
            self.sources.set_choices([("Auto", None), *((name, name) for name in names)])
        super().refresh()
        # Picks are edited, so what the step found may no longer hold.
        if (entry := self.document.active(Kind.DTAU)) and (picks := self._raypath.picks):
            show_text(self.outcome, "\n".join([f"“{entry.name}”", *dtau.picks_summary(picks)["findings"]]))

    def _preview_settings(self) -> None:
        # A number that is half typed is no error yet.
        with suppress(InputError):
            self._raypath.use(self.form.settings(**self._horizons))

    def _show_derived(self) -> None:
        if shown := self._raypath.shown:
            derived = dtau.derived_settings(shown.correlator) | {"source_statics": shown.source_statics}
            for name, field in self.form.fields.items():
                if name in derived and field.value() is None:
                    field.show_derived(derived[name])


class InvertPanel(StepPanel):
    """The form of the Δτ inversion, less the settings of the method that is not chosen."""

    def __init__(self, raypath: RaypathState) -> None:
        super().__init__(raypath.document, invert.STEP, Kind.MODEL)
        self.form.edited.connect(self._hide_other_method)
        self._hide_other_method()

    @property
    def wave(self) -> Wave:
        return Wave.S

    def _hide_other_method(self) -> None:
        self.form.hide_settings(
            ("damping",) if self.form.fields["method"].value() == "joint" else _JOINT_ONLY
        )


class RaypathStaticsPanel(StepPanel):
    """The statics step, with the settings that raypath statics take."""

    def __init__(self, raypath: RaypathState) -> None:
        self._raypath = raypath
        self.model = ChoiceField(replace(_setting(StaticsSettings, "model"), help=_MODEL_HELP))
        self.model_free = SwitchField(_setting(StaticsSettings, "model_free"))
        tip = "Write the active raypath statics as a table."
        self.export_button = export_button(raypath.document, Kind.RAYPATH_STATICS.value, "Export…", tip)
        others = statics.STEP.settings.model_fields.keys() - {"datum", "replacement_velocity", "name"}
        super().__init__(raypath.document, statics.STEP, Kind.RAYPATH_STATICS, without=others)
        self.run_button.setToolTip("Compute a static for every receiver and p. (F5)")
        self.model.edited.connect(lambda: raypath.name_model(self.model.value()))
        self.model_free.editor.toggled.connect(self.model.setDisabled)
        _add_setting(self, self.model_free, raypath.document.active(Kind.RAYPATH_STATICS))
        self.form.insert_row(self.model, 0)
        self.column.insertWidget(self.column.count() - 1, self.export_button)

    def values_from_views(self) -> dict[str, Any]:
        if self.model_free.value():
            return {"raypath": True} | _active_names(
                self._raypath, dtau=Kind.DTAU, references=Kind.REFERENCES
            )
        active = self._raypath.active_model
        return {"raypath": True, "model": self.model.value() or (active.name if active else None)}

    def refresh(self) -> None:
        super().refresh()
        active, names = (
            self._raypath.active_model,
            [entry.name for entry in s_wave_models(self.document.project)],
        )
        unnamed = ACTIVE + active.name if active else "None"
        self.model.set_choices([(unnamed, None), *((name, name) for name in names)])
        self.export_button.setEnabled(self.document.active(Kind.RAYPATH_STATICS) is not None)


def _setting(kind: type[Settings], name: str) -> SettingInfo:
    return next(info for info in describe(kind) if info.name == name)


def _add_setting(panel: StepPanel, field: Field, active: Entry | None) -> None:
    """One that the form does not make by itself. It starts as it was for the active result."""
    panel.form.insert_row(field, 0)
    panel.form.fields[field.info.name] = field
    if active:
        field.set_value(active.provenance.settings.get(field.info.name))
    field.edited.connect(panel.form.edited)


def _active_names(raypath: RaypathState, **kinds: Kind) -> Summary:
    return {
        setting: entry.name for setting, kind in kinds.items() if (entry := raypath.document.active(kind))
    }
