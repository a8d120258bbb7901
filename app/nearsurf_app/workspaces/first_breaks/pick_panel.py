"""The panel of the automatic picker."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from PySide6.QtWidgets import QCheckBox

from nearsurf.core.errors import InputError
from nearsurf.core.waves import Wave
from nearsurf.picking.options import Phase
from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.first_breaks import pick
from nearsurf_app.state.document import Document
from nearsurf_app.state.shown_traces import BlowDisplay
from nearsurf_app.views.gather.picking import PickingGatherView
from nearsurf_app.widgets.text import plain_tip
from nearsurf_app.workspaces.step_panel import StepPanel


class PickPanel(StepPanel):
    """Also tells the gather which phase to snap to, and which corridor to show."""

    def __init__(self, document: Document, gather: PickingGatherView) -> None:
        self._gather = gather
        self._points: tuple[pick.CorridorPoint, ...] = ()
        self.use_filter = QCheckBox("Pick through the gather's filter")
        self.use_filter.setToolTip(
            plain_tip(
                "Its band-pass and notch, as the Spectrum view shows them. AGC never reaches the picker."
            )
        )
        super().__init__(document, pick.STEP, Kind.PICKS, without=["component"])
        self.column.insertWidget(1, self.use_filter)
        self.use_filter.toggled.connect(self._hide_unused)
        gather.display.reprocessed.connect(self._hide_unused)
        self.form.fields["wave"].edited.connect(self._show_wave)
        self.form.edited.connect(self._update_gather)

    def values_from_views(self) -> dict[str, Any]:
        """The picker works on the traces that the gather shows."""
        shown, values = self.document.shown, dict[str, Any](corridor=self._points)
        if len(self.document.survey.components) > 1 and not self.document.is_held:
            values["component"] = shown.component.word
        if shown.blows is not BlowDisplay.SEPARATE and self.form.fields["blows"].value() is None:
            values["blows"] = shown.blows.picked_as
        return values | self._gathers_filter

    def set_corridor(self, points: tuple[pick.CorridorPoint, ...]) -> None:
        self._points = points
        self._update_gather()

    def refresh(self) -> None:
        super().refresh()
        self.form.set_values({"wave": self.wave.value})
        self._hide_unused()
        self._update_gather()

    @property
    def _gathers_filter(self) -> dict[str, float | None]:
        band = self._gather.display.processing.band
        return asdict(band) if band and self.use_filter.isChecked() else {}

    def _hide_unused(self) -> None:
        self.use_filter.setVisible(bool(self._gather.display.processing.band))
        has_repeats = self.document.shown.has_repeats(self.document.survey.whole)
        self.form.hide_settings([*self._gathers_filter, *([] if has_repeats else ["blows"])])

    def _show_wave(self) -> None:
        self.document.show_wave(Wave(self.form.fields["wave"].value()))

    def _show_settings_of(self, entry: Entry) -> None:
        super()._show_settings_of(entry)
        self._points = pick.PickSettings(corridor=entry.provenance.settings.get("corridor", ())).corridor

    def _update_gather(self) -> None:
        entry = self.document.active(Kind.PICKS)
        picked_on = entry.provenance.summary.get("phase") if entry else None
        self._gather.phase = Phase(self.form.fields["phase"].value() or picked_on or Phase.ONSET)
        self._gather.corridor = None
        # A number that is half typed is no error yet.
        with suppress(InputError):
            self._gather.corridor = pick.corridor_of(
                self.document.project, self.document.survey, self.settings()
            )
        self._gather.invalidate()
