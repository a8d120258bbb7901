"""The selected receiver's panels and the chosen slowness, which all converted-wave views show."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from nearsurf.core.arrays import Floats
from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.models.layered import LayeredModel
from nearsurf.project.entries import Entry, Kind
from nearsurf.raypath.measurement.correlator import Correlator, ReceiverPanels
from nearsurf.raypath.measurement.gather import MIN_OFFSETS
from nearsurf.raypath.picks import DelayPicks
from nearsurf.steps.converted.dtau import DtauSettings, converted_line, delay_settings
from nearsurf.steps.converted.inputs import choose_source_statics
from nearsurf.survey.gather import ReadGather
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest

_WORKING = "Transforming the gather…"


@dataclass(frozen=True)
class _Recipe:
    """All that a correlator is made from."""

    read: ReadGather
    references: LayeredModel
    settings: DtauSettings
    statics: tuple[str, ...]
    """Fingerprints of the results that could supply the source statics."""


@dataclass(frozen=True)
class ShownReceiver:
    """The selected receiver's gather and τ-p panels, with the correlator that made them."""

    correlator: Correlator
    receiver: int
    panels: ReceiverPanels
    source_statics: str
    """The name of those that were applied."""


class RaypathState(QObject):
    """Panels follow the settings as they stand in the form, so they show what the next run would pick from."""

    changed = Signal()
    slowness_chosen = Signal()

    def __init__(self, document: Document, parent: QObject, warm_up: Callable[[], None]) -> None:
        """`warm_up` readies the drawing of traces, and is called off the GUI thread."""
        super().__init__(parent)
        self.document = document
        self._warm_up = warm_up
        self.shown: ShownReceiver | None = None
        self.note = _WORKING
        """Why nothing is shown."""
        self.tau: float | None = None
        """Where in a τ-p panel the slowness was chosen, if it was chosen there."""
        self._p: float | None = None
        self._settings = DtauSettings()
        self._asked: tuple[_Recipe, int] | None = None
        self._made: tuple[_Recipe, Correlator, str] | None = None
        self._worker = Latest(self)
        self._worker.ready.connect(self._show)
        self._worker.failed.connect(self._show)

    @property
    def picks(self) -> DelayPicks | None:
        return self.document.active_part(Kind.DTAU, DelayPicks)

    @property
    def references(self) -> LayeredModel | None:
        return self.document.active_part(Kind.REFERENCES, LayeredModel)

    @property
    def model_entry(self) -> Entry | None:
        """The active S model if it has layers, else the newest that has."""
        active, project = self.document.active(Kind.MODEL, Wave.S), self.document.project
        return (
            active if project.part(active, LayeredModel) else project.newest(Kind.MODEL, LayeredModel, Wave.S)
        )

    @property
    def model(self) -> LayeredModel | None:
        return self.document.project.part(self.model_entry, LayeredModel)

    @property
    def slownesses(self) -> Floats:
        """The values of p that can be chosen."""
        holder = self.picks or (self.shown.panels if self.shown else None)
        return holder.p if holder else np.zeros(1)

    @property
    def p(self) -> float:
        """At first halfway out, since at p = 0 there is no converted wave."""
        p = self.slownesses
        return float(p[np.abs(p - (p[-1] / 2 if self._p is None else self._p)).argmin()])

    def choose(self, p: float, tau: float | None = None) -> None:
        self._p, self.tau = p, tau
        self.slowness_chosen.emit()

    def step_slowness(self, by: int) -> None:
        p = self.slownesses
        self.choose(float(p[np.clip(np.searchsorted(p, self.p) + by, 0, len(p) - 1)]))

    def use(self, settings: DtauSettings) -> None:
        settings = settings.model_copy(update={"name": None, "dtau_name": None})
        if settings != self._settings:
            self._settings = settings
            self.changed.emit()

    def update(self) -> None:
        """Views call this when they are seen; nothing is computed for a hidden workspace."""
        recipe = self._recipe()
        if isinstance(recipe, str):
            self._asked = None
            self._worker.drop()
            if recipe != self.note:
                self._show(recipe)
        elif (recipe, self.document.selection.receiver) != self._asked:
            self._asked = recipe, self.document.selection.receiver
            self._worker.request(partial(self._transform, *self._asked))

    def _recipe(self) -> _Recipe | str:
        document, settings, picks = self.document, self._settings, self.picks
        read, references = document.reader, self.references
        if read is None:
            return "This project has no records. Import the horizontal components to see them here."
        if references is None:
            return "There is no reference yet. Place one on the S-wave model (G), or import references."
        if picks and settings.reference_x is None:
            row = np.abs(picks.receiver_x - document.survey.receivers.x[document.selection.receiver]).argmin()
            settings = settings.model_copy(update={"reference_x": float(picks.reference_x[row])})
        named = (e for e in document.project.entries(Kind.MODEL) if e.name == settings.source_statics)
        statics = tuple(entry.fingerprint for entry in (*document.project.entries(Kind.STATICS), *named))
        return _Recipe(read, references, settings, statics)

    def _transform(self, recipe: _Recipe, receiver: int, monitor: Monitor) -> ShownReceiver | str:
        """On the worker's thread, which alone touches `_made`."""
        self._warm_up()
        if self._made is None or self._made[0] != recipe:
            project = self.document.project
            sources = choose_source_statics(project, recipe.settings.source_statics, Monitor())
            line = converted_line(project, recipe.read, recipe.references, sources)
            self._made = recipe, Correlator(line, delay_settings(recipe.settings), Monitor()), sources.name
        monitor.check()
        _, correlator, source_statics = self._made
        if panels := correlator.panels(receiver):
            return ShownReceiver(correlator, receiver, panels, source_statics)
        return (
            f"The receiver at {correlator.survey.receivers.x[receiver]:g} m is a gap: it shares fewer than "
            f"{MIN_OFFSETS} live offsets with the reference, too few to transform."
        )

    def _show(self, answer: ShownReceiver | str) -> None:
        self.shown, self.note = (None, answer) if isinstance(answer, str) else (answer, "")
        self.changed.emit()
