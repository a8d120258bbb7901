"""Several time steps in one pass down the grid.

One step a pass is bound by the speed of memory. Here each step follows one band of tiles behind the step
before it, while that band is still in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from nearsurf.core.arrays import Bools, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.waveform.propagation.simd import LANES, load, store, total
from nearsurf.waveform.propagation.stencil import HALO, TILE_ROWS, step_border, step_inside, update_fluxes

PATCH_ROWS = 8
_STEPS_A_PASS = 16
_ASLEEP, _INSIDE, _BORDER = range(3)


class Medium(NamedTuple):
    courant: Samples
    """Squared, at each node; zero in the air."""
    surface: Samples
    """What a free surface adds to the centre of the Laplacian."""
    damping_x: Samples
    damping_z: Samples
    """Four rows: half the damping at the nodes, 1 / (1 + that), and the same two half a cell on."""
    bordering: Bools
    """The tiles that feel damping or the surface."""
    wakes: Ints
    sleeps: Ints
    """Each tile matters from the one step until just before the other."""


class Points(NamedTuple):
    """Sources or receivers, each a patch of weights on PATCH_ROWS by LANES nodes from a row and column on."""

    row: Ints
    column: Ints
    weights: Samples


class Signals(NamedTuple):
    """What goes into a wavefield at every step, and what comes out of it at every `stride`-th."""

    sources: Points
    force: Samples
    """A row for each step."""
    stride: int
    receivers: Points
    traces: Samples
    """Added to, a row for each sample."""
    kept: Samples
    """The wavefield's second derivative in time, from sample `first_kept` on; it may be empty."""
    first_kept: int
    image: Samples
    """Unless this is empty, `kept` is read instead of written, and its product with the wavefield added here."""


@kernel
def advance(medium: Medium, fields: Samples, signals: Signals, start: int, stop: int) -> None:
    """Take the steps from `start` to just short of `stop`, upward or downward."""
    direction = 1 if stop > start else -1
    runs = np.empty((len(medium.wakes), medium.wakes.shape[1] + 1, 3), np.int64)
    for first in range(start, stop, direction * _STEPS_A_PASS):
        count = min(_STEPS_A_PASS, abs(stop - first))
        last = first + direction * (count - 1)
        _find_runs(medium, min(first, last), max(first, last), runs)
        _sweep(medium, fields, signals, runs, (first, direction, count))


@kernel
def _find_runs(medium: Medium, earliest: int, latest: int, runs: Ints) -> None:
    """For each band its stretches of waking tiles of one kind: kind, first and end column. _ASLEEP ends them."""
    bordering, wakes, sleeps = medium.bordering, medium.wakes, medium.sleeps
    for band in range(len(runs)):
        count, previous = 0, _ASLEEP
        for tile in range(wakes.shape[1]):
            awake = wakes[band, tile] <= latest and earliest < sleeps[band, tile]
            kind = (_BORDER if bordering[band, tile] else _INSIDE) if awake else _ASLEEP
            if kind != _ASLEEP:
                if kind != previous:
                    runs[band, count, 0], runs[band, count, 1] = kind, tile * LANES
                    count += 1
                runs[band, count - 1, 2] = (tile + 1) * LANES
            previous = kind
        runs[band, count, 0] = _ASLEEP


@kernel
def _sweep(
    medium: Medium, fields: Samples, signals: Signals, runs: Ints, times: tuple[int, int, int]
) -> None:
    courant, surface, along, down, _, wakes, sleeps = medium
    sources, force, stride, receivers, traces, kept, first_kept, image = signals
    first, direction, count = times
    highest, lowest = sources.row.min() - TILE_ROWS, sources.row.max() + PATCH_ROWS
    for front in range(len(runs) + count - 1):
        for lag in range(max(front - len(runs) + 1, 0), min(count, front + 1)):
            band, time = front - lag, first + direction * lag
            top, sampled, keep = HALO + band * TILE_ROWS, time % stride == 0, -1
            if sampled and len(traces):
                _listen(fields[time % 2], receivers, top, traces[time // stride])
            if sampled and image.size:
                _correlate(
                    kept[time // stride - first_kept], fields[time % 2], image, wakes, sleeps, band, time
                )
            elif sampled and len(kept):
                keep = (time // stride - first_kept) * courant.size
            index = 0
            while runs[band, index, 0] != _ASLEEP:
                run = top, runs[band, index, 1], runs[band, index, 2], time % 2, keep
                if runs[band, index, 0] == _INSIDE:
                    step_inside(fields, courant, kept, run)
                else:
                    update_fluxes(fields, along, down, run)
                    step_border(fields, courant, surface, along, down, kept, run)
                index += 1
            if highest < top < lowest:
                _inject(fields, (1 - time % 2) * courant.size, courant, sources, top, force[time])
                if keep >= 0:
                    _inject(kept, keep, courant, sources, top, force[time])


@kernel
def _inject(grids: Samples, start: int, courant: Samples, points: Points, top: int, force: Samples) -> None:
    rows, columns, weights = points
    for point in range(len(rows)):
        for row in range(max(top, rows[point]), min(top + TILE_ROWS, rows[point] + PATCH_ROWS)):
            at = row * courant.shape[1] + columns[point]
            push = force[point] * load(weights, (point * PATCH_ROWS + row - rows[point]) * LANES)
            store(grids, start + at, load(grids, start + at) + load(courant, at) * push)


@kernel
def _listen(field: Samples, points: Points, top: int, amplitudes: Samples) -> None:
    rows, columns, weights = points
    for point in range(len(rows)):
        for row in range(max(top, rows[point]), min(top + TILE_ROWS, rows[point] + PATCH_ROWS)):
            weight = load(weights, (point * PATCH_ROWS + row - rows[point]) * LANES)
            amplitudes[point] += total(weight * load(field, row * field.shape[1] + columns[point]))


@kernel
def _correlate(
    kept: Samples, field: Samples, image: Samples, wakes: Ints, sleeps: Ints, band: int, time: int
) -> None:
    for tile in range(wakes.shape[1]):
        if wakes[band, tile] <= time < sleeps[band, tile]:
            for row in range(TILE_ROWS):
                at = (HALO + band * TILE_ROWS + row) * image.shape[1] + tile * LANES
                store(image, at, load(image, at) + load(kept, at) * load(field, at))
