"""Traveltime curves with the crossovers of the active delay-time model."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg

from nearsurf.core.arrays import Floats
from nearsurf.project.entries import Kind
from nearsurf.refraction.delay_time.crossovers import Crossovers, CrossoverSets, ManualCrossover
from nearsurf.steps.modelling.delay_time import pins_of
from nearsurf_app.state.document import Document
from nearsurf_app.views.traveltimes import TraveltimeView
from nearsurf_app.widgets.plot_items import Dots, LegendEntry, symbols
from nearsurf_app.widgets.theme import AMBER, ORANGE

_MOST_SHOTS = 150  # whose crossovers are dotted in


@dataclass(frozen=True)
class Handle:
    """A crossover on the plot."""

    pin: ManualCrossover
    x: float
    time_ms: float
    in_spread: bool


class CrossoverView(TraveltimeView):
    """Traveltime curves with a handle on each crossover of the selected source."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._others = Dots(self.canvas, AMBER, 4)
        self._pinned = symbols(self.canvas, "d", 10, ORANGE)
        self.handles: list[Handle] = []
        """Those of the selected source."""
        self.handle_marks = symbols(self.canvas, "d", 17, AMBER + "d0", "k")

    @property
    def crossovers(self) -> Crossovers | None:
        sets = self.document.active_part(Kind.MODEL, CrossoverSets)
        return sets.used if sets else None

    @property
    def pins(self) -> tuple[ManualCrossover, ...]:
        model = self.document.active(Kind.MODEL)
        return pins_of(model) if model else ()

    def legend_entries(self) -> list[LegendEntry]:
        entries = super().legend_entries()
        if self.crossovers:
            entries.append(("◆", AMBER, "Crossovers"))
        if self.pins:
            entries.append(("◆", ORANGE, "Set by hand"))
        return entries

    def draw(self) -> None:
        super().draw()
        count = len(self.document.survey.shots)
        shots = range(0, count, 1 + count // _MOST_SHOTS)
        handles = [handle for shot in shots for handle in self._handles_of(shot) if handle.in_spread]
        self._others.set_points(*_points(handles))
        self._pinned.setData(*_points([self.handle(pin, self._shot_of(pin)) for pin in self.pins]))

    def draw_selection(self) -> None:
        super().draw_selection()
        self.show_handles(self._handles_of(self.selection.shot))

    def show_handles(self, handles: list[Handle], held: Handle | None = None) -> None:
        """Those set by hand have their own colour, from the moment that one is `held` and moved."""
        self.handles = handles
        fixed = {self._place(pin) for pin in self.pins}
        colours = [
            ORANGE if handle is held or self._place(handle.pin) in fixed else f"{AMBER}d0"
            for handle in handles
        ]
        self.handle_marks.setData(*_points(handles), brush=[pg.mkBrush(colour) for colour in colours])

    def handle(self, pin: ManualCrossover, shot: int) -> Handle:
        """On the shot's picked curve; a crossover beyond the spread waits at its end."""
        survey, time = self.document.survey, self.document.picks.time
        traces = survey.shots[shot][np.isfinite(time[survey.shots[shot]])]
        if not traces.size:
            return Handle(pin, pin.source_chainage + pin.offset, 0.0, False)
        offset = survey.offset[traces]
        x, at = (
            float(np.interp(pin.offset, offset, values[traces]))
            for values in (survey.receiver_chainage, time)
        )
        return Handle(pin, x, 1e3 * at, in_spread=offset[0] <= pin.offset <= offset[-1])

    def _place(self, pin: ManualCrossover) -> tuple[int, int, int]:
        return self.document.survey.sources.nearest(pin.source_chainage), pin.refractor, pin.side

    def _shot_of(self, pin: ManualCrossover) -> int:
        survey = self.document.survey
        return int(np.searchsorted(survey.shot_source, survey.sources.nearest(pin.source_chainage)))

    def _handles_of(self, shot: int) -> list[Handle]:
        survey, crossovers = self.document.survey, self.crossovers
        if crossovers is None:
            return []
        source_chainage = float(survey.sources.x[survey.shot_source[shot]])
        source, offsets = crossovers.source_nearest(source_chainage), survey.offset[survey.shots[shot]]
        return [
            self.handle(
                ManualCrossover(source_chainage, k + 1, sign * float(crossovers.offset[k, side, source])),
                shot,
            )
            for k in range(crossovers.layers)
            for side, sign in enumerate((-1, 1))
            if (sign * offsets > 0).any()
        ]


def _points(handles: list[Handle]) -> tuple[Floats, Floats]:
    return np.array([handle.x for handle in handles]), np.array([handle.time_ms for handle in handles])
