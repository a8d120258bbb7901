"""Removing what can pass for a first arrival: mains hum, cross-talk from the trigger, and the air wave."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from nearsurf.core.arrays import Floats, Samples

SOUND = 340.0  # m/s

_MAINS = np.add.outer([50.0, 60.0], np.linspace(-0.2, 0.2, 9)).ravel()  # Hz; grids drift
_HARMONICS = np.array([1, 2, 3, 5])
_CYCLE = 0.02  # s
_HUM_SHARE = 0.3  # of a trace's quiet stretches, above which its hum is taken out
_BURST = 4.0  # times the quiet energy
_LONGEST_BURST = 1.5  # periods
_OWN_ARRIVAL = 50.0  # times the usual energy of the burst
_SHRILL = 0.4  # of the air wave's energy lies in lobes far shorter than the arrival's
_DROWNED = 3.0  # times the air wave's amplitude


def block_energy(samples: Samples, length: float) -> Samples:
    """The mean energy of each row in consecutive blocks of `length` samples."""
    return averaged(samples**2, int(np.clip(length, 1, samples.shape[1])))


def averaged(samples: Samples, factor: int) -> Samples:
    """The mean of every `factor` samples in turn."""
    if factor == 1:
        return samples
    count = samples.shape[1] // factor
    blocks = samples[:, : count * factor].reshape(len(samples), count, factor)
    return blocks @ np.full(factor, 1 / factor, np.float32)


def quiet_energy(energy: Samples) -> Floats:
    """For each row of block energies, the level of its quietest tenth."""
    rank = energy.shape[1] // 10
    return np.partition(energy, rank, axis=1)[:, rank]


def remove_hum(samples: Samples, interval: float) -> None:
    """Subtract steady mains sinusoids, in place. Unlike a notch filter, this does not ring ahead of an arrival."""
    time = interval * np.arange(samples.shape[1])
    if time[-1] < 4 * _CYCLE:
        return
    # The fit listens to the quiet stretches, where the hum is alone.
    cycle = max(int(_CYCLE / interval), 1)
    energy = block_energy(samples, cycle)
    weights = 1 / (np.maximum(energy, quiet_energy(energy)[:, None]) + np.float32(1e-12))
    weights = np.pad(weights.repeat(cycle, axis=1), ((0, 0), (0, len(time) % cycle)))
    weighted = weights * samples
    power = ((weighted @ _sinusoids(time, _MAINS)).reshape(len(samples), 2, -1) ** 2).sum(1)
    share = 2 * power / (weights.sum(1) * (weighted * samples).sum(1) + 1e-30)[:, None]
    humming = np.flatnonzero(share.max(1) > _HUM_SHARE)
    if not humming.size:
        return
    frequencies = _MAINS[share[humming].sum(0).argmax()] * _HARMONICS
    basis = _sinusoids(time, frequencies[frequencies * interval < 0.45])
    for row in humming:
        normal = (basis.T * weights[row]) @ basis
        samples[row] -= basis @ np.linalg.lstsq(normal, weighted[row] @ basis)[0]


def _sinusoids(time: Floats, frequencies: Floats) -> Samples:
    angle = (2 * np.pi * np.outer(time, frequencies)).astype(np.float32)
    return np.hstack([np.cos(angle), np.sin(angle)])


def blank_cross_talk(samples: Samples, scale: Floats, zero: float, period: float) -> None:
    """Silence, in place, a short burst that most channels show at the trigger.

    `zero` and `period` are in samples; `scale` is what each row was divided by. No wave reaches every
    receiver at once. Traces beside the source, whose own arrival drowns the burst, are left alone.
    """
    first, last = max(round(zero - period / 2), 0), round(zero + _LONGEST_BURST * period)
    if len(samples) < 4 or not first + 2 < last < samples.shape[1]:
        return
    quiet = quiet_energy(block_energy(samples, 2 * period))
    energy = uniform_filter1d(samples[:, first:last] ** 2, max(round(period / 4), 1), axis=1)
    level = np.quantile(energy / (quiet[:, None] + 1e-12), 0.25, axis=0)
    top = int(level[: max(round(zero + period / 4) - first, 1)].argmax())
    over = np.flatnonzero(level[top:] < _BURST / 2)
    if level[top] < _BURST or not over.size:
        return
    burst = samples[:, first : first + top + over[0]]
    strength = (burst.astype(float) ** 2).mean(1) * scale**2
    burst[strength < _OWN_ARRIVAL * np.median(strength)] = 0


def muffle_air_wave(samples: Samples, arrival: Floats, period: float) -> None:
    """Smooth away, in place, a shrill and weak wave at each row's `arrival`, which like `period` is in samples.

    Where the soil is slower than sound, that wave comes first. A running median leaves the true onset sharp.
    """
    lags = np.arange(-round(period / 4), round(2 * period))
    rows = np.flatnonzero((arrival >= 0) & (arrival < samples.shape[1]))[:, None]
    columns = (np.rint(arrival[rows]).astype(int) + lags).clip(0, samples.shape[1] - 1)
    windows = samples[rows, columns]
    head = lags < period / 3
    smooth = median_filter(windows, (1, 2 * round(period / 6) + 1))
    shrill = ((windows - smooth)[:, head] ** 2).sum(1) > _SHRILL * (windows[:, head] ** 2).sum(1)
    weak = _DROWNED * np.abs(windows[:, head]).max(1) < np.abs(windows).max(1)
    samples[rows[shrill & weak], columns[shrill & weak]] = smooth[shrill & weak]
