"""An f-k fan filter against slow events, such as ground roll, for a gather with offsets at any spacing."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.linalg import cho_factor, cho_solve, toeplitz

from nearsurf.core.arrays import Floats, Samples
from nearsurf.signal.taup import cosine_ramp, trace_spacing

_Spectra = NDArray[np.complex64]

_PASS_EDGE = 0.7  # of the rejected slowness. Empirical: a narrower taper rings, a wider one harms reflections
# Of frequency, each with one interpolator. Empirical: more follow dispersion better, and cost a solve each.
_BANDS = 8
_DAMPING = 0.03  # on the wavenumbers that a band lacks. Empirical, as is the next
_ABSENT_POWER = 1e-3  # of the mean; a wavenumber expected less than this counts as lacking


def reject_slow_events(samples: Samples, interval: float, offset: Floats, velocity: float) -> Samples:
    """Without what crosses the spread slower than `velocity`; what is 1.43 times as fast is untouched.

    The slow part is found by an f-k fan on a regular grid and subtracted at the true offsets, so the rest is
    never interpolated. Energy that is spatially aliased into the fan's passing side stays.
    """
    spacing = trace_spacing(offset)
    position = (offset - offset.min()) / spacing
    nodes = round(position.max()) + 1
    to_traces = np.sinc(position[:, None] - np.arange(nodes)).round(6).astype(np.float32)
    length, width = fft.next_fast_len(samples.shape[1] * 5 // 4, real=True), fft.next_fast_len(2 * nodes)
    frequency = np.maximum(fft.rfftfreq(length, interval), 0.5 / (length * interval))
    # Above this frequency even the shortest wavelength on the grid is a fast event.
    frequency = frequency[frequency <= max(velocity / (2 * spacing * _PASS_EDGE), frequency[0])]
    spectra = fft.rfft(samples, length)[:, : len(frequency)]
    relative_slowness = np.outer(velocity * np.abs(fft.fftfreq(width, spacing)), 1 / frequency)
    fan = cosine_ramp((relative_slowness.astype(np.float32) - _PASS_EDGE) / (1 - _PASS_EDGE))
    slow = fft.ifft(_wavenumber_spectra(spectra, to_traces, width) * fan, axis=0)[:nodes]
    return samples - fft.irfft(_real_matmul(to_traces, slow), length)[:, : samples.shape[1]]


def _wavenumber_spectra(spectra: _Spectra, to_traces: Samples, width: int) -> _Spectra:
    """Interpolates with the wavenumbers that dominate each band: empty gaps would scatter ground roll."""
    nodes = to_traces.shape[1]
    plain = _real_matmul(to_traces.T, spectra)
    power = np.square(np.abs(fft.fft(plain, width, axis=0)), dtype=float)
    gram, gridded = to_traces.T @ to_traces, np.zeros_like(plain)
    for band in np.array_split(np.arange(spectra.shape[1]), _BANDS):
        strength = power[:, band].sum(1)
        if strength.any():
            # Squared, so that the true peaks outweigh what the gaps leak from them.
            expected = ((strength + np.roll(strength[::-1], 1)) / strength.max()) ** 2
            penalty = _DAMPING / (1 + expected / (_ABSENT_POWER * expected.mean()))
            normal = gram + toeplitz(
                fft.ifft(penalty + _DAMPING * _ABSENT_POWER).real[:nodes].astype(np.float32)
            )
            right = np.ascontiguousarray(plain[:, band]).view(np.float32)
            solved = cho_solve(cho_factor(normal, check_finite=False), right, check_finite=False)
            gridded[:, band] = np.ascontiguousarray(solved).view(np.complex64)
    return fft.fft(gridded, width, axis=0)


def _real_matmul(matrix: Samples, spectra: _Spectra) -> _Spectra:
    """A real matrix times a complex one, at half the cost of making both complex."""
    return (matrix @ np.ascontiguousarray(spectra).view(np.float32)).view(np.complex64)
