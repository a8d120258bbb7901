"""Frequency filters."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from nearsurf.core.arrays import Floats, Samples

_ORDER = 4  # of the amplitude response: that of a second-order Butterworth filter run forward and backward
_NOTCH_WIDTH = 0.02  # of its frequency, on each side; mains drift by a fifth of that


@dataclass(frozen=True)
class FrequencyFilter:
    """A band-pass and a notch, in Hz. None leaves that part out.

    Half the amplitude passes at each corner, and it falls by 24 dB an octave beyond. The notch passes nothing
    at its frequency, and half at 2% from it.
    """

    low_cut: float | None = None
    high_cut: float | None = None
    notch: float | None = None

    def __bool__(self) -> bool:
        return bool(self.low_cut or self.high_cut or self.notch)

    def response(self, frequency: Floats) -> Floats:
        """The share of the amplitude that passes, at each frequency in Hz."""
        response = np.ones(np.shape(frequency))
        if self.low_cut:
            response *= 1 - 1 / (1 + (frequency / self.low_cut) ** _ORDER)
        if self.high_cut:
            response /= 1 + (frequency / self.high_cut) ** _ORDER
        if self.notch:
            response *= 1 - 1 / (1 + ((frequency / self.notch - 1) / _NOTCH_WIDTH) ** 2)
        return response

    def apply(self, samples: Samples, interval: float, causal_low_cut: bool = False) -> Samples:
        """Each row filtered with zero phase. `interval` is in seconds.

        A `causal_low_cut` has the same amplitude response with minimum phase, and puts nothing ahead of an onset.
        """
        count = samples.shape[-1]
        # Padding keeps the strong early arrivals from wrapping round to the end of the trace.
        ringing = 2 / (self.low_cut or self.high_cut or 1) / interval
        padded = fft.next_fast_len(count + round(count if self.notch else min(count, ringing)), real=True)
        if self.notch:
            # A narrow filter would leave half the hum at the record's start, where the first breaks are.
            samples = subtract_sinusoid(samples, interval, self.notch)
        frequency = fft.rfftfreq(padded, interval)
        spectrum = fft.rfft(samples, padded) * self.response(frequency).astype(np.float32)
        if causal_low_cut and self.low_cut:
            ratio = frequency / self.low_cut
            spectrum *= np.exp(-2j * np.arctan2(np.sqrt(2) * ratio, 1 - ratio**2))
        return fft.irfft(spectrum, padded)[..., :count]


def band_pass(samples: Samples, interval: float, low: float | None, high: float | None) -> Samples:
    """Zero phase, half amplitude at each corner in Hz, 24 dB an octave beyond. None leaves that side open."""
    return FrequencyFilter(low, high).apply(samples, interval)


def notch(samples: Samples, interval: float, frequency: float) -> Samples:
    """Zero phase; removes `frequency`, in Hz, and half the amplitude at 2% from it."""
    return FrequencyFilter(notch=frequency).apply(samples, interval)


def subtract_sinusoid(samples: Samples, interval: float, frequency: float) -> Samples:
    """Each row less the steady sinusoid that fits its quiet stretches. Nothing rings ahead of an arrival."""
    count, cycle = samples.shape[-1], 1 / (frequency * interval)
    if cycle <= 2 or count < 2 * cycle:
        return samples
    angle = 2 * np.pi * np.arange(count) / cycle
    basis = np.array([np.cos(angle), np.sin(angle)])
    starts = np.arange(0, count - cycle + 1, cycle).astype(int)
    lengths = np.diff(starts, append=count)
    energy = np.add.reduceat(samples.astype(float) ** 2, starts, axis=-1) / lengths
    quiet = np.median(energy, axis=-1, keepdims=True) + np.finfo(float).tiny
    weights = (quiet / np.maximum(energy, quiet)).repeat(lengths, axis=-1)
    normal = (weights @ (basis[:, None] * basis).reshape(4, -1).T).reshape(*samples.shape[:-1], 2, 2)
    size = np.linalg.solve(normal + 1e-9 * np.eye(2), ((weights * samples) @ basis.T)[..., None])[..., 0]
    return (samples - size @ basis).astype(np.float32)


def amplitude_spectrum(samples: Samples, interval: float) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and the mean amplitude spectrum of the rows with 1 at its top.

    Each row counts alike, so that the few beside the source do not hide the rest.
    """
    rows = np.nan_to_num(samples.astype(float), posinf=0, neginf=0)
    size = np.abs(fft.rfft(rows - rows.mean(-1, keepdims=True)))
    mean = (size / np.linalg.norm(size, axis=-1, keepdims=True).clip(1e-300)).sum(0)
    return fft.rfftfreq(samples.shape[-1], interval), mean / max(mean.max(), 1e-300)
