"""Traces on the time axis of a simulation, and in its band."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse import csr_array

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.core.errors import InputError
from nearsurf.signal.shift import shift_traces
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey

_SINC_HALF_LENGTH = 8  # samples on each side
_KAISER_SHAPE = 6.0  # the interpolator of `signal.shift`, which gives its accuracy
# Butterworth. The high cut is steep since the highest frequency sets the cell; the low cut is gentle so that
# it rings little.
_LOW_CUT_ORDER, _HIGH_CUT_ORDER = 3, 6
_LONGEST_RINGING = 64  # periods: a low corner near zero rings on for minutes, but faintly


@dataclass(frozen=True)
class Band:
    """A Butterworth band-pass, by its half-power corners in Hz."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not 0 < self.low < self.high < math.inf:
            raise InputError(
                f"The band from {self.low:g} to {self.high:g} Hz is empty or starts at zero.",
                "Give two positive frequencies, the lower one first.",
            )

    @property
    def period(self) -> float:
        """Seconds, at the mean of the two corners."""
        return 2 / (self.low + self.high)

    def ringing(self, cycles: float) -> float:
        """The seconds to allow for the filter's response: so many cycles of the lower corner."""
        return min(cycles / self.low, _LONGEST_RINGING * self.period)

    def apply(self, samples: Floats, interval: float) -> Samples:
        """A causal filter, so that the ground roll that follows a window cannot leak into it."""
        count = samples.shape[-1]
        padded = fft.next_fast_len(count + round(self.ringing(6) / interval), real=True)
        s = 1j * fft.rfftfreq(padded, interval)[:, None]
        low_cut = np.prod(s / (s - self.low * _butterworth_poles(_LOW_CUT_ORDER)), axis=1)
        high_cut = np.prod(self.high / (s - self.high * _butterworth_poles(_HIGH_CUT_ORDER)), axis=1)
        return fft.irfft(fft.rfft(samples, padded) * low_cut * high_cut, padded)[..., :count].astype(
            np.float32
        )


def _butterworth_poles(order: int) -> NDArray[np.complex128]:
    """Written out, since scipy.signal would add half a second to the opening of every project."""
    return np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))


@dataclass(frozen=True)
class TimeStepping:
    """Steps from `begin`, in seconds after the shot, with a sample at every `stride`-th."""

    begin: float
    step: float
    stride: int

    @classmethod
    def sampling(cls, begin: float, step: float, longest_interval: float) -> "TimeStepping":
        """With the longest stride that keeps samples at most `longest_interval` seconds apart."""
        return cls(begin, step, max(int(longest_interval / step), 1))

    @property
    def interval(self) -> float:
        """Seconds between stored samples, as opposed to time steps."""
        return self.step * self.stride

    def samples_until(self, end: float) -> int:
        """How many samples it takes to reach the time `end`; at least one."""
        return max(math.ceil((end - self.begin) / self.interval), 0) + 1

    def times(self, count: int) -> Floats:
        """Of the first `count` samples, in seconds after the shot."""
        return self.begin + self.interval * np.arange(count)

    def resampled(self, samples: Samples, first: float, interval: float, count: int) -> Samples:
        """Rows that start at the time `first`, resampled to the first `count` samples of this axis."""
        return resample(samples, (self.begin - first) / interval, self.interval / interval, count)

    def to_steps(self, samples: Samples) -> Samples:
        """Rows interpolated from the sample interval to every time step, for injection as sources."""
        return resample(samples, 0, 1 / self.stride, samples.shape[1] * self.stride)

    def add_time_dispersion(self, samples: Samples) -> Samples:
        """True signals with the numerical dispersion of the time steps, which makes high frequencies early.

        The spectrum at ω is read from (2 / step) sin(ω step / 2). Fitting records to a simulation without
        this would make every velocity too low.
        """
        count = samples.shape[-1]
        warped = 2 / self.step * np.sin(np.pi * self.step * fft.rfftfreq(2 * count, self.interval))
        spectrum = samples @ np.exp(-1j * self.interval * np.outer(np.arange(count), warped))
        return fft.irfft(spectrum)[..., :count].astype(np.float32)


