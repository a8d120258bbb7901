"""Raising the power of a stack one station at a time, after Ronen and Claerbout (1985)."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import robust_scale
from nearsurf.signal.correlation import refine_peaks
from nearsurf.survey.groups import Groups

Spectra: TypeAlias = NDArray[np.complex64]

_HIGHEST_FREQUENCY = 2.5  # over the dominant one
_LAGS_PER_PERIOD = 12
_STAGES = (0.5, 1.0, np.inf)  # widths of the low-pass filters, over the dominant frequency
_SWEEPS = 8  # the most in a stage
_SETTLED = 0.004  # RMS change in a sweep, in periods
_SIGNIFICANT = 4.0  # a peak's height, in deviations of its correlation
_REVERSED = 1.15  # a trough's depth over the peak's height


@dataclass(frozen=True)
class Band:
    """The part of the traces' spectra that is kept, with room for shifts that do not wrap round."""

    length: int
    interval: float
    period: float
    largest_shift: float

    @property
    def frequency(self) -> Floats:
        every = fft.rfftfreq(self.length, self.interval)
        return every[every <= _HIGHEST_FREQUENCY / self.period]

    def spectra(self, samples: Samples) -> Spectra:
        return fft.rfft(samples, self.length)[:, : len(self.frequency)].astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Shifts:
    """For each station of one side."""

    static: Floats
    measured: Bools
    reversed: Bools


class Ascent:
    """Holds the traces' spectra, which it shifts in place, and their stack.

    A trace's pilot mixes the bins about its own with triangular weights that reach zero `mix` bins away. Where
    shots are n stations apart, every nth receiver shares one set of midpoints and plain pilots let the n sets
    drift apart; with a mix of n each set has the same weight in every pilot.
    """

    def __init__(self, spectra: Spectra, bins: Ints, band: Band, mix: int) -> None:
        self._spectra, self._band, self._frequency = spectra, band, band.frequency
        self._bins = bins - bins.min() + mix
        self._weights = (mix - np.abs(np.arange(1 - mix, mix))).astype(np.float32)
        self._stack = np.zeros((self._bins.max() + mix, spectra.shape[1]), np.complex64)
        duration = band.length * band.interval
        self._lag_count = fft.next_fast_len(round(_LAGS_PER_PERIOD * duration / band.period), real=True)
        self._lag_step = duration / self._lag_count

    def climb(self, sides: list[Groups], monitor: Monitor) -> list[Shifts]:
        """From the low frequencies up, since their correlations have no neighbouring cycle to skip to."""
        self._add(np.arange(len(self._spectra)), 1)
        shifts = [_no_shifts(len(side)) for side in sides]
        for stage, width in enumerate(_STAGES):
            low_pass = np.exp(-((self._frequency * self._band.period / width) ** 2))
            for sweep in range(_SWEEPS):
                monitor.progress("Raising stack power", stage * _SWEEPS + sweep, len(_STAGES) * _SWEEPS)
                changes = [self._sweep(*side, low_pass, monitor) for side in zip(sides, shifts, strict=True)]
                if max(changes) < _SETTLED * self._band.period:
                    break
        return shifts

    def follow(self, stations: Groups) -> Floats:
        """Shifts that join each station to those before it, however far they have wandered from the first."""
        static, last = np.zeros(len(stations)), 0.0
        for station, rows in enumerate(stations):
            correlation = self._correlate(rows, np.ones(1))
            lag, height = self._peak(correlation, last)
            last = static[station] = lag if height > _SIGNIFICANT * robust_scale(correlation) else last
            self._shift(rows, last)
            self._add(rows, 1)
        self._stack[:] = 0
        return static

    def _sweep(self, stations: Groups, shifts: Shifts, low_pass: Floats, monitor: Monitor) -> float:
        before = shifts.static.copy()
        for station, rows in enumerate(stations):
            monitor.check()
            if not rows.size:
                continue
            # A station must not be in its own pilot, or its noise would hold it where it is.
            self._add(rows, -1)
            correlation = self._correlate(rows, low_pass)
            lag, height = self._peak(correlation, -before[station])
            trough_lag, depth = self._peak(-correlation, -before[station])
            # Only the full band tells a reversed station from one that is half a cycle out.
            shifts.reversed[station] = low_pass[-1] == 1 and depth > _REVERSED * height
            if shifts.reversed[station]:
                lag, height = trough_lag, depth
            shifts.measured[station] = height > _SIGNIFICANT * robust_scale(correlation)
            step = lag if shifts.measured[station] else -before[station]
            shifts.static[station] += step
            self._shift(rows, step)
            self._add(rows, 1)
        return float(np.sqrt(np.mean((shifts.static - before) ** 2)))

    def _correlate(self, rows: Ints, low_pass: Floats) -> Floats:
        """Circular, over the shift that is to be added."""
        cross = np.zeros(self._spectra.shape[1], np.complex64)
        _cross_spectrum(self._spectra, rows, self._bins, self._stack.view(np.float32), self._weights, cross)
        return fft.irfft(cross * low_pass, self._lag_count)

    def _peak(self, correlation: Floats, centre: float) -> tuple[float, float]:
        """The lag and height of the highest peak within the largest shift of `centre`; no height for none."""
        reach = int(np.ceil(self._band.largest_shift / self._lag_step))
        lags = round(centre / self._lag_step) + np.arange(-reach - 1, reach + 2)
        near = correlation[lags % self._lag_count]
        best = 1 + np.argmax(near[1:-1] * ((near[1:-1] > near[:-2]) & (near[1:-1] >= near[2:])))
        place, height = refine_peaks(near[None], np.array([best]))
        return (float(lags[0] + place[0]) * self._lag_step, float(height[0])) if height[0] > 0 else (0.0, 0.0)

    def _shift(self, rows: Ints, seconds: float) -> None:
        self._spectra[rows] *= np.exp(-2j * np.pi * seconds * self._frequency).astype(np.complex64)

    def _add(self, rows: Ints, sign: int) -> None:
        _add_rows(self._spectra.view(np.float32), rows, self._bins, sign, self._stack.view(np.float32))


def _no_shifts(count: int) -> Shifts:
    return Shifts(np.zeros(count), np.zeros(count, bool), np.zeros(count, bool))


@kernel
def _add_rows(spectra: Samples, rows: Ints, bins: Ints, sign: int, stack: Samples) -> None:
    for row in rows:
        source, target = spectra[row], stack[bins[row]]
        for i in range(len(source)):
            target[i] += np.float32(sign) * source[i]


@kernel
def _cross_spectrum(
    spectra: Spectra, rows: Ints, bins: Ints, stack: Samples, weights: Samples, cross: Spectra
) -> None:
    """The stack comes as pairs of reals, whose sums vectorise."""
    pilot = np.empty(stack.shape[1], np.float32)
    for row in rows:
        pilot[:] = 0
        for near in range(len(weights)):
            source = stack[bins[row] + near - len(weights) // 2]
            for i in range(len(pilot)):
                pilot[i] += weights[near] * source[i]
        for i in range(len(cross)):
            cross[i] += complex(pilot[2 * i], pilot[2 * i + 1]) * np.conj(spectra[row, i])
