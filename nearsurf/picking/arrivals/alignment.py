"""Crosscorrelation of each trace's first arrival with those of its neighbours."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate1d

from nearsurf.core.arrays import Floats, Ints
from nearsurf.picking.preprocessing.gather import PreparedGather

SAMPLES_PER_PERIOD = 24  # about that of a prepared gather, so that resampling loses little
LAGS = np.arange(-2 * SAMPLES_PER_PERIOD, 2 * SAMPLES_PER_PERIOD + 1) / SAMPLES_PER_PERIOD
"""The times of a window's samples, in periods after the arrival."""
_PILOT_WEIGHTS = np.exp(-0.5 * (np.arange(-7, 8) / 3) ** 2)
"""The weights of the traces round one, in its pilot. By trial: wider cuts more noise, but mixes waveforms."""


def lag_columns(first: float, last: float) -> slice:
    """The columns of a window from one lag until another."""
    return slice(*np.searchsorted(LAGS, [first, last]))


# All by trial. The windows ahead of the arrival stop short of it, since its time is still rough.
_NOISE_WINDOW, _BASELINE_WINDOW = lag_columns(-2, -0.3), lag_columns(-0.8, -0.2)
_SIGNAL_WINDOW = lag_columns(0, 0.75)
# Corners of the correlation window; it ends before later arrivals interfere.
_TAPER = -0.6, -0.5, 0.35, 0.75
_COMPARED = lag_columns(_TAPER[0], _TAPER[-1])
_MAX_LAG = 8  # window samples; a third of a period, too little for a cycle skip
_SEARCHED = slice(_COMPARED.start - _MAX_LAG, _COMPARED.stop + _MAX_LAG)
_ITERATIONS = 2  # the second has a pilot of aligned traces
# Of the arrival's RMS amplitude; a trace this noisy is mixed half and half with its pilot.
_MIXING_NOISE = 0.02
_LAG_PENALTY = 0.15  # correlation that the greatest lag must gain, so that noise does not move a good time
_REVERSAL_PENALTY = 0.3  # correlation that a flip must gain, since half a period's shift imitates one
_MAX_SIGNAL_TO_NOISE = 8.0  # caps a trace's weight, so that no single one makes the pilot


@dataclass(frozen=True, eq=False)
class Alignment:
    """Times at which the traces of a gather show the same point of the arrival, somewhere near its onset."""

    times: Floats
    sign: Floats
    """-1 for a trace whose polarity is the reverse of its neighbours'."""
    correlation: Floats
    """The correlation coefficient with the pilot, a stack of the neighbours."""
    windows: Floats
    """Sampled at LAGS, with polarity corrected, with an arrival of RMS amplitude 1."""
    noise: Floats
    """The RMS amplitude ahead of the arrival, on the scale of the windows."""

    def enhanced(self) -> Floats:
        """Each window, mixed with as much of its neighbours as its noise calls for."""
        weight = 1 / (self.noise**2 + _MAX_SIGNAL_TO_NOISE**-2)
        stack = correlate1d(self.windows * weight[:, None], _PILOT_WEIGHTS, axis=0, mode="constant")
        stack /= correlate1d(weight, _PILOT_WEIGHTS, mode="constant")[:, None]
        own = 1 / (1 + (self.noise / _MIXING_NOISE) ** 2)[:, None]
        return own * self.windows + (1 - own) * stack


def align(prepared: PreparedGather, times: Floats) -> Alignment:
    """Refine a time on each trace, in seconds, by crosscorrelation with a pilot trace.

    The pilot is a stack of the trace's neighbours, weighted by nearness and inverse noise variance. Either
    polarity may match. Each iteration moves a time by up to a third of a period.
    """
    sign, correlation = np.ones(len(prepared)), np.zeros(len(prepared))
    taper = np.interp(LAGS, _TAPER, [0, 1, 1, 0])[_COMPARED]
    lags = np.arange(-_MAX_LAG, _MAX_LAG + 1)
    others = np.where(_PILOT_WEIGHTS < 1, _PILOT_WEIGHTS, 0)
    for _ in range(_ITERATIONS):
        windows, noise = normalised_windows(prepared, times)
        weighted = windows[:, _COMPARED] * (sign / (noise**2 + _MAX_SIGNAL_TO_NOISE**-2))[:, None]
        pilot = correlate1d(weighted, others, axis=0, mode="constant")
        coefficients = _crosscorrelation(windows[:, _SEARCHED], pilot, taper)
        either_polarity = np.maximum(coefficients, -coefficients - _REVERSAL_PENALTY)
        merit = either_polarity - _LAG_PENALTY * (lags / _MAX_LAG) ** 2
        best = merit.argmax(1)
        found = coefficients[np.arange(len(prepared)), best]
        sign, correlation = np.where(found < 0, -1.0, 1.0), np.abs(found)
        shift = _parabolic_peak(coefficients * sign[:, None], best) - _MAX_LAG
        times = times + shift * prepared.period / SAMPLES_PER_PERIOD
    windows, noise = normalised_windows(prepared, times)
    return Alignment(times, sign, correlation, windows * sign[:, None], noise)


def normalised_windows(prepared: PreparedGather, times: Floats) -> tuple[Floats, Floats]:
    """Windows at LAGS in which the arrival has an RMS amplitude of 1; and the RMS amplitude ahead of it."""
    windows = prepared.windows(times, LAGS)
    unrecorded = (prepared.start - times)[:, None] > prepared.period * LAGS[_NOISE_WINDOW]
    noise = np.sqrt(np.where(unrecorded, prepared.noise_energy[:, None], 0).mean(1))
    windows -= windows[:, _BASELINE_WINDOW].mean(1, keepdims=True)
    size = np.sqrt((windows[:, _SIGNAL_WINDOW] ** 2).mean(1)) + 1e-12
    noise = np.hypot(noise, np.sqrt((windows[:, _NOISE_WINDOW] ** 2).mean(1)))
    return windows / size[:, None], noise / size


def _crosscorrelation(windows: Floats, pilot: Floats, taper: Floats) -> Floats:
    """The correlation coefficient of each row of `pilot` at every lag within the longer row of `windows`."""
    placed = sliding_window_view(windows, len(taper), axis=1)
    power = np.einsum("rlt,rlt,t->rl", placed, placed, taper) * (pilot**2 @ taper)[:, None]
    return np.einsum("rlt,rt->rl", placed, pilot * taper) / np.sqrt(power + 1e-300)


def _parabolic_peak(values: Floats, at: Ints) -> Floats:
    """The top of the parabola through each row's value `at` a column and the two beside it."""
    rows, inner = np.arange(len(values)), at.clip(1, values.shape[1] - 2)
    before, top, after = (values[rows, inner + step] for step in (-1, 0, 1))
    curvature = 2 * top - before - after
    fraction = np.where(curvature > 0, (after - before) / (2 * np.maximum(curvature, 1e-300)), 0)
    return at + fraction.clip(-0.5, 0.5)
