"""What a user should know before trusting a delay-time model."""

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.refraction.delay_time.layers import Layering
from nearsurf.refraction.delay_time.top_layer import TopVelocityFrom
from nearsurf.refraction.fit import check_fit
from nearsurf.refraction.layer_count import check_layer_count
from nearsurf.refraction.plausibility import check_velocities
from nearsurf.survey.arrivals import Arrivals

_UPHOLE_ROUNDING = 0.001  # s


def check_layering(arrivals: Arrivals, layering: Layering, modelled: Floats, monitor: Monitor) -> None:
    """Judge the fit and each refractor, and note what the top velocity rests on. `modelled` has the trigger delays."""
    model = layering.model
    for number in range(1, model.layers + 1):
        monitor.judge(_reversed_coverage(arrivals, layering, number))
        monitor.judge(_velocity_contrast(layering, number))
    _note_top_velocity(arrivals, layering, monitor)
    check_fit(arrivals, modelled, monitor)
    check_velocities(model, monitor)


def check_number_of_layers(
    arrivals: Arrivals, layering: Layering, modelled: Floats, searched: bool, monitor: Monitor
) -> None:
    """A search has shown by refitting that each layer is needed, which outweighs the check's flat-layer estimate."""
    estimate = Monitor()
    check_layer_count(arrivals, layering.model, modelled, estimate)
    for check in estimate.checks:
        if not (searched and "fewer" in check.name):
            monitor.judge(check)


def _reversed_coverage(arrivals: Arrivals, layering: Layering, number: int) -> Check:
    """Dip makes a wave faster one way and slower the other, so waves that cross tell it from velocity."""
    survey, crossed = arrivals.survey, []
    for side in (1, -1):
        traces = arrivals.trace[(layering.branch == number) & (side * arrivals.offset > 0)]
        first, last = np.sort([survey.source_chainage[traces], survey.receiver_chainage[traces]], axis=0)
        begun = np.searchsorted(np.sort(first), survey.receivers.x, "left")
        crossed.append(begun > np.searchsorted(np.sort(last), survey.receivers.x, "right"))
    failure = Failure(
        f"No stretch of refractor {number} is shot in both directions, so its dip can pass for a change of velocity.",
        "Add reverse shots if there are any.",
    )
    name = f"Receivers over refractor {number} shot both ways"
    return Check.at_least(name, int(np.all(crossed, axis=0).sum()), 1, failure)


def _velocity_contrast(layering: Layering, number: int) -> Check:
    model, held = layering.model, layering.held[number - 1]
    failure = Failure.along(
        model.x[held],
        f"Refractor {number} came out no faster than the layer above along {held.mean():.0%} of the line, where its "
        "depth is unreliable.",
        "Check the crossovers there, or smooth the velocities more.",
    )
    return Check.at_most(f"Line where refractor {number} is not faster", 100 * held.mean(), 0, failure, "%")


def _note_top_velocity(arrivals: Arrivals, layering: Layering, monitor: Monitor) -> None:
    """Notes and no checks: the spread cannot tell, and most production spreads are as coarse."""
    origin, velocity = layering.top.velocity_from, np.median(layering.model.velocity[0])
    if layering.top.upholes is not None and (advance := layering.burial.advance) > _UPHOLE_ROUNDING:
        monitor.warn(
            f"The picks are {1e3 * advance:.0f} ms earlier than the uphole times allow, as they are from groups of "
            "geophones. The top layer takes its mean time from the upholes, and its velocity is only a guess."
        )
    if origin is TopVelocityFrom.ASSUMED:
        monitor.warn(
            f"No direct wave shows the top layer and there are no uphole times, so its velocity was assumed: "
            f"{velocity:.0f} m/s. Its thickness goes with that. State the velocity if you know it."
        )
    elif (
        origin is TopVelocityFrom.DIRECT_WAVE
        and np.bincount(arrivals.source[layering.branch == 0]).max() <= 2
    ):
        monitor.warn(
            "Only the traces next to the sources show the direct wave, so the top layer may be slower and "
            "thinner than modelled. State its velocity if you know it."
        )
