"""Raising the power of a stack one station at a time, after Ronen and Claerbout (1985)."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms, robust_scale
from nearsurf.signal.correlation import refine_peaks
from nearsurf.statics.places import running_mean
from nearsurf.survey.groups import Groups

Spectra: TypeAlias = NDArray[np.complex64]

# The values are empirical. Above this multiple of the dominant frequency lies mostly noise.
_HIGHEST_FREQUENCY = 2.5
_LAGS_PER_PERIOD = 12  # over twice Nyquist's need at that frequency, for the interpolation of peaks
_TOLERANCE = 0.004  # RMS change in a sweep, in periods: 1.4° of phase no longer changes a stack
_LEAST_PEAK = 4.0  # a peak's height in standard deviations of its correlation, which noise seldom reaches
# Over the median station's height: below this so few traces are left that they line up on noise.
_LEAST_RELATIVE_PEAK = 0.1
# A trough's depth over the peak's height; the margin keeps a narrow band from passing for reversed.
_REVERSAL_RATIO = 1.15


@dataclass(frozen=True)
class _Stage:
    low_pass: float
    """Its width, over the dominant frequency."""
    breadth: int
    """Multiplies the mix. Broad pilots keep stretches of the line from settling a cycle apart."""
    sweeps: int
    tests_polarity: bool = False
    """Until the rest has settled, a reversed station looks like one that is half a cycle out."""


# From low frequencies and broad pilots to the full band, against cycle skips. The schedule is empirical.
_STAGES = (
    _Stage(0.5, 4, 6),
    _Stage(1.0, 2, 4),
    _Stage(np.inf, 1, 6),
    _Stage(np.inf, 1, 1, tests_polarity=True),
)
BROADEST = max(stage.breadth for stage in _STAGES)


@dataclass(frozen=True)
class CorrelationBand:
    """The part of the traces' spectra that is kept, with room for shifts that do not wrap round."""

    length: int
    interval: float
    period: float
    largest_shift: float

    @property
    def frequency(self) -> Floats:
        """Hz of each bin that is kept, from zero up."""
        every = fft.rfftfreq(self.length, self.interval)
        return every[every <= _HIGHEST_FREQUENCY / self.period]

    def spectra(self, samples: Samples) -> Spectra:
        """Of zero-padded traces, shaped (traces, frequencies)."""
        return fft.rfft(samples, self.length)[:, : len(self.frequency)].astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Shifts:
    """For each station of one side."""

    static: Floats
    measured: Bools
    reversed: Bools
    height: Floats
    """Of the correlation with the pilots."""


@dataclass(frozen=True, eq=False)
class StationSet:
    """The sources or the receivers."""

    rows: Groups
    x: Floats
    """As `places_of` gives them."""
    mix: int
    """Bins from a trace's own to where its pilot's weights reach zero."""
    stride: int = 1
    """From one bin of a pilot to the next. In 3D the sources' pilots run across the inlines."""
    drift_width: float | None = None
    """A running mean this wide is taken from the shifts after each sweep, or wrong moveout would run them away."""


