"""The τ-p (linear Radon) transform, U(τ, p) = sum over offsets h of u(τ + p h, h), for offsets at any spacing.

A panel has a row for each slowness p, in s/m, and the time axis of its gather.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.kernel import kernel

_Spectra = NDArray[np.complex128]

# Of the aperture, at each end. Empirical: trades truncation artefacts against resolution in p.
_TAPERED_SHARE = 0.1
_WIDEST_TRACE = 2.0  # spacings; a trace beside a gap does not stand in for all of it
_ROWS_IN_CACHE = 4  # slopes stacked for each reading of a trace; it changes only the speed


def cosine_ramp(fraction: Floats) -> Floats:
    """Zero up to 0, one from 1 on, and half a cosine between."""
    return np.sin(np.pi / 2 * np.clip(fraction, 0, 1)) ** 2


def trace_spacing(offset: Floats) -> float:
    """The usual step between offsets. Clusters of nearly equal ones cannot make it vanish."""
    distinct = np.unique(offset)
    return max(float(np.median(np.diff(distinct))), float(np.ptp(distinct)) / (2 * len(distinct)))


def aperture_weights(offset: Floats, low: float, high: float) -> Floats:
    """The length of line that each trace stands for, tapered to nothing at the offsets `low` and `high`."""
    distinct, index, repeats = np.unique(offset, return_inverse=True, return_counts=True)
    widths = np.minimum(np.gradient(distinct), _WIDEST_TRACE * trace_spacing(offset)) / repeats
    inside = np.minimum(offset - low, high - offset)
    return widths[index] * cosine_ramp(inside / (_TAPERED_SHARE * (high - low)))


def slant_stack(
    samples: Samples, interval: float, offset: Floats, p: Floats, statics: Floats | float = 0.0
) -> Samples:
    """U(τ, p) = sum of u(τ + p h, h), with linear interpolation in time. Weight the traces beforehand.

    `samples` is shaped (traces, times) and the panel (p, times); signed offsets h are in metres, p in s/m.
    `statics`, in seconds with a row for each p and a column for each trace, delay the traces on the way.
    """
    advance = (np.outer(p, offset) - statics) / interval
    if advance.shape[1] != len(samples) or not np.isfinite(advance).all():
        raise ValueError("Each trace needs one finite offset, and finite statics.")
    panel = np.zeros((len(p), samples.shape[1]), np.float32)
    _stack(np.ascontiguousarray(samples, np.float32), advance, panel)
    return panel


@kernel
def _stack(samples: Samples, advance: Floats, panel: Samples) -> None:
    count = samples.shape[1]
    for first in range(0, len(panel), _ROWS_IN_CACHE):
        for trace in range(len(samples)):
            for row in range(first, min(first + _ROWS_IN_CACHE, len(panel))):
                whole = int(np.floor(advance[row, trace]))
                late = np.float32(advance[row, trace] - whole)
                early = np.float32(1) - late
                start, stop = max(-whole, 0), min(count - 1 - whole, count)
                # Slices let the loop count from zero, which is what allows it to be vectorised.
                source, target = samples[trace, start + whole :], panel[row, start:]
                for i in range(stop - start):
                    target[i] += early * source[i] + late * source[i + 1]


def antialias(panel: Samples, interval: float, p: Floats, spacing: float) -> Samples:
    """Without the frequencies at which a row's slope moves more than half a cycle from trace to trace."""
    length = fft.next_fast_len(panel.shape[1] + 32, real=True)
    half_cycles = np.outer(2 * spacing * np.abs(p), fft.rfftfreq(length, interval)).astype(np.float32)
    spectra = fft.rfft(panel, length) * cosine_ramp((1 - half_cycles) / 0.25)
    return np.ascontiguousarray(fft.irfft(spectra, length)[:, : panel.shape[1]])


