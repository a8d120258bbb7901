"""The selected receiver's panels and the chosen slowness, which all converted-wave views show."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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
from nearsurf.raypath.measurement.receiver_stack import Section
from nearsurf.raypath.measurement.reflections import Reflections
from nearsurf.raypath.picks import DelayPicks
from nearsurf.steps.converted.dtau import DtauSettings, converted_line, delay_settings
from nearsurf.steps.converted.inputs import choose_source_statics, s_wave_models
from nearsurf.survey.gather import ReadGather
from nearsurf_app.state.document import Document
from nearsurf_app.state.latest import Latest

_WORKING = "Stacking the receivers…"
_AFTER_THE_STACK = (
    "p_max", "p_min", "p_count", "tau_start", "tau_end", "max_lag", "min_quality", "pilot", "horizon", "structure",
    "p_horizon",
)  # fmt: skip


@dataclass(frozen=True)
class _Recipe:
    """All that a correlator is made from."""

    read: ReadGather
    references: LayeredModel
    settings: DtauSettings
    statics: tuple[str, ...]
    """Fingerprints of the results that could supply the source statics and the first breaks."""

    def stacks_like(self, other: "_Recipe") -> bool:
        """Whether the two have the same receiver stack, which takes a reading of the whole line."""
        theirs = {name: getattr(other.settings, name) for name in _AFTER_THE_STACK}
        return replace(self, settings=self.settings.model_copy(update=theirs)) == other


@dataclass(frozen=True)
class ShownReceiver:
    """The selected receiver's gather and τ-p panels, with the correlator that made them."""

    correlator: Correlator
    receiver: int
    panels: ReceiverPanels
    source_statics: str
    """The name of those that were applied."""


@dataclass(frozen=True)
class ShownLine:
    """What all receivers share, and which is there also while the selected one is a gap."""

    correlator: Correlator
    source_statics: str
    p_stack: Section | None


class RaypathState(QObject):
    """Panels follow the settings as they stand in the form, so they show what the next run would pick from."""

    changed = Signal()
    slowness_chosen = Signal()
    model_named = Signal()

    def __init__(self, document: Document, parent: QObject, warm_up: Callable[[], None]) -> None:
        """`warm_up` readies the drawing of traces, and is called off the GUI thread."""
        super().__init__(parent)
        self.document = document
        self._warm_up = warm_up
        self.shown: ShownReceiver | None = None
        self.line: ShownLine | None = None
        self.note = _WORKING
        """Why nothing is shown."""
        self.tau: float | None = None
        """Where in a τ-p panel the slowness was chosen, if it was chosen there."""
        self._p: float | None = None
        self._model_name: str | None = None
        self._settings = DtauSettings()
        self._asked: tuple[_Recipe, int] | None = None
        self._made: tuple[_Recipe, ShownLine] | None = None
        self._stacked: tuple[_Recipe, Reflections, str] | None = None
        self._answered: _Recipe | None = None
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
    def active_model(self) -> Entry | None:
        """The active S model if it has layers, else the newest that has."""
        active, project = self.document.active(Kind.MODEL, Wave.S), self.document.project
        layered = active if project.part(active, LayeredModel) else None
        return layered or project.newest(Kind.MODEL, LayeredModel, Wave.S)

    @property
    def model_entry(self) -> Entry | None:
        """The one on show: that which is named for the statics, else the active one."""
        named = (entry for entry in s_wave_models(self.document.project) if entry.name == self._model_name)
        return next(named, None) or self.active_model

    def name_model(self, name: str | None) -> None:
        """Also for an imported model whose wave was not stated, and which is therefore no active S model."""
        if name != self._model_name:
            self._model_name = name
            self.model_named.emit()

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

    @property
    def settings(self) -> DtauSettings:
        """As they stand in the form and on the stack."""
        return self._settings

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
        elif self._worker.busy and self._asked and self._asked[0] == recipe != self._answered:
            return  # a step to another receiver must not start the reading of the line afresh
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
        inputs = (
            *document.project.entries(Kind.STATICS),
            *named,
            document.project.newest(Kind.PICKS, wave=Wave.P),
        )
        statics = tuple(entry.fingerprint for entry in inputs if entry)
        return _Recipe(read, references, settings, statics)

    def _transform(
        self, recipe: _Recipe, receiver: int, monitor: Monitor
    ) -> tuple[ShownLine, ShownReceiver | str]:
        """On the worker's thread, which alone touches `_made` and `_stacked`."""
        self._warm_up()
        if self._made is None or self._made[0] != recipe:
            self._made = recipe, self._line_of(recipe, monitor)
        monitor.check()
        line = self._made[1]
        if panels := line.correlator.panels(receiver):
            return line, ShownReceiver(line.correlator, receiver, panels, line.source_statics)
        return line, (
            f"The receiver at {line.correlator.survey.receivers.x[receiver]:g} m is a gap: it shares fewer than "
            f"{MIN_OFFSETS} live offsets with its pilot, too few to transform."
        )

    def _line_of(self, recipe: _Recipe, monitor: Monitor) -> ShownLine:
        settings, project = delay_settings(recipe.settings), self.document.project
        if self._stacked is None or not recipe.stacks_like(self._stacked[0]):
            sources = choose_source_statics(project, recipe.settings.source_statics, Monitor())
            line = converted_line(project, recipe.read, recipe.references, sources)
            self._stacked = recipe, Reflections(line, settings, monitor), sources.name
        _, found, source_statics = self._stacked
        p_stack = found.p_stack(monitor)
        return ShownLine(Correlator(found.line, settings, monitor, found), source_statics, p_stack)

    def _show(self, answer: tuple[ShownLine, ShownReceiver | str] | str) -> None:
        self._answered = self._asked[0] if self._asked else None
        self.line, shown = (None, answer) if isinstance(answer, str) else answer
        self.shown, self.note = (None, shown) if isinstance(shown, str) else (shown, "")
        self.changed.emit()
