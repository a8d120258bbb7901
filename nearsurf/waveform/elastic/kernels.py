"""The kernels that step particle velocity and stress, a row at a time.

Stresses xx and zz lie at the nodes, vx half a cell on, vz half a row down and stress xz half of both. Rows
follow the ground, so a derivative along x is the one along the row plus the ground's slope times the one by
depth. All the planes of one row lie together in memory, and stress follows velocity down the grid in one pass.
"""

from typing import NamedTuple

import numpy as np

from nearsurf.core.arrays import Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.waveform.elastic import operators
from nearsurf.waveform.elastic.operators import CLOSURE, TAPS
from nearsurf.waveform.propagation.simd import LANES, Lanes, flushed, load, store, total

PLANES = 16
VX, VZ, SXX, SZZ, SXZ, _MEMORY_XX, _MEMORY_ZZ, _MEMORY_XZ = range(8)
FIRST_COEFFICIENT = 8
"""From this plane on, each times the time step: buoyancy at vx and at vz; the P modulus, Lamé's λ and the
rigidity; and the parts of those three that relax."""
_BUOYANCY_X, _BUOYANCY_Z, _P_MODULUS, _LAME, _RIGIDITY, _RELAXING_P, _RELAXING_LAME, _RELAXING_RIGIDITY = (
    range(FIRST_COEFFICIENT, PLANES)
)
# Rows of `Medium.along`, each at the nodes and then half a cell on.
_PER_METRE, _DECAY, _SLOPE = 0, 2, 4
PATCH_ROWS = 4
_INNER, _OUTER = 9 / 8, -1 / 24
_NEAR, _FAR = 9 / 16, -1 / 16  # cubic interpolation to a midpoint
_LAG = TAPS - 1  # rows by which stress follows velocity: as far as a derivative reads


class Medium(NamedTuple):
    """What the kernels read besides the planes."""

    along: Samples
    """By column: 1 / width, the decay in one step, and the rise of the ground for a metre along x."""
    decay_down: Samples
    """In one step, shaped (2, rows): at whole and at half rows."""
    first_tap: Ints
    taps: Samples
    """From `operators.depth_stencils`."""
    sloping: bool
    memory_kept: float
    """Of a memory variable after one step; 0 without attenuation."""


class Patches(NamedTuple):
    """Sources or receivers, each weights on PATCH_ROWS by LANES nodes of one plane from a row and column on."""

    plane: Ints
    row: Ints
    column: Ints
    weights: Samples


class Reach(NamedTuple):
    """Where the wave can be. A row is stepped from one step until another, over columns about the source."""

    first_step: Ints
    last_step: Ints
    column: int
    columns_a_step: float
    lead: int


