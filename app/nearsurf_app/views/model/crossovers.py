"""Traveltime curves with the crossovers of the active delay-time model."""

from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.project.entries import Kind
from nearsurf.refraction.delay_time.crossovers import Crossovers, CrossoverSets, Pin
from nearsurf.steps.modelling.delay_time import pins_of
from nearsurf_app.state.document import Document
from nearsurf_app.views.traveltimes import TraveltimeView
from nearsurf_app.widgets.plot_items import Dots, symbols
from nearsurf_app.widgets.theme import AMBER, ORANGE


@dataclass(frozen=True)
class Handle:
    """A crossover on the plot."""

    pin: Pin
    x: float
    time_ms: float
    in_spread: bool


class CrossoverView(TraveltimeView):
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

    def draw(self) -> None:
        super().draw()
        survey, model, crossovers = self.document.survey, self.document.active(Kind.MODEL), self.crossovers
        shots = range(0, len(survey.shots), 1 + len(survey.shots) // 150)
        self._others.set_points(
            *_points([handle for shot in shots for handle in self._handles_of(shot) if handle.in_spread])
        )
        pins = pins_of(model) if model and crossovers else ()
        shot_of = {
            pin: int(np.searchsorted(survey.shot_source, survey.sources.nearest(pin.source_x)))
            for pin in pins
        }
        self._pinned.setData(*_points([self.handle(pin, shot) for pin, shot in shot_of.items()]))
        extra = (
            [("◆", AMBER, "Crossovers"), *[("◆", ORANGE, "Set by hand")] * bool(pins)] if crossovers else []
        )
        self.legend.set_entries(self.legend_entries + extra)

    def draw_selection(self) -> None:
        super().draw_selection()
        self.show_handles(self._handles_of(self.selection.shot))

    def show_handles(self, handles: list[Handle]) -> None:
        self.handles = handles
        self.handle_marks.setData(*_points(handles))

    def handle(self, pin: Pin, shot: int) -> Handle:
        """On the shot's picked curve; a crossover beyond the spread waits at its end."""
        survey, time = self.document.survey, self.document.picks.time
        traces = survey.shots[shot][np.isfinite(time[survey.shots[shot]])]
        if not traces.size:
            return Handle(pin, pin.source_x + pin.offset, 0.0, False)
        x, y = (
            np.interp(pin.offset, survey.offset[traces], values[traces])
            for values in (survey.receiver_x, time)
        )
        return Handle(
            pin, float(x), 1e3 * float(y), survey.offset[traces[0]] <= pin.offset <= survey.offset[traces[-1]]
        )

    def _handles_of(self, shot: int) -> list[Handle]:
        survey, crossovers = self.document.survey, self.crossovers
        if crossovers is None:
            return []
        source_x, offsets = (
            float(survey.sources.x[survey.shot_source[shot]]),
            survey.offset[survey.shots[shot]],
        )
        source = int(np.abs(crossovers.source_x - source_x).argmin())
        return [
            self.handle(Pin(source_x, k + 1, sign * float(crossovers.offset[k, side, source])), shot)
            for k in range(crossovers.layers)
            for side, sign in enumerate((-1, 1))
            if (sign * offsets > 0).any()
        ]


def _points(handles: list[Handle]) -> tuple[Floats, Floats]:
    return np.array([handle.x for handle in handles]), np.array([handle.time_ms for handle in handles])
