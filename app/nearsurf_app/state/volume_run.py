"""The 3D model on show: the active one, or an iteration of the tomography that is running."""

from PySide6.QtCore import QObject, Signal

from nearsurf.project.entries import Kind
from nearsurf.refraction.volume.results import VolumeIteration
from nearsurf.steps.areal.models import ArealModel, areal_model_of
from nearsurf.steps.modelling.tomography import STEP
from nearsurf_app.state.document import Document


class VolumeRun(QObject):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.iterations: list[VolumeIteration] = []
        self.chosen = 0
        self._document, self._running = document, False
        document.jobs.previewed.connect(self._take)
        document.jobs.started.connect(self._note_job)
        document.jobs.idle.connect(self._note_job)

    @property
    def shown(self) -> ArealModel | None:
        if self.iterations:
            return self.iterations[self.chosen].model
        return areal_model_of(self._document.project, self._document.active(Kind.MODEL))

    @property
    def caption(self) -> str:
        """To follow a label."""
        return f", iteration {self.chosen}" if self.iterations else ""

    def choose(self, number: int) -> None:
        self.chosen = number
        self.changed.emit()

    def _note_job(self, title: str = "") -> None:
        # The checkerboard test runs the same inversion, and its iterations are not ours.
        self._running = title == STEP.title
        if self.iterations:
            self.iterations = []
            self.choose(0)

    def _take(self, preview: object) -> None:
        if self._running and isinstance(preview, VolumeIteration):
            self.iterations.append(preview)
            self.choose(preview.number)
