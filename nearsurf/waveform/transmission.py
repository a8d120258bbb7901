"""How a change of slowness delays a reflection on its way up to the receivers.

A vertical ray is the limit for short waves and zero offset. A real reflection comes up at a slant, and is
delayed by all that lies in its Fresnel zone. For a plane wave of horizontal slowness p and angular frequency w,
a ripple of wavenumber k at a depth with A = (integral of velocity from the surface) acts at the surface with
the factor cos(k^2 A / 2w) exp(-i k p A): Rytov's approximation for small angles.
"""

import numpy as np
from scipy import fft
from scipy.sparse import csr_array

from nearsurf.core.arrays import Floats, Ints
from nearsurf.models.interpolation import bracket
from nearsurf.survey.survey import Survey
from nearsurf.waveform.lattice import Lattice
from nearsurf.waveform.rrsd import Rrsd

_SLANTS = 7
_BANDWIDTH = 0.35  # of a reflection, relative to its frequency: it washes out the cosine's later lobes
_PADDING = 32  # cells that keep one end of the line from the other


class Transmission:
    """A linear map from a change of slowness on the lattice to the change of each RRSD."""

    def __init__(self, survey: Survey, rrsd: Rrsd, lattice: Lattice, base_z: float, start: Floats) -> None:
        top, bottom = lattice.z[:, None] + lattice.cell / 2, lattice.z[:, None] - lattice.cell / 2
        thickness = (np.minimum(top, lattice.surface_z) - np.maximum(bottom, base_z)).clip(0)
        self._shape, self._rows = thickness.shape, max(int((top > base_z).sum()), 1)
        self._thickness = thickness[: self._rows]
        self._length = fft.next_fast_len(len(lattice.x) + _PADDING, real=True)
        slant = survey.offset / (rrsd.reflection.velocity**2 * rrsd.reflection.time_at(survey.offset))
        slants = np.linspace(-1, 1, _SLANTS) * (np.abs(slant).max() or 1e-9)
        path = self._thickness / start[: self._rows]
        spreading = (path.cumsum(0) - path / 2).sum(1) / np.maximum((path > 0).sum(1), 1)
        wavenumber = 2 * np.pi * fft.rfftfreq(self._length, lattice.cell)
        phase = np.outer(spreading, wavenumber**2) / (4 * np.pi * rrsd.frequency)
        sideways = slants[:, None, None] * np.outer(spreading, wavenumber)
        self._response = np.cos(phase) * np.exp(-((_BANDWIDTH * phase) ** 2) / 2 - 1j * sideways)

        def at(traces: Ints) -> csr_array:
            return _bilinear(
                bracket(slant[traces], slants), bracket(survey.receiver_x[traces], lattice.x), self._length
            )

        self._difference = at(rrsd.next_trace) - at(rrsd.trace)

    def forward(self, change: Floats) -> Floats:
        spectrum = fft.rfft(self._thickness * change[: self._rows], self._length)
        return (
            self._difference
            @ fft.irfft(np.einsum("pzk,zk->pk", self._response, spectrum), self._length).ravel()
        )

    def adjoint(self, shifts: Floats) -> Floats:
        spectrum = fft.rfft((self._difference.T @ shifts).reshape(_SLANTS, -1))
        rows = fft.irfft(np.einsum("pzk,pk->zk", self._response.conj(), spectrum), self._length)
        return np.pad(self._thickness * rows[:, : self._shape[1]], ((0, self._shape[0] - self._rows), (0, 0)))


def _bilinear(
    slant: tuple[Ints, Ints, Floats], position: tuple[Ints, Ints, Floats], length: int
) -> csr_array:
    """The matrix that reads a table, with a row of this length for each slant, between its entries."""
    count = len(slant[0])
    rows, down = np.array(slant[:2])[:, None], np.array([1 - slant[2], slant[2]])[:, None]
    columns, along = np.array(position[:2]), np.array([1 - position[2], position[2]])
    entries = np.tile(np.arange(count), 4), (rows * length + columns).ravel()
    return csr_array(((down * along).ravel(), entries), shape=(count, _SLANTS * length))
