"""The active tomogram, kept up with the picks and the smoothing without being filed."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from nearsurf.core.arrays import Floats
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.convert import Model
from nearsurf.project.contents import load_arrivals
from nearsurf.project.entries import Kind
from nearsurf.steps.modelling.tomography import STEP, TomographyInputs, can_go_on_from, inversion
from nearsurf.steps.modelling.tomography_settings import TomographySettings, unused_settings
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.trial import TrialModel

_MOST_PICKS = 10_000  # with more, the section would lag by seconds


class LiveTomogram(QObject):
    """Each change goes on from the filed tomogram, so undoing it brings the same section back.

    Nothing is filed until it is kept: a model for each pick would stand between the user and undoing their picks.
    """

    changed = Signal()

    def __init__(self, document: Document, trial: TrialModel, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._trial = document, trial
        self._following = False
        self._smoothing: float | None = None
        self._model: Model | None = None
        self._active, self._picks = document.active(Kind.MODEL), self._picks_now()
        self._worker = Latest(self)
        self._worker.ready.connect(self._show)
        self._worker.failed.connect(self._fail)
        document.changed.connect(self._review)
        trial.changed.connect(self._note_trial)

    @property
    def hindrance(self) -> str:
        """Why the active model cannot follow; nothing where it can."""
        entry = self._active
        if not (entry and self._picks[0] and can_go_on_from(entry, entry.provenance.summary.get("kind", ""))):
            return "Run a layered or grid tomography first."
        if entry.provenance.summary["picks"] > _MOST_PICKS:
            return (
                f"A tomogram of more than {_MOST_PICKS:,} picks is too slow to follow. Run it again instead."
            )
        return ""

    @property
    def can_keep(self) -> bool:
        return self._model is not None and not self._document.jobs.busy

    def follow(self, following: bool) -> None:
        self._following = following
        if following and self._active and self._document.project.is_outdated(self._active):
            self._update()

    def smooth(self, factor: float) -> None:
        self._smoothing = factor
        self._update()

    def keep(self) -> None:
        self._document.run(STEP, self._settings())

    def discard(self) -> None:
        self._smoothing = None
        self._withdraw()

    def _picks_now(self) -> tuple[object, ...]:
        project = self._document.project
        return (
            self._document.active(Kind.PICKS),
            project.newest(Kind.TRACE_EDITS),
            project.newest(Kind.GEOMETRY),
        )

    def _settings(self) -> TomographySettings:
        """The tomogram's own, and not the form's, which may be on their way to another run."""
        picks, made = self._document.active(Kind.PICKS), self._active
        assert picks
        assert made
        unused = unused_settings(made.provenance.summary["kind"], False, go_on=True)
        values = {name: value for name, value in made.provenance.settings.items() if name not in unused}
        values |= {"start": made.name, "picks_name": picks.name, "go_on": True, "fresh_start": False}
        values |= {"iterations": None, "name": None} | (
            {"smoothing": self._smoothing} if self._smoothing else {}
        )
        return TomographySettings(**values)

    def _review(self) -> None:
        before = self._active, self._picks
        self._active, self._picks = self._document.active(Kind.MODEL), self._picks_now()
        if self._active != before[0]:
            self.discard()
        elif self._picks != before[1] and self._following:
            self._update()
        elif self._picks != before[1]:
            self._withdraw()

    def _update(self) -> None:
        if self.hindrance:
            self._withdraw()
            return
        project = self._document.project
        try:
            inputs = TomographyInputs.of(project, self._settings())
            arrivals = load_arrivals(project, inputs.picks)
            invert = inversion(project, inputs, arrivals)
        except InputError as error:
            self._fail(str(error))
            return

        def work(monitor: Monitor) -> tuple[Model, Floats, str]:
            found, times = invert(monitor), np.full(len(arrivals.survey), np.nan)
            times[arrivals.trace] = arrivals.time - found.residual
            return found.model, times, f"RMS {1e3 * found.last.rms:.3g} ms, χ² {found.last.chi_squared:.2f}"

        self._worker.request(work)

    def _show(self, answer: tuple[Model, Floats, str]) -> None:
        self._model, times, fit = answer
        self._trial.offer(self._model, f"Updated, not kept: {fit}")
        self._document.show_trial_times(times)
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self._withdraw()
        self._document.problem.emit(message)

    def _withdraw(self) -> None:
        self._worker.drop()
        if self._model:
            self._trial.withdraw()
        self.changed.emit()

    def _note_trial(self) -> None:
        if self._model and self._trial.shown is not self._model:
            self._model = None
            self._document.show_trial_times(None)
            self.changed.emit()
