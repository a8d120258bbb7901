"""Timing the onset, peak, trough or zero crossing of aligned arrivals. Places are columns of the windows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.arrays import Floats, Ints
from nearsurf.picking.arrivals.windows import LAGS, SAMPLES_PER_PERIOD, lag_columns
from nearsurf.picking.options import Phase
from nearsurf.picking.preprocessing.gather import LOW_CUT

_COLUMNS = np.arange(len(LAGS))
# All by trial.
_SEARCHED = (LAGS > -0.75) & (LAGS < 0.75)  # the rise in energy is good to a fraction of a period
_RIPPLE = 0.06  # periods; smoothing that wipes out an anti-alias filter's ripple ahead of an onset
# A first lobe must pass both of these. Lower values pick noise; higher ones skip to the second lobe.
_MIN_SIGNAL_TO_NOISE = 3.0
_MIN_FIRST_LOBE = 0.1  # of the largest lobe
_LARGE = 0.8  # of the largest lobe; one this high counts however noisy the trace
_FOOT, _SHOULDER = 0.2, 0.8  # of the first lobe; between them its flank is clear of noise and nearly straight
_VISIBLE = 0.06  # of the largest amplitude in the first cycle; about where a plotted trace leaves its axis
_MAX_ONSET_LEVEL = 0.3  # of the first lobe; caps that level, so that the onset of a small lobe is not late
_CREST = 0.9  # of a lobe; the level whose two crossings place its top, even if it is clipped
_FIRST_CYCLE = lag_columns(0, 1.25)


@dataclass(frozen=True, eq=False)
class Lobes:
    """One lobe (half cycle) of each window: the column of its `top`."""

    upright: Floats
    """The windows, turned so that the lobe is positive."""
    top: Ints

    @classmethod
    def first(cls, windows: Floats) -> Self:
        """The first lobe that stands out from the noise."""
        smoothed = gaussian_filter1d(windows, _RIPPLE * SAMPLES_PER_PERIOD, axis=1)
        noise = np.sqrt((smoothed[:, lag_columns(-1.4, -0.4)] ** 2).mean(1, keepdims=True))
        size = np.abs(smoothed) * _SEARCHED
        largest = size.max(1, keepdims=True)
        threshold = np.maximum(_MIN_SIGNAL_TO_NOISE * noise, _MIN_FIRST_LOBE * largest)
        inside = (size >= np.minimum(threshold, _LARGE * largest)).argmax(1)
        sign = np.where(smoothed[np.arange(len(smoothed)), inside] < 0, -1.0, 1.0)
        upright = windows * sign[:, None]
        return cls(upright, _top(upright, _top(smoothed * sign[:, None], inside) - 1))

    @classmethod
    def after(cls, upright: Floats, lag: float) -> Self:
        """The positive lobe whose top is the first after so many periods from each window's centre."""
        return cls(upright, _top(upright, np.full(len(upright), np.searchsorted(LAGS, lag))))

    @property
    def height(self) -> Floats:
        """The amplitude at each lobe's top."""
        return self.upright[np.arange(len(self.top)), self.top]

    def lag(self, phase: Phase, polarity: float) -> Floats:
        """Periods from each window's centre to the phase.

        A reversed trace is timed as if it had been flipped.
        """
        return LAGS[0] + self._place(phase, polarity) / SAMPLES_PER_PERIOD

    def _place(self, phase: Phase, polarity: float) -> Floats:
        if phase is Phase.ONSET:
            return self._onset()
        # The gather's low cut brings these phases forward. Undoing it puts the pick on the phase as recorded.
        since_last_cycle = self.upright * (self.top[:, None] - SAMPLES_PER_PERIOD < _COLUMNS)
        lost = np.cumsum(since_last_cycle, axis=1) - self.upright / 2
        recorded = self.upright + 2 * np.pi * LOW_CUT / SAMPLES_PER_PERIOD * lost
        top = _top(recorded, self.top)
        end = _falling(recorded, top, np.zeros(len(top)))
        if phase is Phase.ZERO_CROSSING:
            return end
        if (phase is Phase.PEAK) == (polarity > 0):
            return _crest(recorded, top)
        return _crest(-recorded, _top(-recorded, np.ceil(end).astype(int)))

    def _onset(self) -> Floats:
        """Where the lobe's leading flank, drawn straight, meets zero: that does not move as the noise grows.

        A first lobe that the next ones dwarf starts, to the eye, only where it shows on their scale.
        """
        foot, shoulder = (
            _rising(self.upright, self.top, level * self.height) for level in (_FOOT, _SHOULDER)
        )
        flank = foot - (shoulder - foot) * _FOOT / (_SHOULDER - _FOOT)
        largest = np.abs(self.upright[:, _FIRST_CYCLE]).max(1)
        visible = np.minimum(_VISIBLE * largest, _MAX_ONSET_LEVEL * self.height)
        return np.maximum(flank, _rising(self.upright, self.top, visible))


def _top(upright: Floats, start: Ints) -> Ints:
    """The highest point from `start` until the lobe has clearly begun to fall."""
    after = np.where(start[:, None] <= _COLUMNS, upright, -np.inf)
    fallen = np.logical_or.accumulate(after < _SHOULDER * np.maximum.accumulate(after, axis=1), axis=1)
    return np.where(fallen, -np.inf, after).argmax(1)


def _crest(upright: Floats, top: Ints) -> Floats:
    """Midway between the lobe's shoulders, which holds for a clipped lobe too."""
    level = _CREST * upright[np.arange(len(top)), top]
    return (_rising(upright, top, level) + _falling(upright, top, level)) / 2


def _rising(upright: Floats, top: Ints, level: Floats) -> Floats:
    """Where each row last rises through its level before its top."""
    rows = np.arange(len(upright))
    below = np.where((upright < level[:, None]) & (top[:, None] > _COLUMNS), _COLUMNS, 0).max(1)
    rise = upright[rows, below + 1] - upright[rows, below]
    return below + ((level - upright[rows, below]) / np.maximum(rise, 1e-12)).clip(0, 1)


def _falling(upright: Floats, top: Ints, level: Floats) -> Floats:
    last = _COLUMNS[-1]
    return last - _rising(upright[:, ::-1], last - top, level)
