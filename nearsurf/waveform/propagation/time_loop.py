"""Time skewing: several time steps in one pass down the grid.

One step a pass is bound by the speed of memory. Here each step follows one band of tiles behind the step
before it, while that band is still in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from nearsurf.core.arrays import Bools, Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.waveform.propagation.simd import LANES, load, store, total
from nearsurf.waveform.propagation.stencil import HALO, TILE_ROWS, step_border, step_inside, update_fluxes

PATCH_ROWS = 8  # nodes across the interpolator of a source or receiver
_STEPS_A_PASS = 16  # empirical: more reuse the cache better, until the bands in flight outgrow it
_INACTIVE, _INSIDE, _BORDER = range(3)


class Medium(NamedTuple):
    """The model as the kernels read it: coefficients on the padded grid, and flags for each tile."""

    courant_squared: Samples
    """Squared, at each node; zero in the air."""
    surface: Samples
    """What a free surface adds to the centre of the Laplacian."""
    damping_x: Samples
    damping_z: Samples
    """Four rows: half the damping at the nodes, 1 / (1 + that), and the same two half a cell on."""
    bordering: Bools
    """The tiles that feel damping or the surface."""
    active_from: Ints
    active_until: Ints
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
    stored: Samples
    """The wavefield's second derivative in time, from sample `first_stored` on; it may be empty."""
    first_stored: int
    image: Samples
    """Unless this is empty, `stored` is read instead of written, and its product with the wavefield added here."""


@kernel
def advance(medium: Medium, fields: Samples, signals: Signals, start: int, stop: int) -> None:
    """Take the steps from `start` to just short of `stop`, upward or downward."""
    direction = 1 if stop > start else -1
    runs = np.empty((len(medium.active_from), medium.active_from.shape[1] + 1, 3), np.int64)
    for first in range(start, stop, direction * _STEPS_A_PASS):
        count = min(_STEPS_A_PASS, abs(stop - first))
        last = first + direction * (count - 1)
        _find_runs(medium, min(first, last), max(first, last), runs)
        _sweep(medium, fields, signals, runs, (first, direction, count))


@kernel
def _find_runs(medium: Medium, earliest: int, latest: int, runs: Ints) -> None:
    """For each band its stretches of active tiles of one kind: kind, first and end column. _INACTIVE ends them."""
    bordering, active_from, active_until = medium.bordering, medium.active_from, medium.active_until
    for band in range(len(runs)):
        count, previous = 0, _INACTIVE
        for tile in range(active_from.shape[1]):
            active = active_from[band, tile] <= latest and earliest < active_until[band, tile]
            kind = (_BORDER if bordering[band, tile] else _INSIDE) if active else _INACTIVE
            if kind != _INACTIVE:
                if kind != previous:
                    runs[band, count, 0], runs[band, count, 1] = kind, tile * LANES
                    count += 1
                runs[band, count - 1, 2] = (tile + 1) * LANES
            previous = kind
        runs[band, count, 0] = _INACTIVE


@kernel
def _sweep(
    medium: Medium, fields: Samples, signals: Signals, runs: Ints, times: tuple[int, int, int]
) -> None:
    courant_squared, surface, along, down, _, active_from, active_until = medium
    sources, force, stride, receivers, traces, stored, first_stored, image = signals
    first, direction, count = times
    highest, lowest = sources.row.min() - TILE_ROWS, sources.row.max() + PATCH_ROWS
    for front in range(len(runs) + count - 1):
        for lag in range(max(front - len(runs) + 1, 0), min(count, front + 1)):
            band, time = front - lag, first + direction * lag
            top, sampled, store_at = HALO + band * TILE_ROWS, time % stride == 0, -1
            if sampled and len(traces):
                _record(fields[time % 2], receivers, top, traces[time // stride])
            if sampled and image.size:
                _correlate(
                    stored[time // stride - first_stored],
                    fields[time % 2],
                    image,
                    active_from,
                    active_until,
                    band,
                    time,
                )
            elif sampled and len(stored):
                store_at = (time // stride - first_stored) * courant_squared.size
            index = 0
            while runs[band, index, 0] != _INACTIVE:
                run = top, runs[band, index, 1], runs[band, index, 2], time % 2, store_at
                if runs[band, index, 0] == _INSIDE:
                    step_inside(fields, courant_squared, stored, run)
                else:
                    update_fluxes(fields, along, down, run)
                    step_border(fields, courant_squared, surface, along, down, stored, run)
                index += 1
            if highest < top < lowest:
                _inject(
                    fields, (1 - time % 2) * courant_squared.size, courant_squared, sources, top, force[time]
                )
                if store_at >= 0:
                    _inject(stored, store_at, courant_squared, sources, top, force[time])


@kernel
def _inject(
    grids: Samples, start: int, courant_squared: Samples, points: Points, top: int, force: Samples
) -> None:
    rows, columns, weights = points
    for point in range(len(rows)):
        for row in range(max(top, rows[point]), min(top + TILE_ROWS, rows[point] + PATCH_ROWS)):
            at = row * courant_squared.shape[1] + columns[point]
            push = force[point] * load(weights, (point * PATCH_ROWS + row - rows[point]) * LANES)
            store(grids, start + at, load(grids, start + at) + load(courant_squared, at) * push)


@kernel
def _record(field: Samples, points: Points, top: int, amplitudes: Samples) -> None:
    rows, columns, weights = points
    for point in range(len(rows)):
        for row in range(max(top, rows[point]), min(top + TILE_ROWS, rows[point] + PATCH_ROWS)):
            weight = load(weights, (point * PATCH_ROWS + row - rows[point]) * LANES)
            amplitudes[point] += total(weight * load(field, row * field.shape[1] + columns[point]))


@kernel
def _correlate(
    stored: Samples,
    field: Samples,
    image: Samples,
    active_from: Ints,
    active_until: Ints,
    band: int,
    time: int,
) -> None:
    for tile in range(active_from.shape[1]):
        if active_from[band, tile] <= time < active_until[band, tile]:
            for row in range(TILE_ROWS):
                at = (HALO + band * TILE_ROWS + row) * image.shape[1] + tile * LANES
                store(image, at, load(image, at) + load(stored, at) * load(field, at))
