"""A receiver's radial traces, made ready for the τ-p transform."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.signal.filters import band_pass
from nearsurf.signal.shift import shift_traces
from nearsurf.signal.taup import aperture_weights, cosine_ramp, slant_stack
from nearsurf.signal.velocity_filter import reject_slow_events
from nearsurf.survey.gather import Gather

# All by trial.
MIN_OFFSETS = 8  # with fewer, a slant stack hardly separates one slope from another
# Times the neighbours' RMS amplitude, more than signal varies; stronger traces are left out.
_BURST_RATIO = 5.0
_QUIET_SHARE = 0.2  # of the traces; ground roll and guided waves may cover all the others
_LOUD_SHARE = 0.25  # of the samples; where there is ground roll, it covers at least these
# The fall of power for which the stack array is used. It also mixes the receivers' statics, so it must not
# be used where it merely blurs reflections: they lose as much if neighbours differ by a fifth of a period.
ARRAY_GAIN = 1.5
_SILENCE = 1e-9  # of the gather's greatest power; below this lies rounding error, which no gain should raise


@dataclass(frozen=True, eq=False)
class ReceiverGather:
    """Live traces from the time of the shot on, with their vertical source statics applied."""

    traces: Ints
    samples: Samples
    offset: Floats
    interval: float
    mixed: Samples | None = None
    """The same traces through the stack array, until they are conditioned."""

    @classmethod
    def of(
        cls, gather: Gather, offset: Floats, statics: Floats, count: int | None, mixed: Samples | None = None
    ) -> Self | None:
        """With `count` samples, or as many as the gather reaches. None where too few traces are usable."""
        live = good_traces(gather.samples)
        if len(np.unique(offset[live])) < MIN_OFFSETS:
            return None
        count = count or max(round(gather.end_time / gather.interval) + 1, 2)
        scale, shifts = np.abs(gather.samples[live]).max(), (gather.first_sample_time + statics)[live]

        def prepared(recorded: Samples) -> Samples:
            samples = recorded[live] / scale
            samples -= samples.mean(1, keepdims=True)
            samples = np.pad(samples, ((0, 0), (0, max(count - samples.shape[1], 0))))
            return shift_traces(samples, gather.interval, shifts)[:, :count]

        mixed = None if mixed is None else prepared(mixed)
        return cls(gather.traces[live], prepared(gather.samples), offset[live], gather.interval, mixed)

    @property
    def times(self) -> Floats:
        """Of the samples, in seconds after the shot."""
        return self.interval * np.arange(self.samples.shape[1])

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest signed offset, in metres."""
        return float(self.offset.min()), float(self.offset.max())

    def take(self, rows: Bools) -> Self:
        return replace(self, traces=self.traces[rows], samples=self.samples[rows], offset=self.offset[rows])

    def muted(self, mute_time: Floats | float, ramp: float) -> Self:
        """With a top mute: zero until `mute_time` on each trace, and whole from `ramp` seconds later."""
        after = (self.times - np.reshape(mute_time, (-1, 1))).astype(np.float32)
        return replace(self, samples=self.samples * cosine_ramp(after / ramp).astype(np.float32, copy=False))

    def fk_filtered(self, velocity: float) -> Self:
        """Without events of an apparent velocity below this, in m/s, such as ground roll."""
        return self._each(lambda samples: reject_slow_events(samples, self.interval, self.offset, velocity))

    def quieter_of(self, other: Self, window: float, ratio: float = 1.0) -> Self:
        """A blend that is the other version of the gather wherever that has `ratio` times less energy."""
        own, others = (each._power(window) for each in (self, other))
        share = 1 / (1 + np.square(own / others / np.float32(ratio)))
        return replace(self, samples=other.samples + share * (self.samples - other.samples), mixed=None)

    def through_array(self, window: float) -> Self | None:
        """The mixed traces, if they have much less energy where this gather is loudest.

        They have not if no ground roll is aliased, nor at a receiver that is wired backward.
        """
        if self.mixed is None:
            return None
        mixed = replace(self, samples=self.mixed, mixed=None)
        own, others = self._power(window), mixed._power(window)
        loud = own >= np.quantile(own, 1 - _LOUD_SHARE)
        return mixed if np.median(own[loud] / others[loud]) >= ARRAY_GAIN else None

    def balanced(self, window: float, mute_time: Floats, exponent: float) -> Self:
        """Divided by its RMS amplitude over `window` seconds, to the power of `exponent`.

        1 is an automatic gain control (AGC), which leaves ground roll as strong as the reflections. 2 is the
        weight of a diversity stack, which leaves it as much weaker as it was stronger. At each time, the
        quietest traces after their `mute_time` get unit power. Those that are quieter still are not raised,
        since they show where the polarity reverses.
        """
        power, live = self._power(window), self.times > mute_time[:, None]
        ranked = np.sort(np.where(live, power, power.max()), axis=0)
        quiet = ranked[(_QUIET_SHARE * live.sum(0)).astype(int), np.arange(live.shape[1])]
        gain = np.minimum(quiet / power, 1) ** (exponent / 2) / np.sqrt(quiet)
        return replace(self, samples=self.samples * gain)

    def band_passed(self, low: float, high: float) -> Self:
        """Between these corners, in Hz."""
        return self._each(lambda samples: band_pass(samples, self.interval, low, high))

    def slant_stacked(self, p: Floats, bounds: tuple[float, float], statics: Floats | float = 0.0) -> Samples:
        """The tau-p panel, by p and τ: the weighted mean along each slope, over offsets within `bounds`."""
        weights = aperture_weights(self.offset, *bounds)
        weighted = self.samples * (weights / weights.sum())[:, None].astype(np.float32)
        return slant_stack(weighted, self.interval, self.offset, p, statics)

    def _each(self, process: Callable[[Samples], Samples]) -> Self:
        mixed = None if self.mixed is None else process(self.mixed)
        return replace(self, samples=process(self.samples), mixed=mixed)

    def _power(self, window: float) -> Samples:
        """The mean square under a triangle, from which a gain has no steps."""
        length, power = 2 * round(window / self.interval / 4) + 1, np.square(self.samples)
        for _ in range(2):
            power = uniform_filter1d(power, length, axis=1, mode="reflect")
        return np.maximum(power, np.float32(_SILENCE * power.max() + 1e-30))


def good_traces(samples: Samples) -> Bools:
    """The traces that are neither dead, nor corrupt, nor a burst of noise."""
    level = np.where(np.isfinite(samples).all(1, keepdims=True), samples, 0).std(1, dtype=float)
    good = level > 0
    good[good] = level[good] <= _BURST_RATIO * median_filter(level[good], 5, mode="mirror")
    return good