@kernel
def advance(
    grid: Samples, medium: Medium, reach: Reach, source: Patches, signal: Samples, start: int, stop: int
) -> None:
    """Take the steps from `start` to just short of `stop`. `grid` is shaped (rows + TAPS, PLANES, columns)."""
    rows, width = len(medium.first_tap), grid.shape[2]
    by_depth = np.zeros(2 * width, np.float32)
    for step in range(start, stop):
        far = int(reach.columns_a_step * step) + reach.lead
        first = max((reach.column - far) // LANES * LANES, LANES)
        end = min((reach.column + far) // LANES * LANES + LANES, width - LANES)
        active = 0
        while active < rows and reach.first_step[active] <= step <= reach.last_step[active]:
            active += 1
        for row in range(active + _LAG):
            if row < active:
                _step_velocity(grid, medium, by_depth, row, first, end)
                _inject(grid, source, signal[step], row, False)
            if row >= _LAG:
                _step_stress(grid, medium, by_depth, row - _LAG, first, end)
                _inject(grid, source, signal[step], row - _LAG, True)


@kernel
def read(grid: Samples, receivers: Patches, amplitudes: Samples) -> None:
    """What each receiver feels now."""
    planes, rows, columns, weights = receivers
    for point in range(len(planes)):
        amplitudes[point] = 0
        for below in range(PATCH_ROWS):
            at = ((rows[point] + below) * PLANES + planes[point]) * grid.shape[2] + columns[point]
            amplitudes[point] += total(load(weights, (point * PATCH_ROWS + below) * LANES) * load(grid, at))


@kernel
def _inject(grid: Samples, source: Patches, amplitude: float, row: int, into_stress: bool) -> None:
    planes, rows, columns, weights = source
    for point in range(len(planes)):
        below = row - rows[point]
        if 0 <= below < PATCH_ROWS and (planes[point] >= SXX) == into_stress:
            at = (row * PLANES + planes[point]) * grid.shape[2] + columns[point]
            store(grid, at, load(grid, at) + amplitude * load(weights, (point * PATCH_ROWS + below) * LANES))


@kernel
def _step_velocity(grid: Samples, medium: Medium, by_depth: Samples, row: int, first: int, end: int) -> None:
    along, decay_down, first_tap, taps, sloping, _ = medium
    width = grid.shape[2]
    stride, one_sided = PLANES * width, row < CLOSURE
    if sloping:
        for half, (plane, kind) in enumerate(((SXX, operators.SLOPE_SXX), (SXZ, operators.SLOPE_SXZ))):
            top, weights = first_tap[row, kind] * stride + plane * width, _weights(taps, row, kind)
            for column in range(first, end, LANES):
                slope = load(along, (_SLOPE + half) * width + column)
                store(
                    by_depth, half * width + column, slope * _down(grid, top + column, stride, weights, True)
                )
    xz_top, xz_weights = (
        first_tap[row, operators.SXZ] * stride + SXZ * width,
        _weights(taps, row, operators.SXZ),
    )
    zz_top, zz_weights = (
        first_tap[row, operators.SZZ] * stride + SZZ * width,
        _weights(taps, row, operators.SZZ),
    )
    whole_decay, half_decay = decay_down[0, row], decay_down[1, row]
    for column in range(first, end, LANES):
        at = row * stride + column
        force = load(along, (_PER_METRE + 1) * width + column) * _along(grid, at + SXX * width)
        force = force + _down(grid, xz_top + column, stride, xz_weights, one_sided)
        if sloping:
            force = force + _midway(by_depth, column)
        moved = load(grid, at + VX * width) + load(grid, at + _BUOYANCY_X * width) * force
        store(
            grid, at + VX * width, flushed(moved * (whole_decay * load(along, (_DECAY + 1) * width + column)))
        )
    for column in range(first, end, LANES):
        at = row * stride + column
        force = load(along, _PER_METRE * width + column) * _along(grid, at + SXZ * width - 1)
        force = force + _down(grid, zz_top + column, stride, zz_weights, one_sided)
        if sloping:
            force = force + _midway(by_depth, width + column - 1)
        moved = load(grid, at + VZ * width) + load(grid, at + _BUOYANCY_Z * width) * force
        store(grid, at + VZ * width, flushed(moved * (half_decay * load(along, _DECAY * width + column))))


@kernel
def _step_stress(grid: Samples, medium: Medium, by_depth: Samples, row: int, first: int, end: int) -> None:
    along, decay_down, first_tap, taps, sloping, kept = medium
    width = grid.shape[2]
    stride, one_sided = PLANES * width, row < CLOSURE
    if sloping:
        for half, (plane, kind) in enumerate(((VX, operators.SLOPE_VX), (VZ, operators.SLOPE_VZ))):
            top, weights = first_tap[row, kind] * stride + plane * width, _weights(taps, row, kind)
            for column in range(first, end, LANES):
                store(by_depth, half * width + column, _down(grid, top + column, stride, weights, True))
    x_top, x_weights = first_tap[row, operators.VX] * stride + VX * width, _weights(taps, row, operators.VX)
    z_top, z_weights = first_tap[row, operators.VZ] * stride + VZ * width, _weights(taps, row, operators.VZ)
    whole_decay, half_decay = decay_down[0, row], decay_down[1, row]
    for column in range(first, end, LANES):
        at = row * stride + column
        xx = load(along, _PER_METRE * width + column) * _along(grid, at + VX * width - 1)
        if sloping:
            xx = xx + load(along, _SLOPE * width + column) * _midway(by_depth, column - 1)
        zz = _down(grid, z_top + column, stride, z_weights, one_sided)
        modulus, lame = load(grid, at + _P_MODULUS * width), load(grid, at + _LAME * width)
        stress_xx = load(grid, at + SXX * width) + modulus * xx + lame * zz
        stress_zz = load(grid, at + SZZ * width) + modulus * zz + lame * xx
        if kept:
            modulus, lame = load(grid, at + _RELAXING_P * width), load(grid, at + _RELAXING_LAME * width)
            stress_xx = stress_xx - _relax(grid, at + _MEMORY_XX * width, kept, modulus * xx + lame * zz)
            stress_zz = stress_zz - _relax(grid, at + _MEMORY_ZZ * width, kept, modulus * zz + lame * xx)
        decay = whole_decay * load(along, _DECAY * width + column)
        store(grid, at + SXX * width, stress_xx * decay)
        store(grid, at + SZZ * width, stress_zz * decay)
    for column in range(first, end, LANES):
        at = row * stride + column
        shear = load(along, (_PER_METRE + 1) * width + column) * _along(grid, at + VZ * width)
        shear = shear + _down(grid, x_top + column, stride, x_weights, one_sided)
        if sloping:
            shear = shear + load(along, (_SLOPE + 1) * width + column) * _midway(by_depth, width + column)
        stress = load(grid, at + SXZ * width) + load(grid, at + _RIGIDITY * width) * shear
        if kept:
            relaxing = load(grid, at + _RELAXING_RIGIDITY * width) * shear
            stress = stress - _relax(grid, at + _MEMORY_XZ * width, kept, relaxing)
        store(grid, at + SXZ * width, stress * (half_decay * load(along, (_DECAY + 1) * width + column)))


Weights = tuple[float, float, float, float, float, float]


@kernel
def _weights(taps: Samples, row: int, kind: int) -> Weights:
    """As values, which stay in registers: the compiler cannot know that no store reaches the table."""
    w = taps[row, kind]
    return w[0], w[1], w[2], w[3], w[4], w[5]


@kernel
def _down(grid: Samples, top: int, stride: int, w: Weights, all_taps: bool) -> Lanes:
    value = w[0] * load(grid, top) + w[1] * load(grid, top + stride)
    value = value + w[2] * load(grid, top + 2 * stride) + w[3] * load(grid, top + 3 * stride)
    if all_taps:
        value = value + w[4] * load(grid, top + 4 * stride) + w[5] * load(grid, top + 5 * stride)
    return value


@kernel
def _along(values: Samples, at: int) -> Lanes:
    """The derivative along the row, half a cell on."""
    return _INNER * (load(values, at + 1) - load(values, at)) + _OUTER * (
        load(values, at + 2) - load(values, at - 1)
    )


@kernel
def _midway(values: Samples, at: int) -> Lanes:
    """The value half a cell on."""
    return _NEAR * (load(values, at + 1) + load(values, at)) + _FAR * (
        load(values, at + 2) + load(values, at - 1)
    )


@kernel
def _relax(grid: Samples, at: int, kept: float, gain: Lanes) -> Lanes:
    """Step a memory variable, and give what it was."""
    memory = load(grid, at)
    store(grid, at, kept * memory + gain)
    return memory
