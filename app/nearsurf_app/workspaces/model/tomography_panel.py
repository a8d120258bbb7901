"""The tomography step, whose iterations are shown as they come and any of which can be kept."""

from typing import Any

from PySide6.QtWidgets import QPushButton

from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Kind, Summary
from nearsurf.refraction.tomography.descent import Iteration
from nearsurf.refraction.tomography.results import Convergence
from nearsurf.steps.modelling import tomography
from nearsurf.steps.modelling.p_models import ANY_MODEL, is_p_model
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.state.trial import TrialModel
from nearsurf_app.views.model.convergence import ConvergenceView
from nearsurf_app.workspaces.step_panel import StepPanel


class TomographyPanel(StepPanel):
    def __init__(self, document: Document, trial: TrialModel, convergence: ConvergenceView) -> None:
        super().__init__(document, tomography.STEP, Kind.MODEL)
        self._trial, self._convergence = trial, convergence
        self._iterations: list[Iteration[Any]] = []
        self._run: tuple[tomography.TomographySettings, tomography.Inputs] | None = None
        self._listening = False
        self._chosen = 0
        self._belongs_to = document.active(Kind.MODEL)
        self.keep_button = QPushButton()
        self.keep_button.setToolTip(
            "Keep the iteration on show as a model. Click the convergence plot to see another."
        )
        self.keep_button.clicked.connect(self._keep)
        self.keep_button.hide()
        self.column.insertWidget(2, self.keep_button)
        self.form.fields["kind"].edited.connect(self._offer_settings)
        self.form.fields["fresh_start"].edited.connect(self._offer_settings)
        document.jobs.previewed.connect(self._take_iteration)
        document.jobs.started.connect(self._listen)
        document.jobs.idle.connect(self._offer_to_keep)
        document.changed.connect(self._leave_run_if_overtaken)
        convergence.iteration_chosen.connect(self._choose)
        self._offer_settings()

    def values_from_views(self) -> dict[str, Any]:
        """An active model that cannot serve as the start leaves the choice to the step."""
        active, values = self.document.active(Kind.MODEL), self.form.values()
        fits = active and is_p_model(active, ANY_MODEL if values["kind"] == "grid" else LayeredModel)
        return {} if values.get("start") or (fits and not values["fresh_start"]) else {"start": None}

    def run(self) -> None:
        if not self.document.jobs.busy:
            with self.document.attempt():
                settings = self.settings()
                self._run, self._iterations = (
                    (settings, tomography.find_inputs(self.document.project, settings)),
                    [],
                )
                self._belongs_to = self.document.active(Kind.MODEL)
                self.document.run(self.step, settings, self.finished)

    def finished(self, summary: Summary) -> None:
        super().finished(summary)
        self._belongs_to = self.document.active(Kind.MODEL)
        self._trial.withdraw()

    def _offer_settings(self) -> None:
        fields = self.form.fields
        self.form.hide_settings(
            tomography.unused_settings(fields["kind"].value())
            | ({"start"} if fields["fresh_start"].value() else set())
        )

    def _listen(self, title: str) -> None:
        # The checkerboard test runs the same inversion, and its iterations are not ours.
        self._listening = title == self.step.title
        self._offer_to_keep()

    def _take_iteration(self, preview: object) -> None:
        if self._listening and isinstance(preview, Iteration):
            self._iterations.append(preview)
            self._choose(preview.number)

    def _choose(self, number: int) -> None:
        steps, self._chosen = self._iterations, number
        self._convergence.show_run(Convergence.of(steps), number)
        self._trial.offer(steps[number].model, f"Iteration {number}, not kept")
        self._offer_to_keep()

    def _offer_to_keep(self) -> None:
        on_show = bool(self._iterations) and self._trial.shown is self._iterations[self._chosen].model
        self.keep_button.setText(f"Keep iteration {self._chosen}")
        self.keep_button.setVisible(on_show and bool(self._trial.caption) and not self.document.jobs.busy)

    def _keep(self) -> None:
        assert self._run
        project, (settings, inputs), steps = (
            self.document.project,
            self._run,
            self._iterations[: self._chosen + 1],
        )
        # With these settings a command stops at the same model.
        settings = settings.model_copy(update={"iterations": self._chosen})
        job = Job(
            "Keep iteration",
            lambda monitor: tomography.file_iterations(project, settings, inputs, steps, {}, monitor),
            self.finished,
        )
        self.document.jobs.start(job)

    def _leave_run_if_overtaken(self) -> None:
        if not self.document.jobs.busy and self.document.active(Kind.MODEL) != self._belongs_to:
            self._iterations, self._chosen = [], 0
            self._convergence.show_run(None)
            self._offer_to_keep()
