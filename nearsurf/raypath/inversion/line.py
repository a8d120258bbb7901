"""From Δτ picks and references to an S-wave model with its uncertainty."""

from dataclasses import replace

import numpy as np

from nearsurf.core.arrays import Ints
from nearsurf.core.checks import Check, Failure
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.checks import against_the_stack
from nearsurf.raypath.inversion.joint import invert_jointly
from nearsurf.raypath.inversion.per_receiver import invert_each_receiver
from nearsurf.raypath.inversion.settings import InversionSettings, LayerEstimate, as_model
from nearsurf.raypath.inversion.weights import initial_noise
from nearsurf.raypath.layers.plane_waves import PlaneWaves, lateral_resolution
from nearsurf.raypath.layers.references import KnownColumns
from nearsurf.raypath.observations import Observations, calibrate
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import DelayInversion, StackDelays
from nearsurf.survey.stations import Stations

METHODS = {"joint": invert_jointly, "per-receiver": invert_each_receiver}
_MISTIE_LIMIT = 3.0  # standard deviations, which chance seldom exceeds
_CARRIED_ERROR = 0.01  # of the layer time: what good source statics leave in Δτ from one reference to another
_RINGING = 0.02  # periods, by which a wave that rings in the layers departs from its ray; by trial
# Periods: the limits of good and of doubtful. By trial, on elastic lines.
_PICK_ERROR, _SHARED_ERROR = (0.08, 0.2), (0.02, 0.1)


def invert_dtau(
    picks: DelayPicks,
    receivers: Stations,
    references: LayeredModel | None,
    settings: InversionSettings,
    monitor: Monitor,
    stack: StackDelays | None = None,
) -> DelayInversion:
    """Invert Δτ picks for the depth, S velocity and dip of each layer under each receiver.

    The forward model is Δτ(p) = C_ref(p) - C(p), with the C of `PlaneWaves` (Cova, Henley and Innanen).
    Differences cannot fix the level, so `references` must give the layers at one place or more. They also set
    the number of layers and the velocity of the half-space.

    The model has a column for each receiver, in metres, m/s and degrees, with posterior standard deviations.
    It is checked against the receiver `stack`, where the picks were measured with one.
    """
    period = stack.period if stack else 0.0
    observed = prepare_observations(picks, receivers, references, settings, monitor, period)
    mistie = calibrate(observed).mistie
    estimate = METHODS[settings.method](observed, settings, monitor)
    picked = observed.weight > 0
    count = observed.by_receiver(picked.sum(1)).astype(np.int64)
    _check_fit(count, estimate.history[-1], observed.layer_time, monitor)
    if stack and len(stack.x) == len(receivers):
        _check_against_stack(observed, estimate, stack, monitor)
    residuals = observed.residuals(estimate.columns)
    misfit = observed.by_receiver(np.abs(residuals).sum(1))
    size = np.maximum(observed.by_receiver(np.abs(observed.dtau).sum(1)), count.clip(1) * estimate.pick_error)
    p_max = (np.abs(observed.p) * (observed.by_receiver(observed.weight) > 0)).max(1)
    tied = np.isfinite(mistie)
    return DelayInversion(
        model=as_model(receivers.x, estimate.columns, estimate.sd),
        pick_count=count,
        relative_misfit=misfit / size,
        lateral_resolution=lateral_resolution(estimate.columns, p_max),
        reference_x=observed.known.x[tied],
        mistie=mistie[tied],
        pick_error=estimate.pick_error,
        rms_history=estimate.history,
        variation=estimate.variation,
        misfit=np.sqrt(observed.by_receiver(np.square(residuals).sum(1)) / count.clip(1)),
    )


def prepare_observations(
    picks: DelayPicks,
    receivers: Stations,
    references: LayeredModel | None,
    settings: InversionSettings,
    monitor: Monitor,
    period: float = 0.0,
) -> Observations:
    """Checks the input of an inversion and brings it together. `period` is the reflections', if it is known."""
    if (
        settings.iterations < 1
        or not settings.damping > 0
        or (settings.velocity_change is not None and settings.velocity_change <= 0)
    ):
        raise InputError(
            "The iterations, the damping and the change of velocity must all be above zero.",
            "To hold the velocities, give a small change such as 0.001.",
        )
    known = KnownColumns.at(receivers, references, monitor)
    observed = Observations.of(picks, receivers, known, (settings.p_min, settings.p_max or np.inf), monitor)
    return _reconciled(observed, period, monitor)


