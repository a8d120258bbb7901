"""The depth and velocity of the deepest refractor, by the plus-minus or the generalised reciprocal method."""

from dataclasses import dataclass, replace

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.profiles import fill_gaps, round_to_digits, smooth
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.fit import tolerance
from nearsurf.refraction.reciprocal.analysis import Analysis
from nearsurf.refraction.reciprocal.composite import Composite
from nearsurf.refraction.reciprocal.results import ReciprocalCurves
from nearsurf.refraction.reciprocal.separation import FEWEST_MIDPOINTS, Separations, calculated_xy, choose_xy
from nearsurf.refraction.reciprocal.ties import Ties, check_parallelism, check_reciprocal_times
from nearsurf.survey.arrivals import Arrivals

_LEAST_CONTRAST = 1.05  # of the refractor over the layer above, below which a time-depth means any depth
_MOST_UNREVERSED = 60.0  # % of the receivers. End shots alone leave a crossover's length at each end
_FEWEST_SMOOTHED = 8  # spacings, for a slope that one pick does not decide


@dataclass(frozen=True)
class ReciprocalOptions:
    """In metres. None is derived from the data."""

    generalised: bool = False
    xy: float | None = None
    velocity_smoothing: float | None = None
    average_velocity: bool = False
    """Whether to replace all layers above the refractor by one, with the velocity that XY implies."""


@dataclass(frozen=True, eq=False)
class ReciprocalSolution:
    """The model, with the curves and the choices that gave it."""

    model: LayeredModel
    curves: ReciprocalCurves
    separations: Separations
    velocity_smoothing: float


def solve_reciprocal(
    arrivals: Arrivals, head_wave: Bools, layers: LayeredModel, options: ReciprocalOptions, monitor: Monitor
) -> ReciprocalSolution:
    """The plus-minus method of Hagedoorn (1959), or Palmer's (1980) generalised reciprocal method.

    For shots A and B either side of receivers X and Y, with G midway between those:

        velocity analysis  tV = (t(A, Y) - t(B, X) + t(A, B)) / 2,  whose slope is 1 / V
        time-depth         tG = (t(A, Y) + t(B, X) - t(A, B) - XY / V) / 2 = Σ thickness × √(1 / V_layer² - 1 / V²)

    Plus-minus is the case XY = 0. All shots take part, through one composite curve for each direction.

    `head_wave` marks the arrivals of the deepest refractor. `layers` supplies the velocities and interfaces above
    it, and its general dip. Times are in seconds; the model has vertical depths in metres and velocities in m/s.
    """
    survey, head = arrivals.survey, arrivals.take(head_wave)
    forward, reverse = _composites(_from_the_surface(head, layers))
    width = options.velocity_smoothing or round_to_digits(
        max(float(np.median(np.abs(head.offset))), _FEWEST_SMOOTHED * survey.spacing)
    )
    x = np.unique(survey.receivers.x)
    above = _bare(layers, x, np.interp(x, *survey.surface))
    dip = np.arctan(_slope(x, above.surface_z - above.depth[-1], width))
    steps = np.diff(x) * np.cos(dip[1:]) + np.diff(above.surface_z) * np.sin(dip[1:])
    top = _vertical_slowness(above.velocity)[0] * np.cos(dip)
    analysis = Analysis(forward, reverse, x, np.append(0, steps.cumsum()), above.surface_z, top, width)
    _check_reversed(x, np.isfinite(analysis.time_depth(x, 0)), survey.sources.x, monitor)
    time_depth, slowness, ties = _at_separation(analysis, 0.0)
    with monitor.without_checks():
        model = _in_depth(above, time_depth, slowness, dip, monitor)
    separations = Separations(np.zeros(1), 0, calculated_xy(model), None)
    if options.generalised:
        # The average velocity is the remedy for an XY that the layers do not explain.
        judge = Monitor() if options.average_velocity else monitor
        separations = choose_xy(analysis, model, options.xy, survey.spacing, judge)
        xy = float(separations.tried[separations.chosen])
        time_depth, slowness, ties = _at_separation(analysis, xy)
        if options.average_velocity:
            above = _averaged(above, xy, float(np.median(time_depth)), float(np.median(slowness)))
            if options.xy is None and separations.observed is None:
                monitor.warn(
                    "No optimum XY was observed, so the average velocity only repeats that of the layers."
                )
    allowed = max(tolerance(each.arrivals, each.arrivals.time - each.residual) for each in (forward, reverse))
    check_reciprocal_times(ties, allowed, (x, time_depth), float(np.median(slowness)), monitor)
    check_parallelism((forward, reverse), allowed, monitor)
    stations = survey.surface[0]
    known = (ties.carried_on(x, time_depth), (x, slowness), (x, dip))
    time_depth, slowness, dip = (np.interp(stations, *each) for each in known)
    model = _in_depth(_bare(above, *survey.surface), time_depth, slowness, dip, monitor)
    return ReciprocalSolution(model, _curves(analysis, ties, separations), separations, width)


def _at_separation(analysis: Analysis, xy: float) -> tuple[Floats, Floats, Ties]:
    """The time-depth and the refractor's slowness at each receiver, and the reciprocal times that they rest on."""
    x = analysis.x
    slowness, both = analysis.trend(x, xy)[1], analysis.time_depth(x, xy)
    ties = Ties.of(analysis.forward, analysis.reverse, (x, slowness))
    time_depth = np.where(np.isfinite(both), both, analysis.one_way_time_depth(x, xy))
    return fill_gaps(x, time_depth) + ties.at(x) / 2, slowness, ties


