"""The tomography step, with the commands that keep or discard an iteration."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QHBoxLayout

from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.steps.modelling.tomography import STEP, made_by_tomography, start_kinds
from nearsurf.steps.modelling.tomography_settings import unused_settings
from nearsurf.steps.settings import ResultName
from nearsurf_app.state.document import Document
from nearsurf_app.state.live_tomogram import LiveTomogram
from nearsurf_app.state.tomography_run import TomographyRun
from nearsurf_app.widgets.actions import OccasionalButton, make_action
from nearsurf_app.workspaces.model.steering import Steering
from nearsurf_app.workspaces.step_panel import StepPanel


class TomographyPanel(StepPanel):
    """Runs the inversion, and lets the iteration on show be kept as a model or discarded."""

    def __init__(self, document: Document, run: TomographyRun, live: LiveTomogram) -> None:
        super().__init__(document, STEP, Kind.MODEL, without=["go_on"])
        self._run, self._live = run, live
        self._implied_fresh_start = False
        self.steering = Steering()
        self.keep = make_action(
            self,
            "Keep iteration",
            self._keep,
            tip="Make a model of what the section shows. Click the convergence plot to see another iteration.",
        )
        self.discard = make_action(self, "Discard", self._discard, tip="Show the active model again.")
        self.keep_button, self.discard_button = OccasionalButton(self.keep), OccasionalButton(self.discard)
        row = QHBoxLayout()
        row.addWidget(self.keep_button, 1)
        row.addWidget(self.discard_button)
        self.column.insertLayout(0, row)
        # Above the buttons that come and go, which would move the slider from under the mouse.
        self.column.insertWidget(0, self.steering)
        self.steering.smoothed.connect(self._smooth)
        self.steering.follow.toggled.connect(live.follow)
        self.form.fields["smoothing"].edited.connect(self._show_factor)
        document.changed.connect(self._show_factor)
        live.changed.connect(self._offer_to_keep)
        document.jobs.idle.connect(self._offer_to_keep)
        self._show_factor()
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

    def default_input(self, result: ResultName) -> Entry | None:
        """A run starts where the last of its kind did, so that the same settings give the same model."""
        entry, offered = super().default_input(result), self.offered(result)
        while entry and made_by_tomography(entry, self.form.fields["kind"].value()):
            name, made = entry.provenance.summary.get("start"), entry.id
            entry = next((each for each in offered if each.name == name and each.id < made), None)
        return entry

    def values_from_views(self) -> dict[str, Any]:
        return {"start": None} if self.form.values()["fresh_start"] else {}

    def run(self) -> None:
        if not self.document.jobs.busy:
            with self.document.attempt():
                settings = self.settings()
                # Left open, the step would take the newest model, which may be the last run's.
                models = self.offered(ResultName(Kind.MODEL))
                self._implied_fresh_start = bool(models) and not (settings.start or settings.fresh_start)
                if self._implied_fresh_start:
                    settings = settings.model_copy(update={"fresh_start": True})
                self._live.discard()
                self._run.start(settings)

    def finished(self, summary: Summary) -> None:
        if self._implied_fresh_start:
            self.form.set_values({"fresh_start": False})
            self._offer_settings()
        super().finished(summary)

    def _smooth(self, factor: float) -> None:
        self.form.set_values({"smoothing": factor})
        if not self.document.jobs.busy:
            self._live.smooth(factor)

    def _show_factor(self) -> None:
        with suppress(ValueError):  # a factor that is being typed
            if 0 < (factor := float(self.form.fields["smoothing"].value() or 1)) < math.inf:
                self.steering.show_factor(factor)

    def _keep(self) -> None:
        (self._live if self._live.can_keep else self._run).keep()

    def _discard(self) -> None:
        if self._live.can_keep and (active := self.document.active(Kind.MODEL)):
            self._live.discard()
            self.form.set_values({"smoothing": active.provenance.settings.get("smoothing", 1.0)})
            self._show_factor()
        else:
            self._run.discard()

    def _offer_settings(self) -> None:
        fields = self.form.fields
        unused = unused_settings(fields["kind"].value(), fields["fresh_start"].value())
        self.form.hide_settings(unused - {"go_on"})
        self.steering.setVisible("smoothing" not in unused)
        self._offer_results()

    def _offer_to_keep(self) -> None:
        live, iteration = self._live.can_keep, self._run.can_keep
        number = f" {self._run.chosen}" if iteration else ""
        self.keep.setText("Keep this tomogram" if live else f"Keep iteration{number}")
        for action in (self.keep, self.discard):
            action.setEnabled(live or iteration)
        self.steering.show_hindrance(self._live.hindrance)
