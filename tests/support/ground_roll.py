"""Records of modes whose phase velocities are given, on a flat line."""

import numpy as np

from nearsurf.formats.segy.writer import write_segy
from nearsurf.survey.traces import TraceTable

INTERVAL, SAMPLES = 0.002, 700
RECEIVERS = 2.0 * np.arange(24)


def love_velocity(frequency, thickness=6.0, slow=180.0, fast=400.0):
    """The fundamental mode of one layer, with density as v^¼: tan(ω h q₁) = μ₂ q₂ / (μ₁ q₁), by bisection."""
    low, high = np.full(len(frequency), slow + 1e-6), np.full(len(frequency), fast - 1e-6)
    for _ in range(50):
        c = (low + high) / 2
        inside, below = np.sqrt(slow**-2 - c**-2), np.sqrt(c**-2 - fast**-2)
        too_fast = 2 * np.pi * frequency * thickness * inside > np.arctan(
            fast**2.25 * below / (slow**2.25 * inside)
        )
        low, high = np.where(too_fast, low, c), np.where(too_fast, c, high)
    return c


def write_ground_roll(
    path, modes, sources=(-6.0, -12.0, 52.0, 58.0), receivers=RECEIVERS, noise=0.05, kind=12
):
    """A mode is its velocity and its amplitude, as functions of frequency."""
    source, receiver = (each.ravel() for each in np.meshgrid(sources, receivers, indexing="ij"))
    frequency, offset = np.fft.rfftfreq(SAMPLES, INTERVAL).clip(0.1), np.abs(receiver - source)[:, None]
    spectra = np.zeros((len(source), len(frequency)), complex)
    for velocity, amplitude in modes:
        spectra += amplitude(frequency) * np.exp(
            -2j * np.pi * frequency * (0.1 + offset / velocity(frequency))
        )
    spectra += noise * np.random.default_rng(0).standard_normal((*spectra.shape, 2)) @ [1, 1j]
    record, channel = np.divmod(np.arange(len(source)), len(receivers))
    traces = TraceTable.of(
        len(source), source_x=source, receiver_x=receiver, record=record + 1, channel=channel + 1, kind=kind
    )
    write_segy(path, traces, np.fft.irfft(spectra).astype(np.float32), INTERVAL)
    return path


def band(low, high):
    return lambda frequency: 1 / (1 + (low / frequency) ** 8) / (1 + (frequency / high) ** 8)
