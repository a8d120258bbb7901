"""What a user should know before trusting a delay-time model."""

import numpy as np

from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.delay_time.layers import LEAST_CONTRAST, Layering
from nearsurf.refraction.fit import check_fit
from nearsurf.survey.arrivals import Arrivals


def check_layering(arrivals: Arrivals, layering: Layering, v0_measured: bool, monitor: Monitor) -> None:
    """Judge the fit and each refractor, and note what the top velocity rests on."""
    model = layering.model
    for number in range(1, model.layers + 1):
        monitor.judge(_reversed_coverage(arrivals, layering, number))
        monitor.judge(_velocity_contrast(model, number))
    if v0_measured:
        _judge_top_velocity(arrivals, layering, monitor)
    check_fit(arrivals, layering.modelled, monitor)


def _reversed_coverage(arrivals: Arrivals, layering: Layering, number: int) -> Check:
    forward, reverse = (
        arrivals.receiver[(layering.branch == number) & (side * arrivals.offset > 0)] for side in (1, -1)
    )
    failure = Failure(
        f"No receiver records refractor {number} from both directions, so its dip can pass for a change of velocity.",
        "Add reverse shots if there are any.",
    )
    name = f"Receivers with refractor {number} from both sides"
    return Check.at_least(name, len(np.intersect1d(forward, reverse)), 1, failure)


def _velocity_contrast(model: LayeredModel, number: int) -> Check:
    held = model.velocity[number] <= 1.001 * LEAST_CONTRAST * model.velocity[number - 1]
    failure = Failure.along(
        model.x[held],
        f"Refractor {number} came out no faster than the layer above along {held.mean():.0%} of the line, where its "
        "depth is unreliable.",
        "Check the crossovers there, or smooth the velocities more.",
    )
    return Check.at_most(f"Line where refractor {number} is not faster", 100 * held.mean(), 0, failure, "%")


def _judge_top_velocity(arrivals: Arrivals, layering: Layering, monitor: Monitor) -> None:
    sources = arrivals.survey.sources
    if np.bincount(arrivals.source[layering.branch == 0], minlength=len(sources)).max() <= 2:
        # A note and no check: the spread cannot tell, and most production spreads are as coarse.
        monitor.warn(
            "Only the traces next to the sources show the direct wave, so the top layer may be slower and "
            "thinner than modelled. State its velocity if you know it."
        )
    buried = sources.depth > layering.model.at(sources.x).depth[0]
    if sources.depth.any():
        failure = Failure.along(
            sources.x[buried],
            "Most sources lie below the top layer, where the direct wave overstates its velocity.",
            "State that velocity, from uphole times for instance.",
        )
        monitor.judge(Check.at_most("Sources below the top layer", 100 * buried.mean(), 50, failure, "%"))
