"""The panels of the three steps: Δτ, its inversion and raypath statics."""

from contextlib import suppress
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFormLayout, QPushButton

from nearsurf.core.errors import InputError
from nearsurf.project.entries import Kind, Summary
from nearsurf.steps.converted import dtau, invert
from nearsurf.steps.converted.inputs import source_statics_names
from nearsurf.steps.settings import describe
from nearsurf.steps.statics import datum as statics
from nearsurf_app.state.converted.bench import Bench
from nearsurf_app.widgets.fields import ChoiceField
from nearsurf_app.widgets.text import plain_label, plain_tip, show_text
from nearsurf_app.workspaces.step_panel import StepPanel

_JOINT_ONLY = ("smoothing_length", "local_change")


class DtauPanel(StepPanel):
    """The panels of the selected receiver follow its form."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        info = next(info for info in describe(dtau.DtauSettings) if info.name == "source_statics")
        self.sources = ChoiceField(info)
        self.sources.setToolTip(plain_tip(info.help))
        super().__init__(bench.document, dtau.STEP, Kind.DTAU, without=(info.name, "references_name"))
        rows = self.form.layout()
        assert isinstance(rows, QFormLayout)
        rows.insertRow(0, plain_label(info.title), self.sources)
        self.form.fields[info.name] = self.sources
        if entry := self.document.active(Kind.DTAU):
            self.sources.set_value(entry.provenance.settings.get(info.name))
        self.sources.edited.connect(self.form.edited)
        self.form.edited.connect(self._update_bench)
        bench.changed.connect(self._show_derived)
        self._update_bench()

    def values_from_views(self) -> dict[str, Any]:
        return _active_names(self._bench, dtau_name=Kind.DTAU, references_name=Kind.REFERENCES)

    def set_limit(self, name: str, value: float) -> None:
        self.form.set_values({name: value})
        self.document.status.emit("The panels show the new limits. Measure Δτ again to pick with them.")

    def refresh(self) -> None:
        names = source_statics_names(self.document.project)
        self.sources.set_choices([("Auto", None), *((name, name) for name in names)])
        super().refresh()
        # Picks are edited, so what the step found may no longer hold.
        if (entry := self.document.active(Kind.DTAU)) and (picks := self._bench.picks):
            show_text(self.outcome, "\n".join([f"“{entry.name}”", *dtau.picks_summary(picks)["findings"]]))

    def _update_bench(self) -> None:
        # A number that is half typed is no error yet.
        with suppress(InputError):
            self._bench.use(self.form.settings())

    def _show_derived(self) -> None:
        if shown := self._bench.shown:
            derived = dtau.derived_settings(shown.correlator)
            for name in derived.keys() & self.form.fields.keys():
                if self.form.fields[name].value() is None:
                    value = derived[name]
                    self.form.fields[name].show_derived(
                        value if name in ("polarity", "reference_x") else float(f"{value:.4g}")
                    )


class InvertPanel(StepPanel):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench.document, invert.STEP, Kind.MODEL)
        self.form.edited.connect(self._hide_other_method)
        self._hide_other_method()

    def _hide_other_method(self) -> None:
        self.form.hide_settings(
            ("damping",) if self.form.fields["method"].value() == "joint" else _JOINT_ONLY
        )


class RaypathStaticsPanel(StepPanel):
    """The statics step, with the settings that raypath statics take."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.model_free = QCheckBox("Model-free, straight from the picks")
        self.export_button = QPushButton("Export…")
        others = statics.STEP.settings.model_fields.keys() - {"datum", "replacement_velocity", "name"}
        super().__init__(bench.document, statics.STEP, Kind.RAYPATH_STATICS, without=others)
        self.column.insertWidget(1, self.model_free)
        self.column.insertWidget(self.column.count() - 1, self.export_button)
        self.export_button.clicked.connect(
            lambda: self.document.export_wanted.emit(Kind.RAYPATH_STATICS.value)
        )

    def values_from_views(self) -> dict[str, Any]:
        if self.model_free.isChecked():
            names = _active_names(self._bench, dtau=Kind.DTAU, references=Kind.REFERENCES)
            return {"raypath": True, "model_free": True} | names
        model = self._bench.model_entry
        return {"raypath": True, "model": model.name if model else None}

    def refresh(self) -> None:
        super().refresh()
        self.export_button.setEnabled(self.document.active(Kind.RAYPATH_STATICS) is not None)


def _active_names(bench: Bench, **kinds: Kind) -> Summary:
    return {setting: entry.name for setting, kind in kinds.items() if (entry := bench.document.active(kind))}
