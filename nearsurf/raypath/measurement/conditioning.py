"""What is done to every receiver gather before it is stacked or transformed, and how that follows from the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.errors import InputError
from nearsurf.raypath.measurement.gather import ARRAY_GAIN, ReceiverGather
from nearsurf.raypath.measurement.moveout import Moveout
from nearsurf.raypath.measurement.settings import CorrelationSettings
from nearsurf.raypath.measurement.stacking import VelocityScan, scan_velocities, side_stacks
from nearsurf.signal.correlation import correlation_coefficients

# Of the P velocity. The filter's taper then ends at 0.86 of it, and no reflection crosses the spread slower
# than its P leg; ground roll is slower than the S velocity.
_REJECTED = 0.6
# Both by trial.
# Times the dominant frequency. Lower ones resonate in the slow layers, which shifts their phase by more than
# the static; a narrower band rings, and invites cycle skips.
_BAND = 0.65, 2.6
_GAIN_WINDOW = (
    3.0  # periods; a longer one hides the reflections beside the ground roll, a shorter distorts them
)
_PERIODS_IN_RECORD = 30  # a first guess, which only sets the gain under which the period is measured
# AGC keeps the whole spread, and is best while the stack can cancel the ground roll. The exponent is raised
# until adjacent stacks agree this well, so long as it gains that much.
_GAIN_EXPONENTS, _ENOUGH_AGREEMENT, _WORTHWHILE = (1.0, 1.3, 1.6, 2.0), 0.85, 0.03
_MIN_PICKS = 20  # first breaks; fewer say little of a refractor


@dataclass(frozen=True)
class FirstArrivals:
    """The straight line that the far first breaks follow, after source statics: in m/s and seconds."""

    velocity: float
    intercept: float = 0.0

    @classmethod
    def fitted(cls, offset: Floats, time: Floats) -> Self | None:
        """Through the medians of the two outer thirds of the picked offsets. None where there is no such line."""
        picked = np.isfinite(time)
        if picked.sum() < _MIN_PICKS:
            return None
        order = np.argsort(np.abs(offset[picked]))
        (near, early), (far, late) = (
            np.median([np.abs(offset[picked][rows]), time[picked][rows]], axis=1)
            for rows in np.array_split(order, 3)[1:]
        )
        if not (far > near and late > early):
            return None
        velocity = float((far - near) / (late - early))
        return cls(velocity, float(late - far / velocity))


@dataclass(frozen=True)
class Conditioning:
    """Seconds and m/s; see CorrelationSettings."""

    period: float
    reject_velocity: float
    mute_velocity: float
    mute_delay: float
    gain_exponent: float = 1.0
    """See ReceiverGather.balanced."""

    def __call__(self, gather: ReceiverGather) -> ReceiverGather:
        """Band-pass, ground roll out, gain, top mute."""
        low, high = (share / self.period for share in _BAND)
        return self.broadband(gather.band_passed(low, high))

    def broadband(self, gather: ReceiverGather) -> ReceiverGather:
        """All but the band-pass."""
        window, mute_time = (
            _GAIN_WINDOW * self.period,
            self.mute_delay + np.abs(gather.offset) / self.mute_velocity,
        )
        if self.reject_velocity:
            filtered = gather.fk_filtered(self.reject_velocity)
            mixed = filtered.through_array(window)
            # The filter smears aliased ground roll over places that were quiet; there it is not used.
            gather = gather.quieter_of(filtered, window)
            gather = gather.quieter_of(mixed, window, ARRAY_GAIN) if mixed else gather
        return gather.balanced(window, mute_time + self.period, self.gain_exponent).muted(
            mute_time, self.period
        )


def find_reflections(
    settings: CorrelationSettings,
    pairs: Sequence[Sequence[ReceiverGather]],
    expected: Moveout,
    first: FirstArrivals,
) -> tuple[Conditioning, VelocityScan]:
    """The conditioning and the moveout that bring out the reflections of a few pairs of adjacent gathers.

    The period sets the gain, the gain the stack, and the stack's spectrum the period: so it is found twice.
    """
    reject = _REJECTED * first.velocity if settings.reject_velocity is None else settings.reject_velocity

    def conditioning(period: float) -> Conditioning:
        delay = first.intercept + period if settings.mute_delay is None else settings.mute_delay
        return Conditioning(period, reject, settings.mute_velocity or first.velocity, delay)

    period = float(expected.times[-1]) / _PERIODS_IN_RECORD
    for _ in range(2):
        stacks = [side_stacks(conditioning(period).broadband(each), expected) for each, *_ in pairs]
        period = _dominant_period(np.vstack(stacks), expected.interval)
    used = conditioning(period)
    return used, scan_velocities([[used(each) for each in pair] for pair in pairs], expected, period)


def stacks_agree(used: Conditioning, pairs: Sequence[Sequence[ReceiverGather]], scan: VelocityScan) -> bool:
    """Whether the stack has cancelled the ground roll.

    What is aliased alternates along the line, and rings: neighbours would agree again half a period apart.
    """
    return (
        _agreement(used, pairs, scan, max(round(used.period / 4 / scan.moveout.interval), 1))
        >= _ENOUGH_AGREEMENT
    )


def with_best_gain(
    used: Conditioning, pairs: Sequence[Sequence[ReceiverGather]], scan: VelocityScan
) -> Conditioning:
    """With the least exponent that makes adjacent stacks agree, or else nearly as well as any."""
    trials = []
    for exponent in _GAIN_EXPONENTS:
        trial = replace(used, gain_exponent=exponent)
        trials.append((_agreement(trial, pairs, scan, len(scan.weight) // _PERIODS_IN_RECORD), trial))
        if trials[-1][0] >= _ENOUGH_AGREEMENT:
            break
    best = max(agreement for agreement, _ in trials)
    return next(trial for agreement, trial in trials if agreement >= best - _WORTHWHILE)


def _agreement(
    used: Conditioning, pairs: Sequence[Sequence[ReceiverGather]], scan: VelocityScan, reach: int
) -> float:
    """The median correlation coefficient of adjacent stacks, at their best lag within `reach` samples."""
    pairs = [[used(each) for each in pair] for pair in pairs if len(pair) > 1]
    if not pairs:
        return 1.0
    first, second = (np.vstack([side_stacks(pair[i], scan.moveout) for pair in pairs]) for i in range(2))
    live = first.any(1) & second.any(1)
    return (
        float(np.median(correlation_coefficients(first[live], second[live], scan.weight, reach).max(1)))
        if live.any()
        else 1.0
    )


def _dominant_period(stacks: Samples, interval: float) -> float:
    """One over the centroid of the power spectrum, once the stack's gain at low frequency is undone."""
    frequency = fft.rfftfreq(stacks.shape[1], interval)
    power = frequency * np.square(np.abs(fft.rfft(stacks)), dtype=float).sum(0)
    if not power.any():
        raise InputError(
            "The gathers are silent after their first arrivals.",
            "Check that the source statics are in seconds, and that the records are long enough for reflections.",
        )
    # Squaring again keeps broad noise from pulling the centroid off the signal's peak.
    weight = (power / power.max()) ** 2
    return float(weight.sum() / (weight @ frequency))