def _from_the_surface(head: Arrivals, layers: LayeredModel) -> Arrivals:
    """The times that sources on the surface, and on the line, would have given."""
    survey = head.survey
    under = layers.at(survey.sources.x)
    passed = np.diff(np.minimum(under.tops, survey.sources.depth), axis=0)
    burial = (passed * _vertical_slowness(under.velocity)).sum(0)[head.source]
    aside = np.abs(head.offset) - np.abs(survey.receiver_chainage - survey.source_chainage)[head.trace]
    return replace(head, time=head.time + burial - aside / under.velocity[-1, head.source])


def _composites(head: Arrivals) -> tuple[Composite, Composite]:
    sides = [head.take(side * head.offset > 0) for side in (1, -1)]
    if all(map(len, sides)):
        forward, reverse = map(Composite.of, sides)
        x = np.unique(head.survey.receivers.x)
        if np.isfinite(forward.at(x) + reverse.at(x)).sum() >= FEWEST_MIDPOINTS:
            return forward, reverse
    raise InputError(
        f"Fewer than {FEWEST_MIDPOINTS} receivers have the deepest refractor's head wave from both directions.",
        "Add shots off the ends of the spread, make the delay-time model with fewer layers, or use tomography.",
    )


def _bare(layers: LayeredModel, x: Floats, surface_z: Floats) -> LayeredModel:
    sampled = layers.at(x)
    return LayeredModel(x, surface_z, sampled.depth, sampled.velocity)


def _slope(x: Floats, z: Floats, width: float) -> Floats:
    return smooth(x, np.gradient(z, x), width)


def _vertical_slowness(velocity: Floats) -> Floats:
    """Of the critical ray in each layer above the last."""
    return np.sqrt(np.maximum(velocity[:-1] ** -2.0 - velocity[-1] ** -2.0, (0.1 / velocity[:-1]) ** 2))


def _in_depth(
    above: LayeredModel, time_depth: Floats, slowness: Floats, dip: Floats, monitor: Monitor
) -> LayeredModel:
    """The last layer takes what the others leave of the time-depth. Where they leave none, they thin."""
    held = ~((slowness > 0) & (slowness * _LEAST_CONTRAST * above.velocity[-2] < 1))
    failure = Failure.along(
        above.x[held],
        f"The minus times give no refractor that is faster than the layer above along {held.mean():.0%} of the line. "
        "The delay-time model's velocity was used there.",
        "Check the crossovers and picks there, or smooth the velocity more.",
    )
    monitor.judge(Check.at_most("Line without a refractor velocity", 100 * held.mean(), 0, failure, "%"))
    velocity = np.vstack([above.velocity[:-1], 1 / np.where(held, 1 / above.velocity[-1], slowness)])
    delay = _vertical_slowness(velocity) * np.cos(dip)
    thickness, time_depth = np.diff(above.tops, axis=0), time_depth.clip(min=0)
    upper = (thickness[:-1] * delay[:-1]).sum(0)
    thickness[:-1] *= np.minimum(time_depth / np.maximum(upper, 1e-12), 1)
    thickness[-1] = (time_depth - upper).clip(min=0) / delay[-1]
    return LayeredModel(above.x, above.surface_z, thickness.cumsum(0), velocity)


def _averaged(above: LayeredModel, xy: float, time_depth: float, slowness: float) -> LayeredModel:
    """Palmer's average velocity, V √(XY / (XY + 2 tG V)), which needs no layer to have been seen."""
    if not xy > 0 < time_depth:
        raise InputError(
            "The average velocity needs an XY above zero, and a refractor below the surface.",
            "Give an XY (--xy), or leave the average velocity off.",
        )
    average = np.sqrt(xy / (xy + 2 * time_depth / slowness)) / slowness
    return replace(
        above, depth=above.depth[-1:], velocity=np.vstack([average + 0 * above.x, above.velocity[-1]])
    )


def _check_reversed(x: Floats, both: Bools, shots: Floats, monitor: Monitor) -> None:
    """No layout reverses the receivers beyond the outermost shots, so those get only the note."""
    between = both[(x >= shots[0]) & (x <= shots[-1])]
    share, (first, last) = 100 * float(np.mean(~between)), x[both][[0, -1]]
    finding = (
        f"Only from {first:.6g} to {last:.6g} m do head waves come from both directions. Beyond that, depths rest on "
        "one direction and on the refractor keeping its velocity."
    )
    failure = Failure(
        finding, "Add shots off the ends of the spread.", f"outside x = {first:.6g} to {last:.6g} m"
    )
    monitor.judge(
        Check.at_most("Receivers without reversed head waves", share, _MOST_UNREVERSED, failure, "%")
    )
    if not both.all() and share <= _MOST_UNREVERSED:
        monitor.warn(finding)


def _curves(analysis: Analysis, ties: Ties, separations: Separations) -> ReciprocalCurves:
    rows = [(analysis.midpoints(xy), xy) for xy in separations.tried]
    return ReciprocalCurves(
        analysis.x,
        analysis.forward.at(analysis.x),
        analysis.reverse.at(analysis.x),
        separations.tried,
        np.array([g for g, _ in rows]),
        np.array([analysis.velocity_analysis(g, xy) for g, xy in rows]),
        np.array([analysis.time_depth(g, xy) + ties.at(g) / 2 for g, xy in rows]),
        separations.chosen,
        ties.compared(),
    )
