"""The choices in measuring Δτ, and their defaults from the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.errors import InputError
from nearsurf.raypath.layers.plane_waves import MAX_CRITICAL_FRACTION, format_slowness
from nearsurf.raypath.measurement.gather import ReceiverGather
from nearsurf.raypath.measurement.polarity import side_correlation

_Value = TypeVar("_Value")

# All by trial.
_SCANNED_SLOWNESSES = 161  # places the greatest p to about 1% of its limit
_SLOWNESS_COUNTS = (61, 201)  # bounds on the default: enough to follow a ridge, few enough to be quick
_MIN_SLOWNESSES = 9  # room for p = 0, and on each side the shortest run of picks that is kept
_ENERGY_THRESHOLD = 0.2  # of the way from the stack's least energy to its greatest; lower lets in noisy p


@dataclass(frozen=True)
class CorrelationSettings:
    """Seconds, s/m and m/s. What is None is derived from the data."""

    reference_x: float | None = None
    """The receiver of the reference gather; by default the reference location with the widest spread."""
    p_max: float | None = None
    p_min: float = 0.0
    """Picks nearer than this to p = 0 are left out."""
    p_count: int | None = None
    tau_start: float | None = None
    tau_end: float | None = None
    """The window in the reference's panel."""
    max_lag: float | None = None
    min_quality: float | None = None
    mute_velocity: float | None = None
    mute_delay: float | None = None
    """Samples before mute_delay + |offset| / mute_velocity are muted."""
    reject_velocity: float | None = None
    """Slower events are filtered out; 0 turns the filter off."""
    reversed_polarity: bool | None = None
    """Whether the records still have opposite polarity on the two sides of the spread."""


@dataclass(frozen=True)
class CorrelationParameters:
    """The settings with every default filled in, and the dominant period from which many follow."""

    p_max: float
    p_min: float
    p_count: int
    tau_start: float
    tau_end: float
    max_lag: float
    min_quality: float
    mute_velocity: float
    mute_delay: float
    reject_velocity: float
    reversed_polarity: bool
    period: float

    @property
    def p(self) -> Floats:
        """The ray parameters in s/m: evenly spaced, symmetric, and odd in number so as to include zero."""
        return np.linspace(-self.p_max, self.p_max, self.p_count)


def derive_parameters(
    settings: CorrelationSettings, gathers: Sequence[ReceiverGather], critical_p: float
) -> CorrelationParameters:
    """Fill in the settings from a few receiver gathers, of which the first is the reference's.

    `critical_p`, in s/m, is where rays cease to exist. docs/converted-waves-method.md tabulates the defaults.
    """
    end = float(gathers[0].times[-1])
    # The ground roll and the first arrivals must not set the defaults.
    gathers = [gather.fk_filtered(1 / (1.5 * critical_p)).muted(end / 10, end / 10) for gather in gathers]
    signal_p_max = _signal_p_max(gathers, MAX_CRITICAL_FRACTION * critical_p)
    p_max = settings.p_max or signal_p_max
    _check(settings, p_max, critical_p)
    scan = np.linspace(-p_max, p_max, _SCANNED_SLOWNESSES // 2 + 1)
    panels = [gather.slant_stacked(scan, gather.bounds) for gather in gathers]
    period = _dominant_period(panels, gathers[0].interval)
    aperture = max(np.ptp(gather.offset) for gather in gathers)
    count = settings.p_count or int(np.clip(3 * p_max * aperture / period, *_SLOWNESS_COUNTS))
    tau_start, tau_end = _given(settings.tau_start, min(4 * period, end / 4)), _given(settings.tau_end, end)
    window = min(tau_end, end) - max(tau_start, 0)
    if window < 2 * period:
        raise InputError(
            f"The τ window from {tau_start:g} to {tau_end:g} s holds less than two periods of the records.",
            f"Choose a window of at least {2 * period:.3g} s that ends by {end:g} s.",
        )
    return CorrelationParameters(
        p_max=p_max,
        p_min=settings.p_min,
        p_count=count | 1,
        tau_start=tau_start,
        tau_end=tau_end,
        max_lag=min(settings.max_lag or max(6 * period, end / 8), end),
        # Unrelated traces seldom correlate better than this over so many periods.
        min_quality=_given(settings.min_quality, min(2 * (period / window) ** 0.5, 0.6)),
        mute_velocity=settings.mute_velocity or 1 / p_max,
        mute_delay=_given(settings.mute_delay, 2 * period),
        reject_velocity=_given(settings.reject_velocity, 0.5 / p_max),
        reversed_polarity=_given(settings.reversed_polarity, _sides_differ(gathers, panels, scan)),
        period=period,
    )


def _given(value: _Value | None, default: _Value) -> _Value:
    return default if value is None else value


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


def _signal_p_max(gathers: Sequence[ReceiverGather], limit: float) -> float:
    """The slope at which the stack's energy has fallen most of the way from its peak to its floor."""
    # No reflection is steeper than the line from the shot to the end of the farthest trace.
    steepest = gathers[0].times[-1] / max(np.abs(gather.offset).max() for gather in gathers)
    p = min(limit, steepest) * np.linspace(-1, 1, _SCANNED_SLOWNESSES)
    energies = [np.square(gather.slant_stacked(p, gather.bounds), dtype=float).sum(1) for gather in gathers]
    if not energies[0].any():
        raise InputError(
            "The reference gather is silent after its first arrivals.",
            "Check that the source statics are in seconds, or choose another reference.",
        )
    energy = np.sum([each / each.max() for each in energies if each.any()], axis=0)
    strong = energy >= energy.min() + _ENERGY_THRESHOLD * np.ptp(energy)
    return float(max(np.abs(p[strong]).max(), p[-1] / 10))


def _sides_differ(gathers: Sequence[ReceiverGather], panels: Sequence[Samples], p: Floats) -> bool:
    """One-sided spreads have nothing to compare, and need no polarity correction."""
    correlation = [
        side_correlation(panel, gather.interval, p, float(np.abs(gather.offset).max()))
        for panel, gather in zip(panels, gathers, strict=True)
        if gather.offset.min() < 0 < gather.offset.max()
    ]
    return sum(correlation) < 0


def _dominant_period(panels: Sequence[Samples], interval: float) -> float:
    """One over the centroid of the power spectrum, once the slant stack's gain at low frequency is undone."""
    frequency = fft.rfftfreq(panels[0].shape[1], interval)
    power = frequency * sum(np.square(np.abs(fft.rfft(panel)), dtype=float).sum(0) for panel in panels)
    # Squaring again keeps broad noise from pulling the centroid off the signal's peak.
    weight = (power / power.max()) ** 2
    return float(weight.sum() / (weight @ frequency))
