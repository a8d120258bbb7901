"""Forward and adjoint propagation of one shot, with checkpointing to stay within a memory budget.

A tile is active only after the wave can first arrive, and while it can still reach a receiver in time. Both
follow from a lower bound on traveltime. For any horizontal slowness p below all of the model's, a path takes
at least p times its horizontal distance plus the sum of sqrt(s^2 - p^2) over the rows that it crosses, with s
the least slowness in each row.
"""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples
from nearsurf.waveform.propagation.domain import Domain
from nearsurf.waveform.propagation.simd import LANES, aligned_zeros
from nearsurf.waveform.propagation.stencil import FIELDS, HALO, TILE_ROWS
from nearsurf.waveform.propagation.time_loop import PATCH_ROWS, Points, Signals, advance

# Node updates: a cancel is seen promptly, and the return to Python costs little.
_UPDATES_BETWEEN_CHECKS = 2e8
_WORKING_FIELDS = 2 * FIELDS + 10  # both wavefields, the medium, the image and their temporaries
_scratch = threading.local()

# The values of p tried, over the least slowness. Any give a valid bound; more give a tighter one.
_SINES = np.array([0, 0.5, 0.8, 0.95, 1])[:, None]
_STENCIL_LEAD = 3  # cells by which the stencil runs ahead of the wave
_VELOCITY_MARGIN = 1.02  # time dispersion makes short waves fast, by 1.1% at the coarsest advised step


@dataclass(frozen=True, eq=False)
class DiscreteShot:
    """A shot in cells and steps. Traces are sampled, and the wavefield is kept, at every `stride`-th step."""

    domain: Domain
    source: Points
    receivers: Points
    force: Samples
    """At each step; their count is a multiple of the stride."""
    stride: int
    until: Floats
    """The last step that matters at each receiver."""

    @property
    def samples(self) -> int:
        """The length of each recorded trace."""
        return len(self.force) // self.stride


def working_bytes(domain: Domain, grids: int = 0) -> int:
    """What a shot needs with this many grids stored besides."""
    return 4 * math.prod(domain.shape) * (_WORKING_FIELDS + grids)


def least_gradient_bytes(domain: Domain, samples: int) -> int:
    """The memory of a gradient with the most economical spacing of checkpoints."""
    return working_bytes(domain, int(_stored_grids(samples).min()))


