"""The tomography step, with the commands that keep or discard an iteration."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QHBoxLayout

from nearsurf.project.entries import Entry, Kind
from nearsurf.steps.modelling.tomography import STEP, start_kinds
from nearsurf.steps.modelling.tomography_settings import unused_settings
from nearsurf.steps.settings import ResultName
from nearsurf_app.state.document import Document
from nearsurf_app.state.tomography_run import TomographyRun
from nearsurf_app.widgets.actions import OccasionalButton, make_action
from nearsurf_app.workspaces.step_panel import StepPanel


class TomographyPanel(StepPanel):
    """Runs the inversion, and lets the iteration on show be kept as a model or discarded."""

    def __init__(self, document: Document, run: TomographyRun) -> None:
        super().__init__(document, STEP, Kind.MODEL)
        self._run = run
        self.keep = make_action(
            self,
            "Keep iteration",
            run.keep,
            tip="Make a model of the iteration on show. Click the convergence plot to see another.",
        )
        self.discard = make_action(self, "Discard", run.discard, tip="Show the active model again.")
        self.keep_button, self.discard_button = OccasionalButton(self.keep), OccasionalButton(self.discard)
        row = QHBoxLayout()
        row.addWidget(self.keep_button, 1)
        row.addWidget(self.discard_button)
        self.column.insertLayout(0, row)
        for name in ("kind", "fresh_start"):
            self.form.fields[name].edited.connect(self._offer_settings)
        run.changed.connect(self._offer_to_keep)
        run.filed.connect(self.finished)
        self._offer_settings()
        self._offer_to_keep()

    def offered(self, result: ResultName) -> list[Entry]:
        if result.kind == Kind.MODEL:
            result = replace(result, holding=start_kinds(self.form.fields["kind"].value()))
        return super().offered(result)

    def values_from_views(self) -> dict[str, Any]:
        return {"start": None} if self.form.values()["fresh_start"] else {}

    def run(self) -> None:
        if not self.document.jobs.busy:
            with self.document.attempt():
                self._run.start(self.settings())

    def _offer_settings(self) -> None:
        fields = self.form.fields
        self.form.hide_settings(unused_settings(fields["kind"].value(), fields["fresh_start"].value()))
        self._offer_results()

    def _offer_to_keep(self) -> None:
        can_keep = self._run.can_keep
        self.keep.setText(f"Keep iteration {self._run.chosen}" if can_keep else "Keep iteration")
        for action in (self.keep, self.discard):
            action.setEnabled(can_keep)
