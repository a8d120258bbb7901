"""A shot gather conditioned for picking, windows cut from it, and its dominant period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.picking.preprocessing.noise import block_energy, downsample, noise_floor, remove_hum
from nearsurf.survey.gather import Gather

MIN_PERIOD_SAMPLES = 4  # the shortest period that is believed: that of half the Nyquist frequency
# The rest by trial.
LOW_CUT = 0.15  # of the dominant frequency; higher removes more drift, but distorts the first lobe
_SAMPLES_PER_PERIOD = 20  # finer sampling is averaged down to this, for speed
_SMOOTHING = 0.042  # periods; passes half the amplitude at over four times the dominant frequency
_OPENING_MARGIN = 100.0  # times the energy of a trace's first samples, which may be low by chance
_MUTED_TRACES = 5  # on fewer, a true onset without noise may come at one time
_PERIOD_TRACES = 6  # enough for a median, and few enough to keep up with the mouse


@dataclass(frozen=True, eq=False)
class PreparedGather:
    """The live traces of a gather, each scaled to 1, free of hum and of noise outside the arrival's band."""

    rows: Ints
    """Each trace's row in the gather."""
    samples: Samples
    interval: float
    start: Floats
    """The time of each trace's first sample."""
    period: float
    """The first arrival's dominant period in seconds: the unit of every window and tolerance."""

    @classmethod
    def of(cls, gather: Gather, period: float) -> Self:
        """Drop dead traces, downsample, remove hum, and band-pass. `period` is in seconds."""
        gather = _after_mute(gather)
        rows = live_rows(gather.samples)
        factor = int(np.clip(period / gather.interval / _SAMPLES_PER_PERIOD, 1, gather.samples.shape[1]))
        interval = factor * gather.interval
        start = gather.first_sample_time[rows] + (interval - gather.interval) / 2
        samples = downsample(gather.samples[rows], factor)
        if rows.size:
            samples -= np.median(samples[:, :: max(samples.shape[1] // 64, 1)], axis=1, keepdims=True)
            samples = _filtered(samples, interval, period / interval)
        return cls(rows, samples, interval, start, period)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def noise_energy(self) -> Floats:
        """The mean square of each trace's quietest stretches.

        A short record may be free of signal only in its first few samples, so they cap the estimate.
        """
        opening = (self.samples[:, : max(self.samples_in(1 / 3), 3)] ** 2).mean(1)
        return np.minimum(
            noise_floor(block_energy(self.samples, self.samples_in(2))), _OPENING_MARGIN * opening
        )

    def samples_in(self, periods: float) -> int:
        """The number of samples, at least one, in so many periods."""
        return max(round(periods * self.period / self.interval), 1)

    def take(self, rows: Ints) -> Self:
        """Only some of its traces."""
        return replace(self, rows=self.rows[rows], samples=self.samples[rows], start=self.start[rows])

    def around(self, times: Floats, periods: float) -> Self:
        """Only the samples within so many periods of each trace's time."""
        count = min(self.samples_in(2 * periods), self.samples.shape[1])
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


def _after_mute(gather: Gather) -> Gather:
    """Without the zeros that all traces begin with, if most end together: that edge would pass for an onset."""
    begins = (gather.samples != 0).argmax(1)[gather.samples.any(1)]
    if len(begins) < _MUTED_TRACES or not begins.min() or np.median(begins) > begins.min():
        return gather
    start = gather.first_sample_time + gather.interval * begins.min()
    return replace(gather, samples=gather.samples[:, begins.min() :], first_sample_time=start)


def _filtered(samples: Samples, interval: float, period: float) -> Samples:
    """Normalised, free of hum, and band-passed. `period` is in samples."""
    samples /= np.maximum(np.abs(samples).max(1, keepdims=True), np.finfo(np.float32).tiny)
    remove_hum(samples, interval)
    samples = gaussian_filter1d(samples, _SMOOTHING * period, axis=1)
    # The low cut is causal, so that it puts nothing ahead of an onset.
    pole = np.exp(-2 * np.pi * LOW_CUT / period)
    state = -np.median(samples[:, : max(round(period / 4), 1)], axis=1, keepdims=True)
    return lfilter([1, -1], [1, -pole], samples, zi=state)[0].astype(np.float32)


def interpolate(samples: Samples, centres: Floats, lags: Floats, stretch: Floats | float = 1.0) -> Floats:
    """Each row at its centre plus `stretch` times the lags, in samples, by cubic convolution; zero outside it."""
    values = np.zeros((len(samples), len(lags)))
    rows = np.ascontiguousarray(samples, np.float32)
    _interpolate(rows, centres.astype(float), lags.astype(float), np.full(len(rows), stretch, float), values)
    return values


@kernel
def _interpolate(samples: Samples, centres: Floats, lags: Floats, stretch: Floats, values: Floats) -> None:
    last = samples.shape[1] - 1
    for row in range(len(centres)):
        trace = samples[row]
        for column in range(len(lags)):
            at = centres[row] + stretch[row] * lags[column]
            if 0 <= at <= last:
                i = int(at)
                f = at - i
                a, b, c, d = trace[max(i - 1, 0)], trace[i], trace[min(i + 1, last)], trace[min(i + 2, last)]
                curvature = 2 * a - 5 * b + 4 * c - d + f * (3 * (b - c) + d - a)
                values[row, column] = b + 0.5 * f * (c - a + f * curvature)


def dominant_period(samples: Floats) -> float:
    """The rows' median period in samples: four times the lag of the autocorrelation's first zero crossing."""
    centred = samples - samples.mean(1, keepdims=True, dtype=float)
    count = centred.shape[1]
    size = next_fast_len(2 * count, real=True)
    lags = (irfft(np.abs(rfft(centred, size)) ** 2, size)[:, :count] < 0).argmax(1)
    if not lags.any():
        return MIN_PERIOD_SAMPLES
    return max(4 * float(np.median(lags[lags > 0]) - 0.5), MIN_PERIOD_SAMPLES)


def period_near(gather: Gather, rows: Ints, times: Floats) -> float:
    """The period in seconds of the waves at the given times, judged from a few of the rows."""
    some = np.arange(0, len(rows), len(rows) // _PERIOD_TRACES + 1)
    some = some[live_rows(gather.samples[rows[some]])]
    if not some.size:
        return MIN_PERIOD_SAMPLES * gather.interval
    samples = gather.samples[rows[some]]
    overall = dominant_period(samples)
    centres = (times[some] - gather.first_sample_time[rows[some]]) / gather.interval
    windows = interpolate(samples, centres, np.arange(-overall, 1.5 * overall))
    return gather.interval * dominant_period(windows)
