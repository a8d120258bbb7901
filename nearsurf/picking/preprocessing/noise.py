"""Removing what can pass for a first arrival: mains hum, cross-talk from the trigger, and the air blast."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from nearsurf.core.arrays import Floats, Samples

SPEED_OF_SOUND = 340.0  # m/s

_MAINS = np.add.outer([50.0, 60.0], np.linspace(-0.2, 0.2, 9)).ravel()  # Hz; grids drift
_HARMONICS = np.array([1, 2, 3, 5])
_MAINS_PERIOD = 0.02  # s; that of 50 Hz, so a block holds a whole cycle of either frequency
# Thresholds by trial. Lower ones catch weaker noise, and risk removing part of an arrival.
_HUM_SHARE = 0.3  # of the energy in a trace's quiet stretches, above which its hum is subtracted
_CROSS_TALK_ENERGY = 4.0  # times the noise floor, on three quarters of the channels at once
_HIGH_FREQUENCY_SHARE = 0.4  # of an air blast's energy lies in lobes far shorter than the arrival's
_GROUND_TO_AIR = 3.0  # the ground arrival behind an air blast has at least this many times its amplitude
# Also by trial. Beyond these a burst is taken for signal.
_CROSS_TALK_LENGTH = 1.5  # periods
_NEAR_SOURCE_ENERGY = 50.0  # times the burst's median energy over the channels


def block_energy(samples: Samples, length: float) -> Samples:
    """The mean energy of each row in consecutive blocks of `length` samples."""
    return downsample(samples**2, int(np.clip(length, 1, samples.shape[1])))


def downsample(samples: Samples, factor: int) -> Samples:
    """The mean of every `factor` samples in turn; the averaging is the only anti-alias filter."""
    if factor == 1:
        return samples
    count = samples.shape[1] // factor
    blocks = samples[:, : count * factor].reshape(len(samples), count, factor)
    return blocks @ np.full(factor, 1 / factor, np.float32)


def noise_floor(energy: Samples) -> Floats:
    """For each row of block energies, the tenth percentile."""
    rank = energy.shape[1] // 10
    return np.partition(energy, rank, axis=1)[:, rank]


def remove_hum(samples: Samples, interval: float) -> None:
    """Subtract steady mains sinusoids, in place.

    Unlike a notch filter, this does not ring ahead of an arrival.
    """
    time = interval * np.arange(samples.shape[1])
    if time[-1] < 4 * _MAINS_PERIOD:
        return
    # The fit is weighted toward the quiet stretches, where the hum is alone.
    cycle = max(int(_MAINS_PERIOD / interval), 1)
    energy = block_energy(samples, cycle)
    weights = 1 / (np.maximum(energy, noise_floor(energy)[:, None]) + np.float32(1e-12))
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


def mute_cross_talk(samples: Samples, scale: Floats, zero: float, period: float) -> None:
    """Mute, in place, a short burst that most channels show at the trigger.

    `zero` and `period` are in samples; `scale` is what each row was divided by. No wave reaches every
    receiver at once. Traces beside the source, whose own arrival is far stronger, are left alone.
    """
    first, last = max(round(zero - period / 2), 0), round(zero + _CROSS_TALK_LENGTH * period)
    if len(samples) < 4 or not first + 2 < last < samples.shape[1]:
        return
    noise = noise_floor(block_energy(samples, 2 * period))
    energy = uniform_filter1d(samples[:, first:last] ** 2, max(round(period / 4), 1), axis=1)
    level = np.quantile(energy / (noise[:, None] + 1e-12), 0.25, axis=0)
    top = int(level[: max(round(zero + period / 4) - first, 1)].argmax())
    over = np.flatnonzero(level[top:] < _CROSS_TALK_ENERGY / 2)
    if level[top] < _CROSS_TALK_ENERGY or not over.size:
        return
    burst = samples[:, first : first + top + over[0]]
    strength = (burst.astype(float) ** 2).mean(1) * scale**2
    burst[strength < _NEAR_SOURCE_ENERGY * np.median(strength)] = 0


def attenuate_air_blast(samples: Samples, arrival: Floats, period: float) -> None:
    """Median-filter, in place, a weak high-frequency wave at each row's `arrival`.

    Where the soil is slower than sound, the air blast comes first. A running median leaves the true onset
    sharp. `arrival` and `period` are in samples.
    """
    lags = np.arange(-round(period / 4), round(2 * period))
    rows = np.flatnonzero((arrival >= 0) & (arrival < samples.shape[1]))[:, None]
    columns = (np.rint(arrival[rows]).astype(int) + lags).clip(0, samples.shape[1] - 1)
    windows = samples[rows, columns]
    head = lags < period / 3
    smooth = median_filter(windows, (1, 2 * round(period / 6) + 1))
    removed = ((windows - smooth)[:, head] ** 2).sum(1)
    high_frequency = removed > _HIGH_FREQUENCY_SHARE * (windows[:, head] ** 2).sum(1)
    weak = _GROUND_TO_AIR * np.abs(windows[:, head]).max(1) < np.abs(windows).max(1)
    samples[rows[high_frequency & weak], columns[high_frequency & weak]] = smooth[high_frequency & weak]
