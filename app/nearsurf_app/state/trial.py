"""A model that is on show but not in the project: an iteration of a run, or an edit under the mouse."""

from PySide6.QtCore import QObject, Signal

from nearsurf.models.convert import Model
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.stored_models import model_of
from nearsurf_app.state.document import Document


class TrialModel(QObject):
    """Stands in for the active model until it is withdrawn, or another model becomes the active one."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._model: Model | None = None
        self._in_place_of = document.active(Kind.MODEL)
        self.caption = ""
        document.changed.connect(self._withdraw_if_overtaken)

    @property
    def shown(self) -> Model | None:
        return self._model or model_of(self._document.project, self._document.active(Kind.MODEL))

    def offer(self, model: Model, caption: str) -> None:
        self._model, self.caption, self._in_place_of = model, caption, self._document.active(Kind.MODEL)
        self.changed.emit()

    def withdraw(self) -> None:
        if self._model:
            self._model, self.caption = None, ""
            self._document.show_trial_times(None)
            self.changed.emit()

    def _withdraw_if_overtaken(self) -> None:
        if self._document.active(Kind.MODEL) != self._in_place_of:
            self.withdraw()
