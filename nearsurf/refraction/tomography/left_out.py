"""Cross-validation of a finished tomography, without tracing its rays again."""

from collections.abc import Callable
from dataclasses import replace

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.monitor import Monitor
from nearsurf.refraction.fit import check_left_out
from nearsurf.refraction.tomography.gauss_newton import Linearisation
from nearsurf.survey.arrivals import Arrivals


def check_linearised(
    arrivals: Arrivals, state: Linearisation, full_step: Callable[[Linearisation], Floats], monitor: Monitor
) -> None:
    """Solve the last linear system with and without some picks; the difference is what those picks hold in place.

    `full_step` gives the change in the modelled times that the solution for a state's weights would make.
    """

    def remaining(kept: Bools | bool) -> Floats:
        misfit = replace(state.misfit, kept=kept)
        times = misfit.unexplained - full_step(replace(state, misfit=misfit))
        return times - misfit.terms.delays(times)[misfit.source]

    def refit(kept: Bools) -> Floats:
        return arrivals.time - (state.misfit.residual + remaining(kept) - remaining(True))

    check_left_out(arrivals, refit, monitor)