def on_common_axis(gather: Gather, end: float) -> tuple[Samples, float]:
    """The samples up to a little past `end` on one time axis, and the time at which it starts."""
    first = float(gather.first_sample_time.min())
    count = max(math.ceil((end - first) / gather.interval), 0) + 2 * _SINC_HALF_LENGTH
    samples = np.nan_to_num(gather.samples[:, :count], nan=0, posinf=0, neginf=0)
    if np.ptp(gather.first_sample_time):
        samples = shift_traces(samples, gather.interval, gather.first_sample_time - first)
    return samples, first


def resample(samples: Floats, first: float, spacing: float, count: int) -> Samples:
    """Rows at `count` positions from `first` on, in units of the old samples. Beyond them lie zeros."""
    return (_resampler(samples.shape[-1], first, spacing, count) @ samples.T.astype(np.float32)).T


@lru_cache(maxsize=64)
def _resampler(known: int, first: float, spacing: float, count: int) -> csr_array:
    stretch = max(spacing, 1)  # a wider sinc keeps out what would alias
    reach = math.ceil(_SINC_HALF_LENGTH * stretch)
    position = first + spacing * np.arange(count)[:, None]
    index = np.floor(position).astype(np.int64) + np.arange(1 - reach, reach + 1)
    window = np.i0(_KAISER_SHAPE * np.sqrt(1 - ((index - position) / reach) ** 2))
    taps = np.sinc((index - position) / stretch) * window
    taps /= taps.sum(1, keepdims=True)
    inside = (index >= 0) & (index < known)
    return csr_array((taps[inside], (np.nonzero(inside)[0], index[inside])), (count, known), np.float32)


def half_integral(samples: Floats) -> Samples:
    """The phase part of the 3D-to-2D correction: convolution with 1 / √t turns a point source into a line."""
    count = samples.shape[-1]
    padded = fft.next_fast_len(2 * count, real=True)
    response = np.diff(np.sqrt(np.r_[0, np.arange(count) + 0.5]))
    return fft.irfft(fft.rfft(samples, padded) * fft.rfft(response, padded), padded)[..., :count].astype(
        np.float32
    )


def unit_energy_gain(samples: Samples) -> Floats:
    """For each row; 0 for a silent one."""
    size = np.linalg.norm(samples.astype(float), axis=1)
    return np.divide(1, size, np.zeros(len(size)), where=size > 0)


def taper(time: Floats, start: Floats | float, end: Floats | float, ramp: float) -> Samples:
    """Zero outside `start` and `end`, and one further than `ramp` inside them."""
    inside = np.minimum(time - start, end - time)
    return (np.sin(np.pi / 2 * np.clip(inside / ramp, 0, 1)) ** 2).astype(np.float32)


def some_shots(survey: Survey, most: int) -> list[Ints]:
    """The traces of shots that are spread evenly along the line."""
    chosen = np.unique(np.linspace(0, len(survey.shots) - 1, most).astype(int))
    return [survey.shots[shot] for shot in chosen]


def mean_frequency(samples: Floats, interval: float) -> float:
    """Of rows that count equally, weighted by squared power so that white noise has little say; 0 for silence."""
    count = 4 * samples.shape[1]
    power = np.abs(fft.rfft((samples - samples.mean(1, keepdims=True)).astype(float), count)) ** 2
    live = power[power.any(1)]
    weight = (live / live.sum(1, keepdims=True)).sum(0) ** 2
    return float(fft.rfftfreq(count, interval) @ weight / weight.sum()) if len(live) else 0.0


def typical_frequency(frequencies: Iterable[float]) -> float:
    """The median over the shots that are not silent; 0 where all are."""
    return float(np.median([frequency for frequency in frequencies if frequency] or [0]))
