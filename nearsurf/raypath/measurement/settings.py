"""The choices in measuring Δτ, and their defaults from the data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.errors import InputError
from nearsurf.raypath.layers.plane_waves import MAX_CRITICAL_FRACTION, format_slowness
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.receiver_stack import Horizon, Section
from nearsurf.signal.taup import cosine_ramp

PilotKind: TypeAlias = Literal["neighbours", "reference"]
StructureKind: TypeAlias = Literal["auto", "p-stack", "none"]

# All by trial.
_SCANNED_SLOWNESSES = 161  # places the greatest p to about 1% of its limit
_SLOWNESS_COUNTS = (61, 201)  # bounds on the default: enough to follow a ridge, few enough to be quick
_MIN_SLOWNESSES = 9  # room for p = 0, and on each side the shortest run of picks that is kept
_ENERGY_THRESHOLD = 0.2  # of the slant stack's greatest energy; lower lets in noisy p
_LEAST_WEIGHT = 0.02  # of a time with no reflection, so that a window that the user puts there still works


@dataclass(frozen=True)
class CorrelationSettings:
    """Seconds, s/m and m/s. What is None is derived from the data."""

    reference_x: float | None = None
    """The receiver that Δτ counts from; by default the reference location with the widest spread."""
    p_max: float | None = None
    p_min: float = 0.0
    """Picks nearer than this to p = 0 are left out."""
    p_count: int | None = None
    tau_start: float | None = None
    tau_end: float | None = None
    """The window at the reference and at p = 0. At other p it follows the reflections' moveout."""
    max_lag: float | None = None
    min_quality: float | None = None
    mute_velocity: float | None = None
    mute_delay: float | None = None
    """Samples before mute_delay + |offset| / mute_velocity are muted."""
    reject_velocity: float | None = None
    """Slower events are filtered out; 0 turns the filter off."""
    reversed_polarity: bool | None = None
    """Whether the records still have opposite polarity on the two sides of the spread."""
    pilot: PilotKind = "neighbours"
    horizon: Horizon = ()
    """A reflection on the receiver stack, whose cycle the picks keep to."""
    structure: StructureKind = "auto"
    p_horizon: Horizon = ()
    """A reflector's two-way P time. It gives the structure, in place of the P-wave stack."""


@dataclass(frozen=True)
class CorrelationParameters:
    """The settings of the correlation with every default filled in, and the dominant period."""

    p_max: float
    p_min: float
    p_count: int
    tau_start: float
    tau_end: float
    max_lag: float
    min_quality: float
    period: float
    horizon_guides: bool

    @property
    def p(self) -> Floats:
        """The ray parameters in s/m: evenly spaced, symmetric, and odd in number so as to include zero."""
        return np.linspace(-self.p_max, self.p_max, self.p_count)


def derive_parameters(
    settings: CorrelationSettings,
    stack: Section,
    moveout: Moveout,
    pilot_panel: Callable[[Floats], Samples],
    aperture: float,
    critical_p: float,
) -> CorrelationParameters:
    """Fill in the settings from the receiver stack, and from the pilot's slant stack at any slopes.

    `aperture` is a spread's length in metres, and `critical_p`, in s/m, is where rays cease to exist.
    docs/converted-waves-method.md tabulates the defaults.
    """
    period, times, weight = stack.period, moveout.times, stack.alignment.weight
    end, found = float(times[-1]), times[weight >= weight.max() / 2]
    tau_start = max(float(found[0]) - 2 * period, 0) if settings.tau_start is None else settings.tau_start
    tau_end = settings.tau_end or min(float(found[-1]) + 2 * period, end)
    # A limit that the user has put beyond all reflections leaves the other one open.
    if tau_end - tau_start < 2 * period:
        tau_start, tau_end = settings.tau_start or 0.0, settings.tau_end or end
    if min(tau_end, end) - tau_start < 2 * period:
        raise InputError(
            f"The τ window from {tau_start:g} to {tau_end:g} s holds less than two periods of the records.",
            f"Choose a window of at least {2 * period:.3g} s that ends by {end:g} s.",
        )
    weight = time_weights(stack, tau_start, tau_end)
    p_max = settings.p_max or _signal_p_max(pilot_panel, moveout, weight, MAX_CRITICAL_FRACTION * critical_p)
    _check(settings, p_max, critical_p)
    count = settings.p_count or int(np.clip(3 * p_max * aperture / period, *_SLOWNESS_COUNTS))
    periods = moveout.interval * weight.sum() ** 2 / np.square(weight).sum() / period
    return CorrelationParameters(
        p_max=p_max,
        p_min=settings.p_min,
        p_count=count | 1,
        tau_start=tau_start,
        tau_end=tau_end,
        max_lag=min(settings.max_lag or float(np.abs(stack.alignment.delay).max()) + 4 * period, end),
        # Unrelated traces seldom correlate better than this over so many periods.
        min_quality=min(2 / periods**0.5, 0.6) if settings.min_quality is None else settings.min_quality,
        period=period,
        horizon_guides=bool(settings.horizon),
    )


def time_weights(stack: Section, tau_start: float, tau_end: float) -> Floats:
    """By zero-offset time at the reference: the reflections that lie within the window."""
    times = stack.interval * np.arange(stack.samples.shape[1])
    inside = np.minimum(times - tau_start, tau_end - times)
    return cosine_ramp(inside / stack.period) * np.maximum(stack.alignment.weight, _LEAST_WEIGHT)


def taup_window(moveout: Moveout, weight: Floats, p: Floats) -> Samples:
    """By p and τ: weights by zero-offset time, carried along the moveout."""
    rising = np.maximum.accumulate(moveout.intercept(p)[0], axis=1)
    return np.array([np.interp(moveout.times, tau, weight, 0, 0) for tau in rising], np.float32)


def _check(settings: CorrelationSettings, p_max: float, critical_p: float) -> None:
    if not settings.p_min < p_max < critical_p:
        raise InputError(
            f"The greatest p, {format_slowness(p_max)}, must lie between the least, "
            f"{format_slowness(settings.p_min)}, and the critical value, {format_slowness(critical_p)}, "
            "beyond which there is no ray.",
            "Change the range of p, or leave it to be derived.",
        )
    if settings.p_count is not None and settings.p_count < _MIN_SLOWNESSES:
        raise InputError(
            f"{settings.p_count} values of p are too few to follow a pick.",
            f"Use at least {_MIN_SLOWNESSES}.",
        )


def _signal_p_max(
    pilot_panel: Callable[[Floats], Samples], moveout: Moveout, weight: Floats, limit: float
) -> float:
    """The slope at which the reflections' energy has faded."""
    # No reflection is steeper than its asymptote.
    steepest = 1 / (np.average(moveout.velocity, weights=weight) * moveout.heterogeneity**0.5)
    p = min(limit, steepest) * np.linspace(-1, 1, _SCANNED_SLOWNESSES)
    energy = np.vecdot(np.square(pilot_panel(p)), taup_window(moveout, weight, p))
    return float(max(np.abs(p[energy >= _ENERGY_THRESHOLD * energy.max()]).max(), p[-1] / 10))
