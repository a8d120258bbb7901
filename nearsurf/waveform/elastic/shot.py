"""One elastic shot: its part of the mesh between two absorbing borders, its source and its receivers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy.integrate import cumulative_trapezoid

from nearsurf.core.arrays import Floats, Samples
from nearsurf.waveform.elastic import kernels
from nearsurf.waveform.elastic.kernels import PATCH_ROWS, PLANES, Medium, Patches, Reach
from nearsurf.waveform.elastic.mesh import SIDE_CELLS, Mesh, fastest_by_row
from nearsurf.waveform.elastic.operators import TAPS, depth_stencils, row_weights
from nearsurf.waveform.preprocessing.sampling import TimeStepping
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.propagation.domain import weights_along
from nearsurf.waveform.propagation.simd import LANES, aligned_zeros

Source: TypeAlias = Literal["explosion", "vertical", "inline"]
"""An explosion, or a force that points down or toward rising x."""

_PLANES_OF = {"explosion": (kernels.SXX, kernels.SZZ), "vertical": (kernels.VZ,), "inline": (kernels.VX,)}
_LEAD = 10  # cells by which the source's patch and the stencil run ahead of the wave
_MARGIN = 1.05  # on the fastest velocity, for numerical dispersion
_FLAT = 1e-6  # a slope that is only rounding


@dataclass(frozen=True, eq=False)
class ElasticShot:
    """All that a worker needs. Positions are metres along the line, and below the ground."""

    mesh: Mesh
    materials: Samples
    """From `Mesh.materials`."""
    stepping: TimeStepping
    samples: int
    wavelet: Wavelet
    source: Source
    source_x: float
    source_depth: float
    receiver_x: Floats
    receiver_depth: Floats

    @property
    def bytes_needed(self) -> int:
        return 4 * (self.mesh.rows + TAPS) * PLANES * self._width

    def record(self, check: Callable[[], None]) -> Samples:
        """Particle velocity in m/s, shaped (2, receivers, samples): downward, then toward rising x."""
        both = [
            self._patches(plane, self.receiver_x, self.receiver_depth) for plane in (kernels.VZ, kernels.VX)
        ]
        receivers = Patches(*map(np.concatenate, zip(*both, strict=True)))
        traces = np.zeros((self.samples, 2 * len(self.receiver_x)), np.float32)
        for amplitudes, grid in zip(traces, self._run(float(self.receiver_depth.max()), check), strict=True):
            kernels.read(grid, receivers, amplitudes)
        return traces.T.reshape(2, -1, self.samples)

    def snapshots(self, check: Callable[[], None]) -> Iterator[Samples]:
        """Both components at each sample, shaped (2, rows, x), each on its own staggered nodes."""
        for grid in self._run(math.inf, check):
            yield grid[: self.mesh.rows, [kernels.VZ, kernels.VX], self._inside].transpose(1, 0, 2)

    def _run(self, watched_depth: float, check: Callable[[], None]) -> Iterator[Samples]:
        grid, stride = self._grid(), self.stepping.stride
        medium, reach, source, signal = (
            self._medium(),
            self._reach(watched_depth),
            self._source(),
            self._signal(),
        )
        for sample in range(self.samples):
            check()
            yield grid
            kernels.advance(grid, medium, reach, source, signal, sample * stride, (sample + 1) * stride)

    @property
    def _inside(self) -> slice:
        return slice(LANES + SIDE_CELLS, LANES + SIDE_CELLS + len(self.mesh.x))

    @cached_property
    def _width(self) -> int:
        """With a vector of zeros at each end. An odd count of vectors spreads the rows over the cache's sets."""
        return LANES * (math.ceil((self._inside.stop + SIDE_CELLS) / LANES + 1) | 1)

    @property
    def _relaxation(self) -> float:
        """Half a step, over the relaxation time of the standard linear solid."""
        return np.pi * self.mesh.frequency * self.stepping.step

    def _grid(self) -> Samples:
        """The trapezoidal rule for the memory variables is folded into the moduli."""
        rows, inside, half = self.mesh.rows, self._inside, self._relaxation
        grid = aligned_zeros((rows + TAPS) * PLANES, self._width).reshape(rows + TAPS, PLANES, -1)
        planes = grid[:rows, kernels.FIRST_COEFFICIENT :]
        np.multiply(self.materials, np.float32(self.stepping.step), planes[..., inside])
        planes[..., : inside.start] = planes[..., inside.start, None]
        planes[..., inside.stop :] = planes[..., inside.stop - 1, None]
        planes[:, 2:5] += (1 - half) / (1 + half) * planes[:, 5:]
        planes[:, 5:] *= 4 * half / (1 + half) ** 2
        return grid

    def _medium(self) -> Medium:
        mesh, inside, step = self.mesh, self._inside, self.stepping.step
        column = np.arange(self._width) + np.array([[0], [0.5]])
        # The first cells of a border stay even, as the slope of the ground reaches into them.
        inward = np.maximum(inside.start - column, column - inside.stop + 1) - 2
        ground = np.pad(mesh.surface_z, (inside.start, self._width - inside.stop), "edge")
        slope = np.array([np.gradient(ground), np.diff(ground, append=ground[-1])]) / mesh.cell
        decay = np.exp(-step * mesh.side.damping(inward, mesh.frequency))
        along = aligned_zeros(8, self._width)
        along[:6] = np.vstack([1 / (mesh.cell * mesh.side.widening(inward)), decay, slope])
        kept = (1 - self._relaxation) / (1 + self._relaxation) if self.materials[:, 5].any() else 0
        return Medium(
            along,
            np.exp(-step * mesh.damping).astype(np.float32),
            *depth_stencils(mesh.spacing.reshape(-1, 2).T),
            mesh.steepest > _FLAT,
            np.float32(kept),  # type: ignore[arg-type]
        )

    def _reach(self, watched_depth: float) -> Reach:
        """A row matters once a wave can have come down to it, and while one can still get back up in time."""
        mesh, step = self.mesh, self.stepping.step
        fastest, depth = _MARGIN * fastest_by_row(self.materials), mesh.depth[::2]
        crossing = mesh.spacing[::2] / (fastest * math.hypot(1, mesh.steepest) * step)
        down = cumulative_trapezoid(crossing, initial=0)[np.maximum(np.arange(mesh.rows) - _LEAD, 0)]
        at_source, at_receivers = np.interp([self.source_depth, watched_depth], depth, np.cumsum(crossing))
        return Reach(
            (down - at_source).astype(np.int64),
            (self.samples * self.stepping.stride - down + at_receivers).astype(np.int64),
            self._inside.start + round((self.source_x - mesh.x[0]) / mesh.cell),
            float(fastest.max()) * step / mesh.cell,
            _LEAD,
        )

    def _signal(self) -> Samples:
        """Velocity is stepped across the time of a force, and stress, half a step later, across an explosion's."""
        step, signal = self.stepping.step, np.zeros(self.samples * self.stepping.stride, np.float32)
        known = self.wavelet.sampled(
            self.stepping.begin + (step if self.source == "explosion" else step / 2), step
        )
        signal[: len(known)] = known[: len(signal)]
        return signal

    def _source(self) -> Patches:
        """The adjoint of a receiver there, which makes the two reciprocal."""
        mesh, parts = self.mesh, []
        areas = mesh.cell * row_weights(mesh.rows) * mesh.spacing.reshape(-1, 2).T
        for plane in _PLANES_OF[self.source]:
            patch = self._patches(plane, np.array([self.source_x]), np.array([self.source_depth]))
            rows, columns = (
                patch.row + np.arange(PATCH_ROWS),
                patch.column + np.arange(LANES) - self._inside.start,
            )
            # Tension is positive, so an explosion lowers the stress.
            gain = (
                -1
                if self.source == "explosion"
                else self.materials[rows, plane].take(columns, 1, mode="clip")
            )
            patch.weights[:] *= gain * self.stepping.step / areas[int(plane == kernels.VZ), rows, None]
            parts.append(patch)
        return Patches(*map(np.concatenate, zip(*parts, strict=True)))

    def _patches(self, plane: int, x: Floats, depth: Floats) -> Patches:
        """Band-limited interpolation along the row, and a cubic through the nearest rows."""
        column = self._inside.start + (x - self.mesh.x[0]) / self.mesh.cell - (plane == kernels.VX) / 2
        columns, along = weights_along(column)
        levels = self.mesh.depth[int(plane == kernels.VZ) :: 2]
        first = np.maximum(np.searchsorted(levels, depth) - PATCH_ROWS // 2, 0)
        near = (levels[first[:, None] + np.arange(PATCH_ROWS)] - depth[:, None]) / self.mesh.cell
        down = np.linalg.inv(near[..., None] ** np.arange(PATCH_ROWS))[:, 0]
        weights = np.zeros((len(x), PATCH_ROWS, LANES), np.float32)
        weights[..., : along.shape[1]] = down[:, :, None] * along[:, None, :]
        return Patches(np.full(len(x), plane), first, columns[:, 0].copy(), weights)