def _check_fit(count: Ints, residual: float, layer_time: float, monitor: Monitor) -> None:
    if not count.all():
        monitor.warn(f"{np.sum(count == 0)} receivers have no picks; their layers follow their neighbours'.")
    failure = Failure(
        f"The model misses the picks by {1e3 * residual:.0f} ms RMS.",
        "Check that Δτ is in seconds and is positive where a receiver records later than its reference.",
    )
    # A misfit as long as the time through the layers leaves nothing of them.
    monitor.judge(
        Check.at_most("Δτ residual", 1e3 * residual, 250 * layer_time, failure, "ms", 1e3 * layer_time)
    )


def _check_against_stack(
    observed: Observations, estimate: LayerEstimate, stack: StackDelays, monitor: Monitor
) -> None:
    """Errors are judged in periods, since that is how they harm a stack."""
    delay = -PlaneWaves.through(estimate.columns, np.zeros(1)).static(observed.datum)[:, 0]
    mend = "Compare the picks with the modelled curve there; if they are right, allow more local change."
    monitor.judge(against_the_stack("Model", delay, stack, mend))
    period, error = 1e3 * stack.period, 1e3 * estimate.pick_error
    scattered = Failure(
        f"The picks scatter by {error:.1f} ms about the model, where a period is {period:.0f} ms.",
        "Draw the τ window around the clearest reflections, or lower the greatest p.",
    )
    limit, bad = (share * period for share in _PICK_ERROR)
    monitor.judge(Check.at_most("Pick error", error, limit, scattered, "ms", bad))
    if estimate.variation:
        error = 1e3 * estimate.variation.shared_error
        residuals = observed.residuals(estimate.columns)
        worst = observed.station[np.square(residuals).sum(1).argmax()]
        lopsided = Failure.at(
            observed.receivers.x[worst],
            f"Whole stretches of picks miss the model alike, by {error:.1f} ms; the statics may be as wrong.",
            "Improve the source statics, or give the structure of the reflectors.",
        )
        limit, bad = (share * period for share in _SHARED_ERROR)
        monitor.judge(Check.at_most("Shared error of the picks", error, limit, lopsided, "ms", bad))


def _reconciled(observed: Observations, period: float, monitor: Monitor) -> Observations:
    """References that mis-tie cannot all be as exact as stated: their deviations grow until they agree."""
    known, mistie = observed.known, calibrate(observed).mistie
    derivatives = PlaneWaves.through(known.columns, np.zeros(1)).derivatives()[..., 0]
    claimed = np.sqrt(2) * rms(np.linalg.norm(derivatives * known.sd, axis=0))
    picks = np.sqrt(2 / np.median(initial_noise(observed).precision.sum(1)))
    expected = float(
        np.linalg.norm([claimed, picks, _CARRIED_ERROR * observed.layer_time, _RINGING * period])
    )
    worst = int(np.nanargmax(np.abs(mistie)))
    failure = Failure.at(
        known.x[worst],
        f"The reference at {known.x[worst]:g} m mis-ties by {1e3 * mistie[worst]:.1f} ms, where "
        f"{1e3 * expected:.1f} ms could be expected, so the references are trusted less.",
        "Check its layers, and the picks for a cycle skip; dipping reflectors have the same effect.",
    )
    check = Check.at_most(
        "Mis-tie of the references", 1e3 * abs(mistie[worst]), 1e3 * _MISTIE_LIMIT * expected, failure, "ms"
    )
    if np.isfinite(mistie).sum() > 1:  # one reference always ties
        monitor.judge(check)
    if not check.failure:
        return observed
    # The dips hardly move the static, so they are not to blame.
    factor = np.repeat([abs(mistie[worst]) / claimed] * 2 + [1], len(known.columns.depth))
    return replace(observed, known=replace(known, sd=known.sd * factor[:, None]))
