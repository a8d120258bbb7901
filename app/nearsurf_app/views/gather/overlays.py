"""Other times to compare a gather's picks with."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.project.entries import Kind
from nearsurf.project.row_edits import current_picks
from nearsurf_app.state.document import Document
from nearsurf_app.views.plot import PlotView
from nearsurf_app.widgets.actions import make_action
from nearsurf_app.widgets.plot_items import Dots, LegendEntry, curve
from nearsurf_app.widgets.theme import AMBER, GREEN, PINK, SKY


@dataclass(frozen=True)
class Overlay:
    """A set of times that a key shows or hides over a gather."""

    title: str
    key: str
    colour: str
    times: Callable[[Document, Ints], list[Floats]]
    """For the given traces, any number of rows of times, with NaN for gaps."""
    as_line: bool = True
    shown_at_first: bool = False


def _modelled(document: Document, traces: Ints) -> list[Floats]:
    modelled = document.modelled
    return [] if modelled is None else [modelled[traces]]


def _reciprocal(document: Document, traces: Ints) -> list[Floats]:
    other = document.survey.reciprocal[traces]
    return [np.where(other >= 0, document.picks.time[other], np.nan)]


def _neighbours(document: Document, traces: Ints) -> list[Floats]:
    """The picks of the shots before and after, at the same offsets."""
    survey, time = document.survey, document.picks.time
    rows: list[Floats] = [np.full(len(traces), np.nan), np.full(len(traces), np.nan)]
    for shot in np.unique(survey.shot[traces]):
        mine = survey.shot[traces] == shot
        for row, neighbour in zip(rows, (shot - 1, shot + 1), strict=True):
            if 0 <= neighbour < len(survey.shots):
                picked = survey.shots[neighbour][np.isfinite(time[survey.shots[neighbour]])]
                picked = picked[np.argsort(survey.offset[picked], kind="stable")]
                if picked.size:
                    offsets = survey.offset[traces[mine]]
                    row[mine] = np.interp(offsets, survey.offset[picked], time[picked], np.nan, np.nan)
    return rows


def _compared(document: Document, traces: Ints) -> list[Floats]:
    entry = document.compared(Kind.PICKS)
    return [current_picks(document.project, entry, len(document.survey)).time[traces]] if entry else []


OVERLAYS = (
    Overlay("Modelled times", "Shift+M", GREEN, _modelled, shown_at_first=True),
    Overlay("Neighbouring shots", "Shift+N", SKY, _neighbours),
    Overlay("Reciprocal picks", "Shift+R", AMBER, _reciprocal, as_line=False),
    Overlay("Compared pick set", "Shift+C", PINK, _compared, as_line=False, shown_at_first=True),
)


class Overlays:
    """Their items on a view's plot, and a switch for each."""

    def __init__(self, view: PlotView) -> None:
        self._document, canvas = view.document, view.canvas
        self.items = {
            overlay.title: curve(canvas, overlay.colour, 1.5)
            if overlay.as_line
            else Dots(canvas, overlay.colour, 7)
            for overlay in OVERLAYS
        }
        self.switches = {
            overlay.title: make_action(
                view, overlay.title, view.invalidate, keys=[overlay.key], checked=overlay.shown_at_first
            )
            for overlay in OVERLAYS
        }

    def draw(self, traces: Ints, place: Callable[[list[Floats]], tuple[Floats, Floats]]) -> list[LegendEntry]:
        """`place` turns rows of times into points on the plot. Returns the key to what was drawn."""
        key = []
        for overlay in OVERLAYS:
            rows = overlay.times(self._document, traces) if self.switches[overlay.title].isChecked() else []
            item = self.items[overlay.title]
            (item.setData if overlay.as_line else item.set_points)(*place(rows))
            if rows:
                key.append(("━" if overlay.as_line else "●", overlay.colour, overlay.title))
        return key
