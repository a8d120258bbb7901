"""What can be measured of each trace's pick, for the views that check them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.picking.qc import quality
from nearsurf.project.entries import Kind
from nearsurf.project.row_edits import current_picks
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey
from nearsurf_app.state.document import Document
from nearsurf_app.state.smooth_fit import SmoothFit
from nearsurf_app.views.first_breaks.matrix import TraceValues

DIFFERENCE = "Difference from compared set"


@dataclass(frozen=True)
class PickState:
    """What a worker thread needs of the document."""

    survey: Survey
    picks: Picks
    modelled: Floats | None
    compared: Picks
    fit: SmoothFit

    @classmethod
    def of(cls, document: Document) -> "PickState":
        compared = current_picks(document.project, document.compared(Kind.PICKS), len(document.survey))
        return cls(document.survey, document.picks, document.modelled, compared, document.smooth_fit)

    def residuals(self, monitor: Monitor, traces: Ints | slice = np.s_[:]) -> TraceValues:
        label = "Picked − smooth fit (ms)" if self.modelled is None else "Picked − modelled (ms)"
        modelled = (
            self.fit.times(self.survey, self.picks, monitor) if self.modelled is None else self.modelled
        )
        return TraceValues(label, 1e3 * (self.picks.time[traces] - modelled[traces]), diverging=True)

    def reciprocal_errors(self, _monitor: Monitor) -> TraceValues:
        return TraceValues(
            "Picked − reciprocal (ms)",
            1e3 * quality.reciprocal_errors(self.survey, self.picks),
            diverging=True,
        )


MEASURES: dict[str, Callable[[PickState, Monitor], TraceValues]] = {
    "Time": lambda state, _: TraceValues("Time (ms)", 1e3 * state.picks.time),
    "Apparent velocity": lambda state, _: TraceValues(
        "Apparent velocity (m/s)", quality.apparent_velocity(state.survey, state.picks)
    ),
    "Residual": PickState.residuals,
    "Uncertainty": lambda state, _: TraceValues("Uncertainty (ms)", 1e3 * state.picks.uncertainty),
    "Reciprocal error": PickState.reciprocal_errors,
    DIFFERENCE: lambda state, _: TraceValues(
        "Picked − compared (ms)", 1e3 * (state.picks.time - state.compared.time), diverging=True
    ),
}