class StackPowerMaximiser:
    """Holds the traces' spectra, which it shifts in place, and their stack.

    A trace's pilot mixes the bins about its own with triangular weights. Where
    shots are n stations apart, every nth receiver shares one set of midpoints and plain pilots let the n sets
    drift apart; with a mix of n each set has the same weight in every pilot.
    """

    def __init__(self, spectra: Spectra, bins: Ints, band: CorrelationBand, sides: list[StationSet]) -> None:
        self._spectra, self._band, self._frequency, self._sides = spectra, band, band.frequency, sides
        margin = BROADEST * max(side.mix * side.stride for side in sides)
        self._bins = bins - bins.min() + margin
        self._stack = np.zeros((self._bins.max() + margin, spectra.shape[1]), np.complex64)
        duration = band.length * band.interval
        self._lag_count = fft.next_fast_len(round(_LAGS_PER_PERIOD * duration / band.period), real=True)
        self._lag_step = duration / self._lag_count

    def maximise(self, monitor: Monitor) -> list[Shifts]:
        """From the low frequencies up, since their correlations have no neighbouring cycle to skip to."""
        self._add(np.arange(len(self._spectra)), 1)
        sides = self._sides
        shifts = [_no_shifts(len(side.x)) for side in sides]
        for done, stage in enumerate(_STAGES):
            monitor.progress("Raising stack power", done, len(_STAGES))
            for _ in range(stage.sweeps):
                changes = [self._sweep(*side, stage, monitor) for side in zip(sides, shifts, strict=True)]
                if max(changes) < _TOLERANCE * self._band.period:
                    break
        return shifts

    def align_in_sequence(self, side: StationSet) -> Floats:
        """Shifts that join each station to those before it, however far they have wandered from the first."""
        static, last = np.zeros(len(side.rows)), 0.0
        for station, rows in enumerate(side.rows):
            correlation = self._correlate(rows, side.mix, side.stride, np.ones(1))
            lag, height = self._peak(correlation, last)
            last = static[station] = lag if height > _LEAST_PEAK * robust_scale(correlation) else last
            self._shift(rows, last)
            self._add(rows, 1)
        self._stack[:] = 0
        return static

    def _sweep(self, side: StationSet, shifts: Shifts, stage: _Stage, monitor: Monitor) -> float:
        low_pass = np.exp(-((self._frequency * self._band.period / stage.low_pass) ** 2))
        before, usual = shifts.static.copy(), float(np.median(shifts.height))
        for station, rows in enumerate(side.rows):
            monitor.check()
            if not rows.size:
                continue
            # A station must not be in its own pilot, or its noise would hold it where it is.
            self._add(rows, -1)
            correlation = self._correlate(rows, side.mix * stage.breadth, side.stride, low_pass)
            lag, height = self._peak(correlation, -before[station])
            if stage.tests_polarity:
                trough = self._peak(-correlation, -before[station])
                shifts.reversed[station] = trough[1] > max(_REVERSAL_RATIO * height, usual / 2)
                lag, height = trough if shifts.reversed[station] else (lag, height)
            shifts.height[station] = height
            shifts.measured[station] = height > max(
                _LEAST_PEAK * robust_scale(correlation), _LEAST_RELATIVE_PEAK * usual
            )
            step = lag if shifts.measured[station] else -before[station]
            shifts.static[station] += step
            self._shift(rows, step)
            self._add(rows, 1)
        if side.drift_width and shifts.measured.any():
            self._remove_drift(side, shifts, side.drift_width)
        return rms(shifts.static - before)

    def _remove_drift(self, side: StationSet, shifts: Shifts, width: float) -> None:
        stations = np.flatnonzero(shifts.measured)
        drift = running_mean(side.x[stations], shifts.static[stations], width)
        shifts.static[stations] -= drift
        for station, seconds in zip(stations.tolist(), drift.tolist(), strict=True):
            self._add(rows := side.rows[station], -1)
            self._shift(rows, -seconds)
            self._add(rows, 1)

    def _correlate(self, rows: Ints, mix: int, stride: int, low_pass: Floats) -> Floats:
        """Circular, over the shift that is to be added."""
        cross = np.zeros(self._spectra.shape[1], np.complex64)
        _cross_spectrum(self._spectra, rows, self._bins, self._stack.view(np.float32), mix, stride, cross)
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
    return Shifts(np.zeros(count), np.zeros(count, bool), np.zeros(count, bool), np.zeros(count))


@kernel
def _add_rows(spectra: Samples, rows: Ints, bins: Ints, sign: int, stack: Samples) -> None:
    for row in rows:
        source, target = spectra[row], stack[bins[row]]
        for i in range(len(source)):
            target[i] += np.float32(sign) * source[i]


@kernel
def _cross_spectrum(
    spectra: Spectra, rows: Ints, bins: Ints, stack: Samples, mix: int, stride: int, cross: Spectra
) -> None:
    """The stack comes as pairs of reals, whose sums vectorise."""
    pilot = np.empty(stack.shape[1], np.float32)
    for row in rows:
        pilot[:] = 0
        for near in range(1 - mix, mix):
            source, weight = stack[bins[row] + near * stride], np.float32(mix - abs(near))
            for i in range(len(pilot)):
                pilot[i] += weight * source[i]
        for i in range(len(cross)):
            cross[i] += complex(pilot[2 * i], pilot[2 * i + 1]) * np.conj(spectra[row, i])