def _stored_grids(samples: int) -> Ints:
    """To keep 1, 2, ... samples of the wavefield at a time, with a checkpoint before each earlier segment."""
    segment = np.arange(1, samples + 1)
    return segment + FIELDS * ((samples - 1) // segment)


def _longest_segment(shot: DiscreteShot, budget: float) -> int:
    room = (budget - working_bytes(shot.domain)) / (4 * math.prod(shot.domain.shape))
    return int(np.flatnonzero(_stored_grids(shot.samples) <= room)[-1]) + 1


class Propagator:
    """The solver for one shot in one model. `check` is called often, and may raise to stop the work."""

    def __init__(self, shot: DiscreteShot, courant: Floats, check: Callable[[], None]) -> None:
        self._shot, self._check = shot, check
        self._courant = shot.domain.pad(courant.astype(np.float32))
        steps = active_steps(self._courant, shot.source, shot.receivers, shot.until)
        self._medium = shot.domain.medium(self._courant, *steps)
        nothing = np.zeros((0, 0), np.float32)
        self._source_only = Signals(
            shot.source,
            shot.force[:, None].copy(),
            shot.stride,
            shot.receivers,
            nothing,
            self._grids(0),
            0,
            nothing,
        )

    def record(self) -> Samples:
        """Run forward, and give the traces, shaped (receivers, samples)."""
        signals = self._recording()
        self._run(self._grids(FIELDS), signals, range(len(self._shot.force)))
        return signals.traces.T

    def snapshots(self) -> Iterator[Samples]:
        """The pressure in the model's subgrid at each sample, valid until the next is asked for."""
        fields, stride = self._grids(FIELDS), self._shot.stride
        for time in range(0, len(self._shot.force), stride):
            yield fields[time % 2][self._shot.domain.interior]
            self._run(fields, self._source_only, range(time, time + stride))

    def gradient(self, adjoint_source: Callable[[Samples], Samples], budget: float) -> Floats:
        """The derivative of a misfit by log slowness on the subgrid, by the adjoint-state method.

        That is the zero-lag crosscorrelation of the source wavefield's second time derivative with the
        adjoint wavefield. `adjoint_source` takes the modelled traces and gives the misfit's derivative by
        them, interpolated to every step. What does not fit in `budget` bytes is recomputed from checkpoints.
        """
        shot, length = self._shot, _longest_segment(self._shot, budget)
        ends = range(len(shot.force), 0, -length * shot.stride)
        last, *earlier = [range(max(end + ends.step, 0), end) for end in ends]
        fields, stored, recording, checkpoints = (
            self._grids(FIELDS),
            self._scratch_grids(length),
            self._recording(),
            [],
        )
        for steps in reversed(earlier):
            checkpoints.append(fields.copy())
            self._run(fields, recording, steps)
        self._run(fields, self._storing(recording, stored, last), last)
        residuals = np.ascontiguousarray(adjoint_source(recording.traces.T).T, np.float32)
        # Residuals are brought to a size near 1, since the kernels flush tiny values.
        size, adjoint = float(np.abs(residuals).max()) or 1.0, self._grids(FIELDS)
        backward = self._source_only._replace(
            sources=shot.receivers, force=residuals / size, image=self._grids(1)[0]
        )
        self._run(adjoint, self._storing(backward, stored, last), last[::-1])
        for steps in earlier:
            fields[:] = checkpoints.pop()
            self._run(fields, self._storing(self._source_only, stored, steps), steps)
            self._run(adjoint, self._storing(backward, stored, steps), steps[::-1])
        return -2 * size * shot.domain.fold(backward.image / self._courant**2).astype(float)

    def _recording(self) -> Signals:
        return self._source_only._replace(
            traces=np.zeros((self._shot.samples, len(self._shot.until)), np.float32)
        )

    def _storing(self, signals: Signals, stored: Samples, steps: range) -> Signals:
        return signals._replace(stored=stored, first_stored=steps.start // signals.stride)

    def _run(self, fields: Samples, signals: Signals, steps: range) -> None:
        length = math.ceil(_UPDATES_BETWEEN_CHECKS / self._courant.size)
        for first in range(0, len(steps), length):
            self._check()
            part = steps[first : first + length]
            advance(self._medium, fields, signals, part.start, part.stop)

    def _scratch_grids(self, count: int) -> Samples:
        """Grids with any contents. A thread keeps them for its next shot: fresh pages cost more than the waves."""
        size = count * self._courant.size
        if len(getattr(_scratch, "values", ())) < size:
            _scratch.values = ()  # freed first, to stay within the budget
            _scratch.values = aligned_zeros(1, size)[0]
        return _scratch.values[:size].reshape(count, *self._courant.shape)

    def _grids(self, count: int) -> Samples:
        rows, columns = self._courant.shape
        return aligned_zeros(count * rows, columns).reshape(count, rows, columns)


def active_steps(courant: Floats, source: Points, receivers: Points, until: Floats) -> tuple[Ints, Ints]:
    """For each tile the first step and the one after the last, where receivers record `until` these steps."""
    slowness = 1 / (_VELOCITY_MARGIN * courant.max(1).astype(float))
    horizontal = _SINES * slowness.min()
    vertical = np.cumsum(np.sqrt(slowness**2 - horizontal**2), axis=1)
    tops, lefts = np.arange(HALO, len(courant) - HALO, TILE_ROWS), np.arange(0, courant.shape[1], LANES)

    def least_times(points: Points) -> tuple[Floats, Floats]:
        """By slowness: down or up to each band of tiles, and along from each point to each column of them."""
        row, column = points.row, points.column
        highest, lowest = max(row.min() - _STENCIL_LEAD, 0), row.max() + PATCH_ROWS + _STENCIL_LEAD
        below, above = (
            vertical[:, tops] - vertical[:, [lowest]],
            vertical[:, [highest]] - vertical[:, tops + TILE_ROWS],
        )
        gap = (
            np.maximum(lefts - column[:, None] - PATCH_ROWS, column[:, None] - lefts - LANES) - _STENCIL_LEAD
        )
        return np.maximum(below, above).clip(0)[:, :, None], horizontal[:, :, None] * gap.clip(0)

    down, along = least_times(source)
    active_from = (down + along).max(0)
    down, along = least_times(receivers)
    active_until = ((until[:, None] - along).max(1, keepdims=True) - down).min(0)
    return active_from.astype(np.int32), active_until.astype(np.int32) + 2
