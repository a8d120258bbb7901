"""The waveform inversion on show: one that is under way or was interrupted, or else the active model's."""

from PySide6.QtCore import QObject, Signal

from nearsurf.core.waves import Wave
from nearsurf.models.convert import Model
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf.steps.waveform.runs import Run, load_checkpoint
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest

NO_MODEL = "No P-wave model is active. Choose one in the project, or build one in the Model workspace."


class ShownRun(QObject):
    """An unfinished run stands in for the active model until another model becomes the active one."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.unfinished: Run | None = None
        self.trouble = ""
        """Why the checkpoint cannot be read."""
        self._in_place_of = document.active(Kind.MODEL, Wave.P)
        self._loader = Latest(self)
        self._loader.ready.connect(self._hold)
        self._loader.failed.connect(lambda message: self._hold(None, message))
        document.jobs.previewed.connect(self._take_iteration)
        document.jobs.idle.connect(self._read_checkpoint)
        self._read_checkpoint()

    @property
    def is_unfinished(self) -> bool:
        return self.unfinished is not None and self._document.active(Kind.MODEL, Wave.P) == self._in_place_of

    @property
    def run(self) -> Run | None:
        document = self._document
        return (
            self.unfinished
            if self.is_unfinished
            else Run.of(document.project, document.active(Kind.MODEL, Wave.P))
        )

    @property
    def model(self) -> Model | None:
        """A P-wave one."""
        if run := self.run:
            return run.inversion.model
        entry = self._document.active(Kind.MODEL, Wave.P)
        return model_of(self._document.project, entry)

    @property
    def caption(self) -> str:
        if self.unfinished and self.is_unfinished:
            latest = self.unfinished.inversion.history[-1]
            return f"Stage {latest.stage + 1}, iteration {latest.number}, not kept"
        entry = self._document.active(Kind.MODEL, Wave.P)
        return entry.name if entry else ""

    def _take_iteration(self, preview: object) -> None:
        if isinstance(preview, Run):
            self._loader.drop()
            self._in_place_of = self._document.active(Kind.MODEL, Wave.P)
            self._hold(preview)

    def _read_checkpoint(self) -> None:
        project = self._document.project
        self._loader.request(lambda _: load_checkpoint(project))

    def _hold(self, run: Run | None, trouble: str = "") -> None:
        if (run, trouble) != (self.unfinished, self.trouble):
            self.unfinished, self.trouble = run, trouble
            self.changed.emit()
