"""Source wavelets."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.errors import InputError
from nearsurf.waveform.preprocessing.sampling import resample

_SAMPLES_PER_PERIOD = 32  # of the peak frequency: far above Nyquist's need, so resampling adds no error
_BAND_EDGE = 0.1  # of the amplitude spectrum's peak, or -20 dB; a lower edge asks for finer cells


@dataclass(frozen=True, eq=False)
class Wavelet:
    """A source signature at even intervals. Times are in seconds after the shot, and may be negative."""

    amplitude: Floats
    interval: float
    first_sample_time: float = 0.0

    @classmethod
    def ricker(cls, frequency: float) -> Self:
        """With its spectrum's peak at this frequency. It starts at the shot and peaks 1.25 periods later."""
        phase = np.pi * np.arange(-40, 41) / _SAMPLES_PER_PERIOD
        return cls((1 - 2 * phase**2) * np.exp(-(phase**2)), 1 / (_SAMPLES_PER_PERIOD * frequency))

    @classmethod
    def gaussian_derivative(cls, frequency: float) -> Self:
        """With its spectrum's peak at this frequency. It starts at the shot and changes sign 0.75 periods later."""
        phase = 2 * np.pi * np.arange(-24, 25) / _SAMPLES_PER_PERIOD
        return cls(-phase * np.exp((1 - phase**2) / 2), 1 / (_SAMPLES_PER_PERIOD * frequency))

    @classmethod
    def from_table(cls, time: Floats, amplitude: Floats) -> Self:
        """From rows of seconds and amplitude. Uneven times and missing values are refused."""
        if len(time) < 3 or not np.isfinite([time, amplitude]).all() or not amplitude.any():
            raise InputError(
                "The wavelet has fewer than three samples, a missing value or nothing but zeros.",
                "Give a time and an amplitude in every row.",
            )
        interval = float(time[-1] - time[0]) / (len(time) - 1)
        if interval <= 0 or np.abs(np.diff(time) - interval).max() > 0.1 * interval:
            raise InputError("The wavelet's times do not rise in even steps.", "Resample it at one interval.")
        return cls(amplitude, interval, float(time[0]))

    @property
    def time(self) -> Floats:
        """Of each sample, in seconds after the shot."""
        return self.first_sample_time + self.interval * np.arange(len(self.amplitude))

    @property
    def delay(self) -> float:
        """The time of the centre of its energy."""
        return float(np.average(self.time, weights=self.amplitude**2))

    @property
    def begin(self) -> float:
        """When a simulation must start: at the shot, or earlier for a wavelet such as a correlated sweep."""
        return min(self.first_sample_time, 0.0)

    @property
    def highest_frequency(self) -> float:
        """Hz at which the amplitude spectrum last reaches a tenth of its peak. It sets the cell."""
        frequency, spectrum = self._spectrum()
        return float(frequency[spectrum >= _BAND_EDGE * spectrum.max()][-1])

    @property
    def peak_frequency(self) -> float:
        """Hz at which the amplitude spectrum peaks, and above zero also for a pulse of one sign."""
        frequency, spectrum = self._spectrum()
        return max(float(frequency[spectrum.argmax()]), self.highest_frequency / 4)

    def _spectrum(self) -> tuple[Floats, Floats]:
        count = 16 * len(self.amplitude)
        return fft.rfftfreq(count, self.interval), np.abs(fft.rfft(self.amplitude, count))

    def sampled(self, begin: float, step: float) -> Samples:
        """From `begin` to its end."""
        count = max(math.ceil((self.time[-1] - begin) / step), 0) + 2
        return resample(
            self.amplitude, (begin - self.first_sample_time) / self.interval, step / self.interval, count
        )