class TauPPair:
    """A transform and its inverse for the frequencies up to `f_max` and the slopes up to ±`p_max`.

    Its panels are `length` samples long and periodic: the negative τ of steep slopes lie at their end.
    """

    def __init__(self, offset: Floats, p_max: float, interval: float, count: int, f_max: float) -> None:
        self._count = count
        # Neighbouring p differ by less than a cycle across the spread.
        steps = int(1.1 * p_max * np.ptp(offset) * min(f_max, 0.5 / interval)) + 2
        self.p = np.linspace(-p_max, p_max, 2 * steps + 1)
        self.length = fft.next_fast_len(count + int(1.2 * p_max * np.abs(offset).max() / interval), real=True)
        frequency = fft.rfftfreq(self.length, interval)
        turn = 2j * np.pi * np.outer(offset, frequency[frequency <= f_max])
        # By trace and frequency: the advance at the first p, and what each further p adds.
        self._first, self._step = np.exp(turn * self.p[0]), np.exp(turn * (self.p[1] - self.p[0]))

    def to_gather(self, panel: Samples) -> Samples:
        """The inverse slant stack: from a panel shaped (p, length) to a gather shaped (offsets, count)."""
        spectra = np.zeros_like(self._first)
        _unstack_spectra(self._spectra(panel), self._first.conj(), self._step.conj(), spectra)
        return self._traces(spectra)[:, : self._count]

    def adjoint(self, samples: Samples) -> Samples:
        """The slant stack, with exact interpolation."""
        return self._traces(self._stacked(self._spectra(samples)))

    def to_panel(self, samples: Samples, damping: float = 1e-4) -> Samples:
        """The panel from which `to_gather` best rebuilds the samples, by damped least squares.

        `damping` is a share of the gain with which a well-resolved slope passes there and back.
        """
        stacked = self._stacked(self._spectra(samples))
        # With even steps in p the normal equations are Toeplitz; these are their first columns.
        columns = self._stacked(self._first.conj())
        columns[0] += damping * np.square(np.abs(columns)).sum(0) / len(self._first)
        solved = np.zeros(stacked.shape[::-1], complex)
        _solve_toeplitz(columns.T.copy(), stacked.T.copy(), solved)
        return self._traces(solved.T)

    def _stacked(self, spectra: _Spectra) -> _Spectra:
        stacked = np.zeros((len(self.p), spectra.shape[1]), complex)
        _stack_spectra(spectra * self._first, self._step, stacked)
        return stacked

    def _spectra(self, samples: Samples) -> _Spectra:
        return fft.rfft(samples, self.length)[:, : self._first.shape[1]].astype(complex)

    def _traces(self, spectra: _Spectra) -> Samples:
        return fft.irfft(spectra, self.length).astype(np.float32)


@kernel
def _stack_spectra(advanced: _Spectra, step: _Spectra, stacked: _Spectra) -> None:
    for trace in range(len(advanced)):
        for row in range(len(stacked)):
            for k in range(stacked.shape[1]):
                stacked[row, k] += advanced[trace, k]
                advanced[trace, k] *= step[trace, k]


@kernel
def _unstack_spectra(panel: _Spectra, phase: _Spectra, step: _Spectra, spectra: _Spectra) -> None:
    for trace in range(len(spectra)):
        for row in range(len(panel)):
            for k in range(panel.shape[1]):
                spectra[trace, k] += panel[row, k] * phase[trace, k]
                phase[trace, k] *= step[trace, k]


@kernel
def _solve_toeplitz(columns: _Spectra, right: _Spectra, solved: _Spectra) -> None:
    """Levinson's recursion for a Hermitian system in each row; SciPy's is several times slower."""
    count = columns.shape[1]
    for k in range(len(columns)):
        flipped, x, power = columns[k, ::-1].copy(), solved[k], columns[k, 0].real
        # The prediction-error filter grows from the start of one array, its mirror from the end of the other.
        forward, backward = np.zeros(count, np.complex128), np.zeros(count, np.complex128)
        forward[0] = backward[-1] = 1
        x[0] = right[k, 0] / power
        for order in range(1, count):
            row, mirror = flipped[count - 1 - order :], backward[count - 1 - order :]
            unpredicted = reached = 0j
            for i in range(order):
                unpredicted += row[i] * forward[i]
                reached += row[i] * x[i]
            reflection = -unpredicted / power
            power *= 1 - abs(reflection) ** 2
            step = (right[k, order] - reached) / power
            for i in range(order + 1):
                ahead, behind = forward[i], mirror[i]
                forward[i] = ahead + reflection * behind
                mirror[i] = behind + reflection.conjugate() * ahead
                x[i] += step * mirror[i]
