"""Windows round the first arrival on each trace, and their stacks."""

import numpy as np
from scipy.ndimage import correlate1d

from nearsurf.core.arrays import Floats
from nearsurf.picking.preprocessing.gather import PreparedGather

SAMPLES_PER_PERIOD = 24  # about that of a prepared gather, so that resampling loses little
LAGS = np.arange(-2 * SAMPLES_PER_PERIOD, 2 * SAMPLES_PER_PERIOD + 1) / SAMPLES_PER_PERIOD
"""The times of a window's samples, in periods after the arrival."""
_PILOT_WEIGHTS = np.exp(-0.5 * (np.arange(-7, 8) / 3) ** 2)
"""The weights of the traces round one, in its pilot. By trial: wider cuts more noise, but mixes waveforms."""


def lag_columns(first: float, last: float) -> slice:
    """The columns of a window from one lag until another."""
    return slice(*np.searchsorted(LAGS, [first, last]))


# All by trial. The windows ahead of the arrival stop short of it, since its time may be rough.
_NOISE_WINDOW, _BASELINE_WINDOW = lag_columns(-2, -0.3), lag_columns(-0.8, -0.2)
_SIGNAL_WINDOW = lag_columns(0, 0.75)
# Of the arrival's RMS amplitude; a trace this noisy is mixed half and half with its pilot.
_MIXING_NOISE = 0.02
_COMPARED = lag_columns(-0.3, 0.6)  # ends before later arrivals interfere
_REVERSED = -0.7  # a trace that correlates less with its neighbours is flipped
_MAX_SHIFT = 0.12  # periods; as far as a waveform is nearly linear in its shift
_MAX_SIGNAL_TO_NOISE = 8.0  # caps a trace's weight, so that no single one makes the pilot


def normalised_windows(prepared: PreparedGather, times: Floats) -> tuple[Floats, Floats]:
    """Windows at LAGS in which the arrival has an RMS amplitude of 1; and the RMS amplitude ahead of it."""
    windows = prepared.windows(times, LAGS)
    unrecorded = (prepared.start - times)[:, None] > prepared.period * LAGS[_NOISE_WINDOW]
    noise = np.sqrt(np.where(unrecorded, prepared.noise_energy[:, None], 0).mean(1))
    windows -= windows[:, _BASELINE_WINDOW].mean(1, keepdims=True)
    size = np.sqrt((windows[:, _SIGNAL_WINDOW] ** 2).mean(1)) + 1e-12
    noise = np.hypot(noise, np.sqrt((windows[:, _NOISE_WINDOW] ** 2).mean(1)))
    return windows / size[:, None], noise / size


def mixed_with_neighbours(windows: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Each of these aligned windows, mixed with as much of a stack of its neighbours as its noise calls for.

    Also the periods by which each trace lags its mixture, by one least-squares step along the stack's slope.
    """
    stack = _stack(windows, noise)
    own_part, their_part = windows[:, _COMPARED], stack[:, _COMPARED]
    norms = np.linalg.norm(own_part, axis=1) * np.linalg.norm(their_part, axis=1)
    windows = np.where(((own_part * their_part).sum(1) < _REVERSED * norms)[:, None], -windows, windows)
    stack = _stack(windows, noise)
    own = 1 / (1 + (noise / _MIXING_NOISE) ** 2)[:, None]
    mixed = own * windows + (1 - own) * stack
    slope = np.gradient(stack, LAGS, axis=1)[:, _COMPARED]
    shift = ((mixed - windows)[:, _COMPARED] * slope).sum(1) / ((slope**2).sum(1) + 1e-12)
    return mixed, shift.clip(-_MAX_SHIFT, _MAX_SHIFT) / (1 + noise**2)


def _stack(windows: Floats, noise: Floats) -> Floats:
    weight = 1 / (noise**2 + _MAX_SIGNAL_TO_NOISE**-2)
    total = correlate1d(windows * weight[:, None], _PILOT_WEIGHTS, axis=0, mode="constant")
    return total / correlate1d(weight, _PILOT_WEIGHTS, mode="constant")[:, None]
