"""The kernels that step particle velocity and stress, a row at a time.

Stresses xx and zz lie at the nodes, vx half a cell on, vz half a row down and stress xz half of both. Rows
follow the ground, so a derivative along x is the one along the row plus the ground's slope times the one by
depth. All the planes of one row lie together in memory, and stress follows velocity down the grid in one pass.
"""

from typing import NamedTuple

from nearsurf.core.arrays import Ints, Samples
from nearsurf.core.kernel import kernel
from nearsurf.waveform.elastic import operators
from nearsurf.waveform.elastic.operators import CLOSURE, TAPS
from nearsurf.waveform.propagation.simd import LANES, Lanes, Pointer, flushed, load, pointer_to, store, total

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
    """By column: 1 / width, the decay in one step, and the rise of the ground for a metre along x.
    Two more rows are room to work in."""
    decay_down: Samples
    """In one step, at every whole and half row in turn."""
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


class _Rows(NamedTuple):
    """The grid and the medium, for the kernels of one row."""

    grid: Pointer
    along: Pointer
    by_depth: Pointer
    """Room for two derivatives by depth along a row."""
    decay_down: Pointer
    first_tap: Pointer
    taps: Pointer
    width: int
    sloping: bool
    memory_kept: float


@kernel
def advance(
    grid: Samples, medium: Medium, reach: Reach, source: Patches, signal: Samples, start: int, stop: int
) -> None:
    """Take the steps from `start` to just short of `stop`. `grid` is shaped (rows + TAPS, PLANES, columns)."""
    along, decay_down, first_tap, taps, sloping, kept = medium
    width, highest, lowest = grid.shape[2], source.row.min(), source.row.max() + PATCH_ROWS
    tables = pointer_to(along[-2:]), pointer_to(decay_down), pointer_to(first_tap), pointer_to(taps)
    rows = _Rows(pointer_to(grid), pointer_to(along), *tables, width, sloping, kept)
    for step in range(start, stop):
        far = int(reach.columns_a_step * step) + reach.lead
        first = max((reach.column - far) // LANES * LANES, LANES)
        end = min((reach.column + far) // LANES * LANES + LANES, width - LANES)
        active = 0
        while active < len(first_tap) and reach.first_step[active] <= step <= reach.last_step[active]:
            active += 1
        for row in range(active + _LAG):
            if row < active:
                _step_velocity(rows, row, first, end)
                if highest <= row < lowest:
                    _inject(grid, source, signal[step], row, False)
            if row >= _LAG:
                _step_stress(rows, row - _LAG, first, end)
                if highest <= row - _LAG < lowest:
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
def _step_velocity(rows: _Rows, row: int, first: int, end: int) -> None:
    grid, along, by_depth, decay_down, _, _, width, sloping, _ = rows
    stride, one_sided = PLANES * width, row < CLOSURE
    if sloping:
        for half, (plane, kind) in enumerate(((SXX, operators.SLOPE_SXX), (SXZ, operators.SLOPE_SXZ))):
            top, weights = _stencil(rows, row, kind, plane)
            for column in range(first, end, LANES):
                slope = load(along, (_SLOPE + half) * width + column)
                store(
                    by_depth, half * width + column, slope * _down(grid, top + column, stride, weights, True)
                )
    xz_top, xz_weights = _stencil(rows, row, operators.SXZ, SXZ)
    zz_top, zz_weights = _stencil(rows, row, operators.SZZ, SZZ)
    whole_decay, half_decay = decay_down[2 * row], decay_down[2 * row + 1]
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
def _step_stress(rows: _Rows, row: int, first: int, end: int) -> None:
    grid, along, by_depth, decay_down, _, _, width, sloping, kept = rows
    stride, one_sided = PLANES * width, row < CLOSURE
    if sloping:
        for half, (plane, kind) in enumerate(((VX, operators.SLOPE_VX), (VZ, operators.SLOPE_VZ))):
            top, weights = _stencil(rows, row, kind, plane)
            for column in range(first, end, LANES):
                store(by_depth, half * width + column, _down(grid, top + column, stride, weights, True))
    x_top, x_weights = _stencil(rows, row, operators.VX, VX)
    z_top, z_weights = _stencil(rows, row, operators.VZ, VZ)
    whole_decay, half_decay = decay_down[2 * row], decay_down[2 * row + 1]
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
def _stencil(rows: _Rows, row: int, kind: int, plane: int) -> tuple[int, Weights]:
    """Where a derivative by depth starts in the grid, and its weights as values, which stay in registers."""
    index, taps = row * operators.KINDS + kind, rows.taps
    at = index * TAPS
    weights = taps[at], taps[at + 1], taps[at + 2], taps[at + 3], taps[at + 4], taps[at + 5]
    return (rows.first_tap[index] * PLANES + plane) * rows.width, weights


@kernel
def _down(grid: Pointer, top: int, stride: int, w: Weights, all_taps: bool) -> Lanes:
    value = w[0] * load(grid, top) + w[1] * load(grid, top + stride)
    value = value + w[2] * load(grid, top + 2 * stride) + w[3] * load(grid, top + 3 * stride)
    if all_taps:
        value = value + w[4] * load(grid, top + 4 * stride) + w[5] * load(grid, top + 5 * stride)
    return value


@kernel
def _along(values: Pointer, at: int) -> Lanes:
    """The derivative along the row, half a cell on."""
    return _INNER * (load(values, at + 1) - load(values, at)) + _OUTER * (
        load(values, at + 2) - load(values, at - 1)
    )


@kernel
def _midway(values: Pointer, at: int) -> Lanes:
    """The value half a cell on."""
    return _NEAR * (load(values, at + 1) + load(values, at)) + _FAR * (
        load(values, at + 2) + load(values, at - 1)
    )


@kernel
def _relax(grid: Pointer, at: int, kept: float, gain: Lanes) -> Lanes:
    """Step a memory variable, and give what it was."""
    memory = load(grid, at)
    store(grid, at, kept * memory + gain)
    return memory
