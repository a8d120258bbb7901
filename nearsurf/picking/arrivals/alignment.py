"""Crosscorrelation of each trace's first arrival with those of its neighbours."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate1d

from nearsurf.core.arrays import Floats, Ints
from nearsurf.picking.preprocessing.gather import Panel

PER_PERIOD = 24
LAGS = np.arange(-2 * PER_PERIOD, 2 * PER_PERIOD + 1) / PER_PERIOD
"""The times of a window's samples, in periods after the arrival."""
NEARNESS = np.exp(-0.5 * (np.arange(-7, 8) / 3) ** 2)
"""The weights of the traces round one, in a local stack."""


def span(first: float, last: float) -> slice:
    """The columns of a window from one lag until another."""
    return slice(*np.searchsorted(LAGS, [first, last]))


_AHEAD, _BASE, _ARRIVAL = span(-2, -0.3), span(-0.8, -0.2), span(0, 0.75)
_TAPER = (-0.6, -0.5, 0.35, 0.75)  # the corners of the stretch that is compared
_COMPARED = span(_TAPER[0], _TAPER[-1])
_REACH = 8  # window samples
_SEARCHED = slice(_COMPARED.start - _REACH, _COMPARED.stop + _REACH)
_ROUNDS = 2
_WANTED_NOISE = 0.02  # of the arrival's RMS amplitude
_PULL = 0.15  # correlation that a lag at the edge of the reach must gain
_REVERSAL = 0.3  # correlation that turning a trace over must gain
_CLEAN = 8.0  # signal to noise, beyond which a neighbour weighs no more


@dataclass(frozen=True, eq=False)
class Alignment:
    """Times at which the traces of a panel show the same point of the arrival, somewhere near its onset."""

    times: Floats
    sign: Floats
    """-1 for a trace that is upside down among its neighbours."""
    likeness: Floats
    """The correlation coefficient with the stack of the neighbours."""
    windows: Floats
    """Sampled at LAGS, turned the right way up, with an arrival of RMS amplitude 1."""
    noise: Floats
    """The RMS amplitude ahead of the arrival, on the scale of the windows."""

    def enhanced(self) -> Floats:
        """Each window, mixed with as much of its neighbours as its noise calls for."""
        weight = 1 / (self.noise**2 + _CLEAN**-2)
        stack = correlate1d(self.windows * weight[:, None], NEARNESS, axis=0, mode="constant")
        stack /= correlate1d(weight, NEARNESS, mode="constant")[:, None]
        own = 1 / (1 + (self.noise / _WANTED_NOISE) ** 2)[:, None]
        return own * self.windows + (1 - own) * stack


def align(panel: Panel, times: Floats) -> Alignment:
    """Each time, in seconds, moved by up to a third of a period a round to match the stack of its neighbours."""
    sign, likeness = np.ones(len(panel)), np.zeros(len(panel))
    taper = np.interp(LAGS, _TAPER, [0, 1, 1, 0])[_COMPARED]
    lags = np.arange(-_REACH, _REACH + 1)
    others = np.where(NEARNESS < 1, NEARNESS, 0)
    for _ in range(_ROUNDS):
        windows, noise = normalised_windows(panel, times)
        weighted = windows[:, _COMPARED] * (sign / (noise**2 + _CLEAN**-2))[:, None]
        pilot = correlate1d(weighted, others, axis=0, mode="constant")
        match = _correlation(windows[:, _SEARCHED], pilot, taper)
        merit = np.maximum(match, -match - _REVERSAL) - _PULL * (lags / _REACH) ** 2
        best = merit.argmax(1)
        found = match[np.arange(len(panel)), best]
        sign, likeness = np.where(found < 0, -1.0, 1.0), np.abs(found)
        times = times + (_vertex(match * sign[:, None], best) - _REACH) * panel.period / PER_PERIOD
    windows, noise = normalised_windows(panel, times)
    return Alignment(times, sign, likeness, windows * sign[:, None], noise)


def normalised_windows(panel: Panel, times: Floats) -> tuple[Floats, Floats]:
    """Windows at LAGS in which the arrival has an RMS amplitude of 1; and the RMS amplitude ahead of it."""
    windows = panel.windows(times, LAGS)
    unrecorded = (panel.start - times)[:, None] > panel.period * LAGS[_AHEAD]
    noise = np.sqrt(np.where(unrecorded, panel.quiet[:, None], 0).mean(1))
    windows -= windows[:, _BASE].mean(1, keepdims=True)
    size = np.sqrt((windows[:, _ARRIVAL] ** 2).mean(1)) + 1e-12
    noise = np.hypot(noise, np.sqrt((windows[:, _AHEAD] ** 2).mean(1)))
    return windows / size[:, None], noise / size


def _correlation(windows: Floats, pilot: Floats, taper: Floats) -> Floats:
    """The correlation coefficient of each row of `pilot` at every place within the longer row of `windows`."""
    placed = sliding_window_view(windows, len(taper), axis=1)
    power = np.einsum("rlt,rlt,t->rl", placed, placed, taper) * (pilot**2 @ taper)[:, None]
    return np.einsum("rlt,rt->rl", placed, pilot * taper) / np.sqrt(power + 1e-300)


def _vertex(values: Floats, at: Ints) -> Floats:
    """The top of the parabola through each row's value `at` a column and the two beside it."""
    rows, inner = np.arange(len(values)), at.clip(1, values.shape[1] - 2)
    before, top, after = (values[rows, inner + step] for step in (-1, 0, 1))
    bend = 2 * top - before - after
    return at + np.where(bend > 0, (after - before) / (2 * np.maximum(bend, 1e-300)), 0).clip(-0.5, 0.5)
