"""Measuring the noise of a trace, and removing mains hum."""

import numpy as np

from nearsurf.core.arrays import Floats, Samples

_MAINS = np.add.outer([50.0, 60.0], np.linspace(-0.2, 0.2, 9)).ravel()  # Hz; grids drift
_HARMONICS = np.array([1, 2, 3, 5])
_MAINS_PERIOD = 0.02  # s; that of 50 Hz, so a block holds a whole cycle of either frequency
# Of the energy in a trace's quiet stretches, above which its hum is subtracted. By trial: a lower share
# catches weaker hum, and risks removing part of an arrival.
_HUM_SHARE = 0.3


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
