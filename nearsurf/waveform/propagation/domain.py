"""The grid of one shot: a subgrid of the model, with perfectly matched layers (PML) and any free surface."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nearsurf.core.arrays import Bools, Floats, Ints, Samples
from nearsurf.waveform.propagation.simd import LANES, aligned_zeros
from nearsurf.waveform.propagation.stencil import HALO, SECOND_DERIVATIVE, TILE_ROWS
from nearsurf.waveform.propagation.time_loop import PATCH_ROWS, Medium, Points

CLEARANCE = 4
"""Undamped cells that a point needs on every side."""
_FLUX_REACH = 2  # cells: half the fourth-order stencil of the PML's auxiliary fields
_WALL = 2  # columns held at zero, which keep the end of one row from the start of the next
_PML_CELLS = 14  # empirical: a thinner layer reflects more, a thicker one costs time
# Cells of offset for each cell of an absorbing top, as a PML absorbs grazing waves poorly. Empirical.
_GRAZING = 14
_MOST_PML_CELLS = 62  # bounds the cost of that on long spreads
_ATTENUATION = 24.0  # nepers, there and back at normal incidence; a grazing wave gets only a part of it

AIR_DEPTH = 0.5
"""Under a free surface, nodes shallower than this many cells are left out: they would shorten the time step."""
_TAPS = PATCH_ROWS
# Radians a cell up to which the weights are fitted: 3.5 cells to a wavelength, the coarsest advised.
_WAVENUMBER = 1.8
_DIPOLE_STEP = 0.01  # cells either way, in the central difference that gives a derivative by depth


@dataclass(frozen=True, eq=False)
class Domain:
    """Lengths count in cells from the subgrid's first node. Its edge values are continued into the borders."""

    rows: int
    surface: Floats
    """The row of the ground in each column of the subgrid."""
    free: bool
    courant: float
    """The largest Courant number that the model may reach."""

    @cached_property
    def top(self) -> int:
        """The row of the grid at which the subgrid starts."""
        if self.free:
            return HALO + 1  # the fluxes start one row down
        layer = int(np.clip(len(self.surface) / _GRAZING, _PML_CELLS, _MOST_PML_CELLS))
        return HALO + _round_up(layer + _FLUX_REACH, TILE_ROWS) + CLEARANCE - _FLUX_REACH

    @cached_property
    def shape(self) -> tuple[int, int]:
        """Rows and columns with the borders, rounded up to whole tiles."""
        height = _round_up(self.top - HALO + self.rows + _PML_CELLS + _FLUX_REACH, TILE_ROWS)
        return height + 2 * HALO, _round_up(len(self.surface), LANES) + 2 * LANES

    @property
    def interior(self) -> tuple[slice, slice]:
        """Where the subgrid lies within `shape`."""
        return slice(self.top, self.top + self.rows), slice(LANES, LANES + len(self.surface))

    def pad(self, values: Floats) -> Floats:
        """Values on the subgrid, continued into the borders from its edges."""
        spans = zip(self.interior, self.shape, strict=True)
        return np.pad(values, [(span.start, size - span.stop) for span, size in spans], mode="edge")

    def fold(self, values: Floats) -> Floats:
        """The adjoint of `pad`: what falls in the borders belongs to the edge cells."""
        for axis, span in enumerate(self.interior):
            values = np.add.reduceat(values, np.r_[0, span.start + 1 : span.stop], axis)
        return values

    def points(self, column: Floats, depth: Floats, dipole: bool) -> Points:
        """Sources or receivers at fractional columns of the subgrid, and depths in cells below the ground."""
        return place(column + LANES, depth, self._ground, self.free, dipole)

    def medium(self, courant: Floats, active_from: Ints, active_until: Ints) -> Medium:
        """For Courant numbers on the whole grid, and the steps between which each tile matters."""
        squared, surface = aligned_zeros(*self.shape), aligned_zeros(*self.shape)
        inside = np.s_[HALO:-HALO, _WALL:-_WALL]
        np.square(courant[inside], out=squared[inside])
        (along, down), bordering = self._damping, self._damped_tiles.copy()
        if self.free:
            depth = np.arange(int(self._ground.max()) + 2 * HALO)[:, None] - self._ground
            squared[: len(depth)] *= depth >= AIR_DEPTH
            surface[: len(depth)] = _surface_term(depth)
            bordering |= _any_in_tile(surface != 0)
            # Tiles in the air are inactive, but for those that hold the fluxes of the ground just under them.
            active_until = np.where(_any_in_tile(squared != 0) | _above(bordering), active_until, 0)
        return Medium(squared, surface, along, down, bordering, active_from, active_until)

    @cached_property
    def _ground(self) -> Floats:
        return self.top + np.pad(
            self.surface, (LANES, self.shape[1] - LANES - len(self.surface)), mode="edge"
        )

    @cached_property
    def _damping(self) -> tuple[Samples, Samples]:
        height, width = self.shape
        side, top = LANES - _FLUX_REACH - _WALL, 0 if self.free else self.top - HALO - CLEARANCE
        return (
            self._profile(width, _WALL, side, side),
            self._profile(height, HALO, top, _PML_CELLS),
        )

    @cached_property
    def _damped_tiles(self) -> Bools:
        along, down = self._damping
        bands = _near_damping(down)[HALO:-HALO].reshape(-1, TILE_ROWS).any(axis=1, keepdims=True)
        return np.asarray(bands | _near_damping(along).reshape(-1, LANES).any(1))

    def _profile(self, size: int, margin: int, first: int, last: int) -> Samples:
        """Damping that rises as a cube through layers of `first` and `last` cells at the two ends."""
        position = np.arange(size) - margin + np.array([[0], [0.5]])
        half = np.zeros(position.shape)
        for inward, layer in ((position, first), (size - 2 * margin - 1 - position, last)):
            if layer:
                half += _ATTENUATION * self.courant / layer * np.clip(1 - inward / layer, 0, 1) ** 3
        return np.array([half[0], 1 / (1 + half[0]), half[1], 1 / (1 + half[1])], np.float32)


