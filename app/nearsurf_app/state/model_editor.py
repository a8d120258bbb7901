"""Editing the active model by hand, with the selected shot's modelled times following."""

import numpy as np
from PySide6.QtCore import QObject

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.project import codec
from nearsurf.project.entries import Kind
from nearsurf.raypath.results import DelayInversion
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.steps.modelling.stored_models import file_edited_model
from nearsurf_app.state.document import Document
from nearsurf_app.state.jobs import Job
from nearsurf_app.state.latest import Latest
from nearsurf_app.state.trial import TrialModel


class ModelEditor(QObject):
    """Previews a node edit on the trial model, then writes it to the project or drops it."""

    def __init__(self, document: Document, trial: TrialModel, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._trial = trial
        self._filing = False
        self._tracer = Latest(self)
        self._tracer.ready.connect(document.show_trial_times)
        self._tracer.failed.connect(document.problem)
        document.jobs.idle.connect(self._end_filing)

    def is_ready(self) -> bool:
        """Says why not, where it is not."""
        entry = self._document.active(Kind.MODEL)
        if not isinstance(self._trial.shown, LayeredModel):
            self._document.status.emit("Only a layered model has nodes. A grid can be converted to layers.")
        elif self._document.jobs.busy:
            self._document.status.emit("Nodes can be edited once the running job has finished.")
        elif entry is None or codec.holds(entry.layout, DelayInversion):
            self._document.status.emit(
                "Only a model of first breaks has nodes. Change the references instead."
            )
        else:
            return True
        return False

    def try_out(self, model: LayeredModel) -> None:
        survey = self._document.survey
        traces, times = survey.shots[self._document.selection.shot], self._document.modelled

        def trace_shot(monitor: Monitor) -> Floats:
            modelled = np.full(len(survey), np.nan) if times is None else times.copy()
            modelled[traces] = predict(model, survey, traces, monitor)
            return modelled

        self._trial.offer(model, "Editing")
        self._tracer.request(trace_shot)

    def keep(self, model: LayeredModel) -> None:
        document = self._document
        entry, picks = document.active(Kind.MODEL), document.active(Kind.PICKS)
        self._tracer.drop()
        if entry:
            self._trial.offer(model, "Tracing all shots")
            self._filing = True
            job = Job(
                "Edit model nodes",
                lambda monitor: file_edited_model(document.project, entry, model, picks, monitor),
            )
            document.jobs.start(job)

    def give_up(self) -> None:
        self._tracer.drop()
        self._trial.withdraw()

    def _end_filing(self) -> None:
        if self._filing:
            self._filing = False
            self.give_up()
