"""What a user should know before trusting a delay-time model."""

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.refraction.delay_time.layers import LEAST_CONTRAST, Layering
from nearsurf.survey.arrivals import Arrivals

_POOR_FIT = 0.1  # typical residual over typical time


def warn_of_weaknesses(arrivals: Arrivals, layering: Layering, v0_measured: bool, monitor: Monitor) -> None:
    model, sources = layering.model, arrivals.survey.sources
    for number in range(1, model.layers + 1):
        forward, reverse = (
            arrivals.receiver[(layering.branch == number) & (side * arrivals.offset > 0)] for side in (1, -1)
        )
        if not np.intersect1d(forward, reverse).size:
            monitor.warn(
                f"No receiver records refractor {number} from both directions, so its dip can pass for a "
                "change of velocity. Add reverse shots if there are any."
            )
        held = np.mean(model.velocity[number] <= 1.001 * LEAST_CONTRAST * model.velocity[number - 1])
        if held:
            monitor.warn(
                f"Refractor {number} came out no faster than the layer above along {held:.0%} of the line, "
                "where its depth is unreliable. Check the crossovers there, or smooth the velocities more."
            )
    direct_picks = np.bincount(arrivals.source[layering.branch == 0], minlength=len(sources))
    if v0_measured and direct_picks.max() <= 2:
        monitor.warn(
            "Only the traces next to the sources show the direct wave, so the top layer may be slower and "
            "thinner than modelled. State its velocity if you know it."
        )
    if v0_measured and np.mean(sources.depth > model.at(sources.x).depth[0]) > 0.5:
        monitor.warn(
            "Most sources lie below the top layer, where the direct wave overstates its velocity. "
            "State that velocity, from uphole times for instance."
        )
    misfit = float(np.median(np.abs(arrivals.time - layering.modelled)))
    if misfit > _POOR_FIT * np.median(arrivals.time) or misfit > 0.5 * np.std(arrivals.time):
        monitor.warn(
            f"The model fits the picks poorly (median residual {1e3 * misfit:.1f} ms). Check the source and "
            "receiver positions, time zero and the picks."
        )