def _surface_term(depth: Floats) -> Floats:
    """Pressure grows in proportion to depth, so a neighbour in the air is a multiple of the node itself.

    That puts the surface between the nodes and changes only the diagonal, which keeps the scheme symmetric.
    """
    term, own = np.zeros(depth.shape), np.maximum(depth, AIR_DEPTH)
    around = np.pad(depth, 3, mode="edge")
    for distance, weight in enumerate(SECOND_DERIVATIVE[1:], 1):
        for down, along in ((-distance, 0), (0, -distance), (0, distance)):
            other = around[3 + down :, 3 + along :][: depth.shape[0], : depth.shape[1]]
            # Slopes beyond 45 degrees are held to the stiffness that the time step allows.
            term += weight * np.maximum(other / own, 1 - distance / AIR_DEPTH) * (other < AIR_DEPTH)
    return term * (depth >= AIR_DEPTH)


def _near_damping(profile: Samples) -> Bools:
    damped = profile[2] > 0
    return damped | np.roll(damped, _FLUX_REACH) | np.roll(damped, -1)


def _any_in_tile(nodes: Bools) -> Bools:
    tiles = nodes[HALO:-HALO].reshape(-1, TILE_ROWS, nodes.shape[1] // LANES, LANES)
    return np.asarray(tiles.any(axis=(1, 3)))


def _above(tiles: Bools) -> Bools:
    return np.roll(tiles, -1, axis=0)


def _round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def place(column: Floats, depth: Floats, surface: Floats, free: bool, dipole: bool) -> Points:
    """Weights that give the field at these points, or with `dipole` its derivative by depth.

    All is in cells; `surface` is the row of the ground in each column of the grid. Under a free surface each
    column is read at the point's depth below the ground there, as an odd function of depth.
    """
    columns, along = weights_along(column)
    ground = surface[columns] if free else np.interp(column, np.arange(len(surface)), surface)[:, None]
    rows = _taps_around(ground.mean(1) + depth)
    node_depth = rows[:, None, :] - ground[:, :, None]
    target = depth[:, None, None]
    down: Floats
    if dipole:
        down = (
            _fit(node_depth, target + _DIPOLE_STEP, free) - _fit(node_depth, target - _DIPOLE_STEP, free)
        ) / (2 * _DIPOLE_STEP)
    else:
        down = _fit(node_depth, target, free)
    weights = np.zeros((len(column), PATCH_ROWS, LANES), np.float32)
    weights[:, :, :_TAPS] = (along[:, :, None] * down).transpose(0, 2, 1)
    return Points(rows[:, 0].copy(), columns[:, 0].copy(), weights)


def weights_along(column: Floats) -> tuple[Ints, Floats]:
    """The columns around each fractional one, and the weights that interpolate between them."""
    columns = _taps_around(column)
    return columns, _fit(columns, column[:, None], False)


def _taps_around(position: Floats) -> Ints:
    return np.floor(position).astype(np.int64)[:, None] + np.arange(1 - _TAPS // 2, 1 + _TAPS // 2)


def _fit(nodes: Floats | Ints, target: Floats, odd: bool) -> Floats:
    """The weights along the last axis that best give every long enough sinusoid at the target."""

    def overlap(a: Floats | Ints, b: Floats | Ints) -> Floats:
        direct = np.sinc(_WAVENUMBER / np.pi * (a - b))
        if not odd:
            return direct
        return (direct - np.sinc(_WAVENUMBER / np.pi * (a + b))) * (a >= AIR_DEPTH)

    normal = overlap(nodes[..., :, None], nodes[..., None, :]) + 1e-7 * np.eye(_TAPS)
    return np.linalg.solve(normal, overlap(nodes, target)[..., None])[..., 0]
