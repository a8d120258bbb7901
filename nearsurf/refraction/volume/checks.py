"""Whether a 3D tomogram can be trusted."""

import numpy as np

from nearsurf.core.checks import Check, Failure
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.models.volume import VolumeModel
from nearsurf.refraction.fit import at_worst_shot, check_fit, check_left_out, name_shots, tolerance
from nearsurf.refraction.plausibility import check_velocities
from nearsurf.refraction.tomography.gauss_newton import POOR_CHI_SQUARED
from nearsurf.refraction.volume.inversion import VolumeTomography
from nearsurf.refraction.volume.profile import TimeCurve
from nearsurf.survey.arrivals import Arrivals
from nearsurf.survey.stations import Stations

# Limits in %. Empirical: a few stray rays, nodes or stations do not change the answer.
_AT_BOTTOM, _AT_BOUNDS, _UNSEEN = 5.0, 2.0, 2.0
_UNMEASURED = 50.0  # % of the weathering's delay
_LARGE_DELAY = 2.0  # times the tolerance of a pick, as on a line


def check_volume(arrivals: Arrivals, run: VolumeTomography, monitor: Monitor) -> None:
    """Judge the fit, the velocities, and whether the picks and the grid could have shown the ground."""
    check_fit(arrivals, run.time, monitor)
    check_left_out(arrivals, lambda _used: run.left_out, monitor)
    check_velocities(_under(run.model, arrivals.survey.receivers), monitor)
    for check in (_chi_squared, _near_offsets, _rays_at_bottom, _held_at_bounds, _unseen_stations):
        monitor.judge(check(arrivals, run))
    if run.options.trigger_delays:
        monitor.judge(_trigger_delays(arrivals, run))


def _under(model: VolumeModel, stations: Stations) -> LayeredModel:
    """The columns under some stations, with a layer for each level that rays reach."""
    assert model.coverage is not None
    reached = model.coverage.any((0, 1))
    depth, velocity = (
        model.plan.sample(each, *stations.on_map.T).T[reached] for each in (model.depth, model.velocity)
    )
    return LayeredModel(stations.x, stations.z, depth[1:], velocity)


def _chi_squared(arrivals: Arrivals, run: VolumeTomography) -> Check:
    value = run.misfit.chi_squared
    failure = at_worst_shot(
        arrivals,
        run.misfit.residual,
        f"The model cannot fit the picks to {1e3 * np.median(run.misfit.error):.2g} ms: chi-squared is {value:.1f}.",
        "Look for wrong picks and shot times, raise the pick error, or allow more iterations and smaller cells.",
    )
    return Check.at_most("Chi-squared", value, POOR_CHI_SQUARED, failure)


def _near_offsets(arrivals: Arrivals, run: VolumeTomography) -> Check:
    """The intercept of the time curve's first tangent is delay in ground whose velocity no pick has measured."""
    depth = float(np.median(arrivals.survey.sources.depth[arrivals.source]))
    curve = TimeCurve.of(np.abs(arrivals.offset), arrivals.time, depth)
    nearest, share = float(curve.offset[0]), 100.0
    if nearest < depth:  # these picks are uphole times
        share = 0.0
    elif np.ptp(curve.offset) > 0.1 * nearest:
        near = curve.offset <= max(2 * nearest, curve.offset[curve.offset > 1.1 * nearest][0])
        far = curve.offset >= min(
            curve.offset[-1] / 2, curve.offset[curve.offset < curve.offset[-1] / 1.1][-1]
        )
        first, last = (
            np.polyfit(curve.offset[rows], curve.time[rows], 1, w=1 / curve.error[rows])[1]
            for rows in (near, far)
        )
        share = 100 * float(np.clip(first / max(last, 2 * tolerance(arrivals, run.time)), 0, 1))
    failure = Failure(
        f"The survey has no near offsets: the nearest picks, at {nearest:.3g} m, have already crossed the "
        "weathering. Its velocity and its thickness are then a guess, and so is the level of the statics.",
        "Pick nearer traces, or start from a delay-time model that was given the top velocity.",
        "the whole survey",
    )
    return Check.at_most("Delay above the nearest picks", share, _UNMEASURED, failure, "%")


def _rays_at_bottom(arrivals: Arrivals, run: VolumeTomography) -> Check:
    held = run.deepest > run.model.z.shape[2] - 1.05
    failure = at_worst_shot(
        arrivals,
        held.astype(float),
        f"The rays of {held.sum()} picks run along the bottom of the grid, {run.options.depth:.3g} m down.",
        "Give a greater grid depth.",
    )
    return Check.at_most("Rays at the bottom", 100 * held.mean(), _AT_BOTTOM, failure, "%")


def _held_at_bounds(arrivals: Arrivals, run: VolumeTomography) -> Check:
    model, least, greatest = run.model, run.options.least_velocity, run.options.greatest_velocity
    assert model.coverage is not None
    assert least
    assert greatest
    # By time in the ground, so that the short way through a slow top counts for what it is.
    time = model.coverage / model.velocity
    held, receivers = (
        time * ((model.velocity <= least) | (model.velocity >= greatest)),
        arrivals.survey.receivers,
    )
    failure = Failure.at(
        receivers.x[model.plan.sample(held.sum(-1), *receivers.on_map.T).argmax()],
        f"The model was held at its bounds of {least:.0f} and {greatest:.0f} m/s.",
        "Check the units of the positions and times, and time zero; or widen the bounds.",
    )
    return Check.at_most(
        "Time in ground held at a bound", 100 * held.sum() / time.sum(), _AT_BOUNDS, failure, "%"
    )


def _unseen_stations(arrivals: Arrivals, run: VolumeTomography) -> Check:
    survey, model = arrivals.survey, run.model
    assert model.coverage is not None
    places = np.vstack([survey.receivers.on_map, survey.sources.on_map]).T
    seen = model.plan.sample(model.coverage[..., : model.base_level].sum(-1), *places) > 0
    seen[len(survey.receivers) + arrivals.source] = True  # a charge under the weathering needs no ray in it
    unseen = ~seen | (model.plan.distance_outside(*places) > 0)
    failure = Failure.along(
        np.sort(np.append(survey.receivers.x, survey.sources.x)[unseen]),
        f"No ray crosses the weathering under {unseen.sum()} stations, whose statics come from their neighbours.",
        "Pick their traces, or look at the coverage before you use them.",
    )
    return Check.at_most("Stations without rays", 100 * unseen.mean(), _UNSEEN, failure, "%")


def _trigger_delays(arrivals: Arrivals, run: VolumeTomography) -> Check:
    """The model allows for a delay, but the records still have it, and a wrong position can pass for one."""
    delay, limit = (
        1e3 * np.abs(run.delay[arrivals.source]),
        1e3 * _LARGE_DELAY * tolerance(arrivals, run.time),
    )
    shots = np.unique(arrivals.survey.shot[arrivals.trace[delay > limit]])
    failure = at_worst_shot(
        arrivals,
        delay,
        f"Time zero seems wrong in {name_shots(shots)}, by up to {delay.max():.1f} ms. The model allows for that.",
        "Check the position and depth of the source, and correct the records (field-errors).",
    )
    return Check.at_most("Largest trigger delay", delay.max(), limit, failure, "ms")
