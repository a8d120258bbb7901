"""The panels of datum statics, residual statics and stacks."""

import math
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from PySide6.QtCore import QTimer, Signal

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.models.grid import GridModel
from nearsurf.project import codec
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.statics.quality import Window
from nearsurf.steps.settings import ResultName
from nearsurf.steps.statics import datum as statics
from nearsurf.steps.statics import residual, stack
from nearsurf.steps.statics.datum_settings import GRID_BASES, BasePoint
from nearsurf.steps.statics.solutions import Part
from nearsurf.steps.statics.stack_settings import ReflectionSettings
from nearsurf_app.state.document import Document
from nearsurf_app.state.statics.comparison import Comparison, Side
from nearsurf_app.widgets.fields import ChoiceField
from nearsurf_app.workspaces.step_panel import StepPanel, export_button

_TYPING_MS = 500
_MEASURED_WITH = (*(name for name in ReflectionSettings.model_fields if name != "wave"), "first_x", "last_x")
_OF_REFLECTIONS = (*ReflectionSettings.model_fields, "velocities", "largest_shift", "long_wavelength")


class DatumPanel(StepPanel):
    """Offers the settings that suit the kind of model. Picked points take the place of any other base."""

    previewed = Signal(object)
    computed = Signal()

    def __init__(self, document: Document) -> None:
        self._points: tuple[BasePoint, ...] = ()
        self.export_button = export_button(
            document, "statics", "Export statics…", "Write a solution as a table or as SPS files."
        )
        super().__init__(document, statics.STEP, Kind.STATICS)
        self.column.insertWidget(2, self.export_button)
        self.form.edited.connect(self.preview)

    @property
    def wave(self) -> Wave:
        """P wherever there is a P model: an S model serves only by the user's choice."""
        has_only_s = self.document.active(Kind.MODEL, Wave.S) and not self.document.active(Kind.MODEL, Wave.P)
        return Wave.S if has_only_s else Wave.P

    def offered(self, result: ResultName) -> list[Entry]:
        return self.document.project.entries(result.kind)

    def set_points(self, points: tuple[BasePoint, ...]) -> None:
        if self._is_grid:
            self._points = points
            self.preview()
        elif points:
            self.document.status.emit("A base is picked on a grid. For layers, set how many are replaced.")

    def values_from_views(self) -> dict[str, Any]:
        return {"base": self._points if self._is_grid else ()}

    def refresh(self) -> None:
        super().refresh()
        self.export_button.setEnabled(self.document.active(Kind.STATICS) is not None)
        self.preview()

    def finished(self, summary: Summary) -> None:
        super().finished(summary)
        self.computed.emit()

    def preview(self) -> None:
        hidden = ["replaced_layers"] if self._is_grid else []
        if self._points or not self._is_grid:
            hidden += [*GRID_BASES, "base_smoothing"]
        if not (self._model and self._model.wave is Wave.S):
            hidden.append("source_wave")
        self.form.hide_settings(hidden)
        with suppress(InputError):  # while a number is half typed; the Run button reports it
            self.previewed.emit(self.settings())

    @property
    def _model(self) -> Entry | None:
        name = self.form.fields["model"].value()
        return (
            self.document.named_or_active(Kind.MODEL, name)
            if name
            else self.document.active(Kind.MODEL, self.wave)
        )

    @property
    def _is_grid(self) -> bool:
        return self._model is not None and codec.holds(self._model.layout, GridModel)

    def _show_settings_of(self, entry: Entry) -> None:
        self._points = tuple(BasePoint(**at) for at in entry.provenance.settings.get("base", ()))
        super()._show_settings_of(entry)


class ResidualPanel(StepPanel):
    """The form of residual statics, with only the settings of the chosen method."""

    judged = Signal(dict)
    """The window and processing in which new residuals were measured."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, residual.STEP, Kind.STATICS)
        self.form.edited.connect(self._offer)
        self._offer()

    def refresh(self) -> None:
        start = self.form.fields["statics"]
        assert isinstance(start, ChoiceField)
        chosen = start.value()
        super().refresh()
        start.editor.addItem("No statics", Part.NONE.value)
        start.set_value(chosen)

    def finished(self, summary: Summary) -> None:
        super().finished(summary)
        made = self.document.project.find(Kind.STATICS, summary["name"]).provenance.settings
        used = made if made["method"] == "reflections" else ReflectionSettings().model_dump()
        self.judged.emit({name: used.get(name) for name in _MEASURED_WITH})

    def _offer(self) -> None:
        from_reflections = self.form.fields["method"].value() == "reflections"
        unused = ["nearest_offset"] if from_reflections else _OF_REFLECTIONS
        self.form.hide_settings([*unused, *(["vp_vs"] if self.document.survey.is_areal else [])])


class StackPanel(StepPanel):
    """The views follow its settings as they are typed. Its button keeps the stack that they show."""

    def __init__(self, document: Document, comparison: Comparison) -> None:
        tip = "Write the records as SEG-Y, with statics in their headers or applied."
        self.export_button = export_button(document, "traces", "Export corrected traces…", tip)
        super().__init__(document, stack.STEP, Kind.STACK)
        self._comparison = comparison
        self.run_button.setText("Keep this stack")
        self.column.insertWidget(2, self.export_button)
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._typing.timeout.connect(self._show_in_views)
        self.form.edited.connect(self._typing.start)
        comparison.velocities_picked.connect(lambda: self.show_with({"velocity": None}))
        self._show_in_views()

    def refresh(self) -> None:
        super().refresh()
        self.export_button.setEnabled(self.document.reader is not None)

    def set_window(self, window: Window) -> None:
        self.show_with(
            {name: value if math.isfinite(value) else None for name, value in asdict(window).items()}
        )

    def find_velocities(self) -> None:
        if not self.document.jobs.busy:
            self.show_with({"velocity": None})
            with self.document.attempt():
                values = self.values_from_views() | {"velocities": None, "find_velocities": True}
                self.document.run(self.step, self.form.settings(**values), self.finished)

    def values_from_views(self) -> dict[str, Any]:
        self._show_in_views()
        comparison, entry = self._comparison, self._comparison.velocities_entry
        return {
            "statics": comparison.name(Side.AFTER),
            "against": comparison.name(Side.BEFORE),
            "kind": comparison.kind,
            "velocities": entry.name if entry and not comparison.settings.velocity else None,
        }

    def show_with(self, values: dict[str, float | None]) -> None:
        self.form.set_values(values)
        self._show_in_views()

    def _show_in_views(self) -> None:
        self._typing.stop()
        with suppress(InputError):
            self._comparison.set_settings(self.form.settings())
