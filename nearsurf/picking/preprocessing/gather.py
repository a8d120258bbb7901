"""A gather made ready for picking, and windows cut from it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import lfilter

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.noise import (
    SOUND,
    averaged,
    blank_cross_talk,
    block_energy,
    muffle_air_wave,
    quiet_energy,
    remove_hum,
)
from nearsurf.survey.gather import Gather

_SAMPLES_PER_PERIOD = 20  # finer sampling is averaged down to this
_SMOOTHING = 0.035  # periods; passes half the amplitude at about five times the dominant frequency
_EARSHOT = 100.0  # m; soil slower than sound is never so thick that the air wave leads farther out
_HARD_ROCK = 4500.0  # m/s; with half a period of slack, this lets faster rock through too
_CAUTION = 100.0  # times the energy of a record's first samples
_LOUD = 0.1  # of the record's greatest energy
LOW_CUT = 0.15  # of the dominant frequency
SHORTEST = 4
"""The fewest samples that a period is taken to have."""
_ROWS = 6


@dataclass(frozen=True, eq=False)
class Panel:
    """The live traces of a gather, each scaled to 1, free of hum and of noise outside the arrival's band."""

    rows: Ints
    """Each trace's row in the gather."""
    samples: Samples
    interval: float
    start: Floats
    """The time of each trace's first sample."""
    period: float
    """The first arrival's dominant period in seconds: the unit of every window and tolerance."""
    earliest: Floats
    """The time before which each trace can have no arrival."""
    quiet: Floats
    """The energy of each trace's quietest stretches."""

    @classmethod
    def of(cls, gather: Gather, offset: Floats, period: float) -> Self:
        rows = live_rows(gather.samples)
        factor = int(np.clip(period / gather.interval / _SAMPLES_PER_PERIOD, 1, gather.samples.shape[1]))
        interval = factor * gather.interval
        start = gather.first_sample_time[rows] + (interval - gather.interval) / 2
        samples = averaged(gather.samples[rows], factor)
        if not rows.size:
            return cls(rows, samples, interval, start, period, start, start)
        length, distance = period / interval, np.abs(offset[rows])
        samples -= np.median(samples[:, :: max(samples.shape[1] // 64, 1)], axis=1, keepdims=True)
        earliest = _earliest(float(start.min()) + interval * _first_loud(samples, length), distance, period)
        samples = _cleaned(samples, interval, -float(np.median(start)) / interval, length)
        sound = np.where(distance < _EARSHOT, distance / SOUND, np.inf)
        muffle_air_wave(samples, (sound - start) / interval, length)
        return cls(rows, samples, interval, start, period, earliest, _quiet(samples, length))

    def __len__(self) -> int:
        return len(self.rows)

    def count(self, periods: float) -> int:
        """The number of samples, at least one, in so many periods."""
        return max(round(periods * self.period / self.interval), 1)

    def around(self, times: Floats, periods: float) -> Self:
        """Only the samples within so many periods of each trace's time."""
        count = min(self.count(2 * periods), self.samples.shape[1])
        centres = (times - self.start) / self.interval
        first = (centres - count / 2).clip(0, self.samples.shape[1] - count).astype(int)
        samples = sliding_window_view(self.samples, count, axis=1)[np.arange(len(self)), first]
        return replace(self, samples=samples, start=self.start + first * self.interval)

    def windows(self, times: Floats, lags: Floats) -> Floats:
        """Each trace at its time plus the lags, which are in periods; zero outside the record."""
        return interpolate(
            self.samples, (times - self.start) / self.interval, lags * self.period / self.interval
        )


def live_rows(samples: Samples) -> Ints:
    """The rows that vary, and hold nothing but numbers."""
    highest, lowest = samples.max(1), samples.min(1)
    return np.flatnonzero((highest > lowest) & np.isfinite(highest) & np.isfinite(lowest))


def _first_loud(samples: Samples, period: float) -> int:
    """The sample at which the record as a whole grows loud. That tells a late trigger from a footstep."""
    energy = uniform_filter1d(np.einsum("ij,ij->j", samples, samples, dtype=float), round(period))
    return int((energy >= _LOUD * energy.max()).argmax())


def _earliest(loud: float, distance: Floats, period: float) -> Floats:
    """A record that is `loud` before time zero was triggered late. On any other, a wave needs time to travel.

    That limit reaches only just past the trigger's cross-talk, so that wrong distances do little harm.
    """
    if loud < -period / 2:
        return np.full(len(distance), loud - period)
    return np.minimum(distance / _HARD_ROCK - period / 2, 1.5 * period)


def _quiet(samples: Samples, period: float) -> Floats:
    """A short record may be quiet only in its first few samples, which are too few to be taken at their word."""
    opening = (samples[:, : max(round(period / 3), 3)] ** 2).mean(1)
    return np.minimum(quiet_energy(block_energy(samples, 2 * period)), _CAUTION * opening)


def _cleaned(samples: Samples, interval: float, zero: float, period: float) -> Samples:
    """`zero` and `period` are in samples."""
    scale = np.maximum(np.abs(samples).max(1), np.finfo(np.float32).tiny)
    samples /= scale[:, None]
    remove_hum(samples, interval)
    blank_cross_talk(samples, scale, zero, period)
    samples = gaussian_filter1d(samples, _SMOOTHING * period, axis=1)
    # The low cut is causal, so that it puts nothing ahead of an onset.
    pole = np.exp(-2 * np.pi * LOW_CUT / period)
    state = -np.median(samples[:, : max(round(period / 4), 1)], axis=1, keepdims=True)
    return lfilter([1, -1], [1, -pole], samples, zi=state)[0].astype(np.float32)


def interpolate(samples: Samples, centres: Floats, lags: Floats) -> Floats:
    """Each row at its centre plus the lags, in samples, by cubic convolution; zero outside the row."""
    values = np.zeros((len(samples), len(lags)))
    _interpolate(np.ascontiguousarray(samples, np.float32), centres.astype(float), lags.astype(float), values)
    return values


@kernel
def _interpolate(samples: Samples, centres: Floats, lags: Floats, values: Floats) -> None:
    last = samples.shape[1] - 1
    for row in range(len(centres)):
        trace = samples[row]
        for column in range(len(lags)):
            at = centres[row] + lags[column]
            if 0 <= at <= last:
                i = int(at)
                f = at - i
                a, b, c, d = trace[max(i - 1, 0)], trace[i], trace[min(i + 1, last)], trace[min(i + 2, last)]
                bend = 2 * a - 5 * b + 4 * c - d + f * (3 * (b - c) + d - a)
                values[row, column] = b + 0.5 * f * (c - a + f * bend)


def rough_period(samples: Floats) -> float:
    """The rows' usual period in samples: four times the lag at which the autocorrelation first vanishes."""
    centred = samples - samples.mean(1, keepdims=True, dtype=float)
    count = centred.shape[1]
    size = next_fast_len(2 * count, real=True)
    lags = (irfft(np.abs(rfft(centred, size)) ** 2, size)[:, :count] < 0).argmax(1)
    return max(4 * float(np.median(lags[lags > 0]) - 0.5), SHORTEST) if lags.any() else SHORTEST


def period_near(gather: Gather, rows: Ints, times: Floats) -> float:
    """The period in seconds of the waves at the given times, judged from a few of the rows."""
    some = np.arange(0, len(rows), len(rows) // _ROWS + 1)
    some = some[live_rows(gather.samples[rows[some]])]
    if not some.size:
        return SHORTEST * gather.interval
    samples = gather.samples[rows[some]]
    overall = rough_period(samples)
    centres = (times[some] - gather.first_sample_time[rows[some]]) / gather.interval
    return gather.interval * rough_period(interpolate(samples, centres, np.arange(-overall, 1.5 * overall)))
