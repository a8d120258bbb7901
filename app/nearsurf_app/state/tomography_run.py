"""The latest run of tomography, whose iterations can be looked at and kept."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from nearsurf.project.entries import Kind, Summary
from nearsurf.refraction.tomography.gauss_newton import TomographyIteration
from nearsurf.steps.modelling.tomography import STEP, TomographyInputs, keep_iteration
from nearsurf.steps.modelling.tomography_settings import TomographySettings
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.state.trial import TrialModel


class TomographyRun(QObject):
    """It is forgotten once another model is chosen, or anything that it was made from changes."""

    changed = Signal()
    filed = Signal(object)
    """With the summary of the model."""

    def __init__(self, document: Document, trial: TrialModel) -> None:
        super().__init__(document)
        self.iterations: list[TomographyIteration[Any]] = []
        self.chosen = 0
        self._document = document
        self._trial = trial
        self._inputs: TomographyInputs | None = None
        self._kept: int | None = None
        self._active = document.active(Kind.MODEL)
        self._running = False
        document.jobs.previewed.connect(self._take)
        document.jobs.started.connect(self._note_job)
        document.jobs.idle.connect(self._review)
        document.changed.connect(self._review)

    @property
    def can_keep(self) -> bool:
        on_show = bool(self.iterations) and self._trial.shown is self.iterations[self.chosen].model
        return on_show and self.chosen != self._kept and not self._document.jobs.busy

    def start(self, settings: TomographySettings) -> None:
        inputs = TomographyInputs.of(self._document.project, settings)
        self._forget()
        self._inputs, self._active = inputs, self._document.active(Kind.MODEL)
        self._document.run(STEP, settings, self._note_filed)

    def choose(self, number: int) -> None:
        self.chosen = number
        if number == self._kept:
            self._trial.withdraw()
        else:
            self._trial.offer(self.iterations[number].model, f"Iteration {number}, not kept")
        self.changed.emit()

    def keep(self) -> None:
        assert self._inputs
        work = partial(
            keep_iteration, self._document.project, self._inputs, self.iterations[: self.chosen + 1]
        )
        self._document.jobs.start(Job("Keep iteration", work, self._note_filed))

    def discard(self) -> None:
        """Go back to the active model."""
        if self._kept is None:
            self._forget()
        else:
            self.choose(self._kept)

    def _note_job(self, title: str) -> None:
        # The checkerboard test runs the same inversion, and its iterations are not ours.
        self._running = title == STEP.title
        self.changed.emit()

    def _take(self, preview: object) -> None:
        if self._running and isinstance(preview, TomographyIteration):
            self.iterations.append(preview)
            self.choose(preview.number)

    def _note_filed(self, summary: Summary) -> None:
        number = summary["iterations"]
        self._kept, self._active = number, self._document.active(Kind.MODEL)
        self.iterations[number] = replace(
            self.iterations[number], rms=summary["rms_ms"] / 1e3, chi_squared=summary["chi_squared"]
        )
        self.choose(number)
        self.filed.emit(summary)

    def _review(self) -> None:
        document, inputs = self._document, self._inputs
        if inputs is None or document.jobs.busy:
            return
        if document.active(Kind.MODEL) == self._active and inputs.is_current(document.project):
            self.changed.emit()
        else:
            self._forget()

    def _forget(self) -> None:
        if self.iterations:
            self._trial.withdraw()
        self._inputs, self.iterations, self.chosen, self._kept = None, [], 0, None
        self.changed.emit()
