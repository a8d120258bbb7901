"""One shot forward in time, and residuals back again, within a memory budget.

When each tile matters: after the wave can first arrive, and while it can still reach a receiver in time.

For any horizontal slowness p below all of the model's, a path takes at least p times its horizontal distance
plus the sum of sqrt(s^2 - p^2) over the rows that it crosses, with s the least slowness in each row.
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

_UPDATES_BETWEEN_CHECKS = 2e8
_WORKING_FIELDS = 2 * FIELDS + 10  # both wavefields, the medium, the image and their temporaries
_scratch = threading.local()

_SINES = np.array([0, 0.5, 0.8, 0.95, 1])[:, None]
_SPARE = 3  # cells by which the stencil runs ahead of the wave
_HASTE = 1.02  # stepping in time makes short waves a little fast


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
        return len(self.force) // self.stride


def working_bytes(domain: Domain, grids: int = 0) -> int:
    """What a shot needs with this many grids stored besides."""
    return 4 * math.prod(domain.shape) * (_WORKING_FIELDS + grids)


def least_gradient_bytes(domain: Domain, samples: int) -> int:
    return working_bytes(domain, int(_stored_grids(samples).min()))


def _stored_grids(samples: int) -> Ints:
    """To keep 1, 2, ... samples of the wavefield at a time, with a checkpoint before each earlier segment."""
    segment = np.arange(1, samples + 1)
    return segment + FIELDS * ((samples - 1) // segment)


def _longest_segment(shot: DiscreteShot, budget: float) -> int:
    room = (budget - working_bytes(shot.domain)) / (4 * math.prod(shot.domain.shape))
    return int(np.flatnonzero(_stored_grids(shot.samples) <= room)[-1]) + 1


class Propagator:
    """An experiment in one model. `check` is called often, and may raise to stop the work."""

    def __init__(self, experiment: DiscreteShot, courant: Floats, check: Callable[[], None]) -> None:
        self._shot, self._check = experiment, check
        self._courant = experiment.domain.pad(courant.astype(np.float32))
        steps = waking_steps(self._courant, experiment.source, experiment.receivers, experiment.until)
        self._medium = experiment.domain.medium(self._courant, *steps)
        nothing = np.zeros((0, 0), np.float32)
        self._silent = Signals(
            experiment.source,
            experiment.force[:, None].copy(),
            experiment.stride,
            experiment.receivers,
            nothing,
            self._grids(0),
            0,
            nothing,
        )

    def record(self) -> Samples:
        """A row for each receiver."""
        signals = self._listening()
        self._run(self._grids(FIELDS), signals, range(len(self._shot.force)))
        return signals.traces.T

    def snapshots(self) -> Iterator[Samples]:
        """The pressure in the model's piece at each sample, valid until the next is asked for."""
        fields, stride = self._grids(FIELDS), self._shot.stride
        for time in range(0, len(self._shot.force), stride):
            yield fields[time % 2][self._shot.domain.interior]
            self._run(fields, self._silent, range(time, time + stride))

    def gradient(self, respond: Callable[[Samples], Samples], budget: float) -> Floats:
        """The derivative of a misfit by the logarithm of slowness in the model's piece.

        `respond` takes the traces and gives the misfit's derivative by them, interpolated to every step.
        """
        shot, length = self._shot, _longest_segment(self._shot, budget)
        ends = range(len(shot.force), 0, -length * shot.stride)
        last, *earlier = [range(max(end + ends.step, 0), end) for end in ends]
        fields, kept, listening, checkpoints = self._grids(FIELDS), self._store(length), self._listening(), []
        for steps in reversed(earlier):
            checkpoints.append(fields.copy())
            self._run(fields, listening, steps)
        self._run(fields, self._keeping(listening, kept, last), last)
        residuals = np.ascontiguousarray(respond(listening.traces.T).T, np.float32)
        # Residuals are brought to a size near 1, since the kernels flush tiny values.
        size, adjoint = float(np.abs(residuals).max()) or 1.0, self._grids(FIELDS)
        returning = self._silent._replace(
            sources=shot.receivers, force=residuals / size, image=self._grids(1)[0]
        )
        self._run(adjoint, self._keeping(returning, kept, last), last[::-1])
        for steps in earlier:
            fields[:] = checkpoints.pop()
            self._run(fields, self._keeping(self._silent, kept, steps), steps)
            self._run(adjoint, self._keeping(returning, kept, steps), steps[::-1])
        return -2 * size * shot.domain.fold(returning.image / self._courant**2).astype(float)

    def _listening(self) -> Signals:
        return self._silent._replace(traces=np.zeros((self._shot.samples, len(self._shot.until)), np.float32))

    def _keeping(self, signals: Signals, kept: Samples, steps: range) -> Signals:
        return signals._replace(kept=kept, first_kept=steps.start // signals.stride)

    def _run(self, fields: Samples, signals: Signals, steps: range) -> None:
        length = math.ceil(_UPDATES_BETWEEN_CHECKS / self._courant.size)
        for first in range(0, len(steps), length):
            self._check()
            part = steps[first : first + length]
            advance(self._medium, fields, signals, part.start, part.stop)

    def _store(self, count: int) -> Samples:
        """Grids with any contents. A thread keeps them for its next shot: fresh pages cost more than the waves."""
        size = count * self._courant.size
        if len(getattr(_scratch, "values", ())) < size:
            _scratch.values = ()  # freed first, to stay within the budget
            _scratch.values = aligned_zeros(1, size)[0]
        return _scratch.values[:size].reshape(count, *self._courant.shape)

    def _grids(self, count: int) -> Samples:
        rows, columns = self._courant.shape
        return aligned_zeros(count * rows, columns).reshape(count, rows, columns)


def waking_steps(courant: Floats, source: Points, receivers: Points, until: Floats) -> tuple[Ints, Ints]:
    """For each tile the first step and the one after the last, where receivers listen `until` these steps."""
    slowness = 1 / (_HASTE * courant.max(1).astype(float))
    horizontal = _SINES * slowness.min()
    vertical = np.cumsum(np.sqrt(slowness**2 - horizontal**2), axis=1)
    tops, lefts = np.arange(HALO, len(courant) - HALO, TILE_ROWS), np.arange(0, courant.shape[1], LANES)

    def least_times(points: Points) -> tuple[Floats, Floats]:
        """By slowness: down or up to each band of tiles, and along from each point to each column of them."""
        row, column = points.row, points.column
        highest, lowest = max(row.min() - _SPARE, 0), row.max() + PATCH_ROWS + _SPARE
        below, above = (
            vertical[:, tops] - vertical[:, [lowest]],
            vertical[:, [highest]] - vertical[:, tops + TILE_ROWS],
        )
        gap = np.maximum(lefts - column[:, None] - PATCH_ROWS, column[:, None] - lefts - LANES) - _SPARE
        return np.maximum(below, above).clip(0)[:, :, None], horizontal[:, :, None] * gap.clip(0)

    down, along = least_times(source)
    wakes = (down + along).max(0)
    down, along = least_times(receivers)
    sleeps = ((until[:, None] - along).max(1, keepdims=True) - down).min(0)
    return wakes.astype(np.int32), sleeps.astype(np.int32) + 2
