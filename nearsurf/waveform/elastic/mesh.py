"""The grid of a line: even columns, and rows that follow the ground and thicken where waves are longer."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.arrays import Floats, Samples
from nearsurf.waveform.elastic.earth import LEAST_VP_OVER_VS, Earth
from nearsurf.waveform.elastic.operators import CLOSURE, TAPS

SIDE_CELLS, _BOTTOM_ROWS = 48, 36
"""Of the absorbing borders. Empirical, as are the constants of their profiles."""
_STRETCH_POWER, _DAMPING_POWER = 3, 2
_WAVELENGTHS = 4.0  # of the longest wave at the peak frequency, which a border spans
_STRONGEST_DAMPING = 0.6  # times the peak angular frequency

_GROWTH = 0.06  # of a row's thickness over the one above: faster change would scatter
_THICKEST = 4.0  # cells; beyond this a thin bed would be lost between two rows
# Of a cell. A Rayleigh wave changes faster with depth than along the line, and the first rows are less exact.
_TOP_ROW = 0.6
_ROUNDING = 1.0  # cells over which the kinks of the ground are rounded, since its slope is a coefficient
_SUBROWS = 4  # samples of the models in each half row, so that an interface keeps its depth between rows
# The largest eigenvalues of the derivatives, over that of the second-order one: staggered, one-sided at the
# surface, and centred.
_STAGGERED, _ONE_SIDED, _CENTRED = 7 / 6, 1.6, 0.7
_SCOUTED = 400  # positions and depths at which the models are searched for their extremes


@dataclass(frozen=True)
class Border:
    """An absorbing zone in which cells widen while velocity and stress are damped alike.

    A perfectly matched layer can grow without bound where slow layers guide waves under a free surface. This
    cannot, and the widening lets a few cells span P waves that are ten times as long as the ground roll.
    """

    cells: int
    length: float
    """In cells of the size at which it starts."""

    def widening(self, inward: Floats) -> Floats:
        """Of a cell, so many cells into the border."""
        rates, shape = np.linspace(0, 8, 81), np.linspace(0, 1, self.cells) ** _STRETCH_POWER
        rate = np.interp(self.length, np.exp(np.outer(rates, shape)).sum(1), rates)
        return np.exp(rate * self._fraction(inward) ** _STRETCH_POWER)

    def damping(self, inward: Floats, frequency: float) -> Floats:
        """In nepers a second."""
        return _STRONGEST_DAMPING * 2 * np.pi * frequency * self._fraction(inward) ** _DAMPING_POWER

    def _fraction(self, inward: Floats) -> Floats:
        return np.clip(inward / self.cells, 0, 1)


@dataclass(frozen=True, eq=False)
class Profile:
    """The extremes of the ground along a line, by depth."""

    depth: Floats
    slowest_s: Floats
    fastest_p: Floats
    slowest_p: float
    capped: float
    """The share of the ground whose Vs is too high for its Vp."""

    @classmethod
    def of(cls, earth: Earth, first: float, last: float, deepest: float) -> Self:
        # Crowded toward the surface, where a thin slow layer matters most.
        depth = deepest * np.linspace(0, 1, _SCOUTED) ** 2
        vp, vs = earth.velocities(np.linspace(first, last, _SCOUTED), depth)
        possible = np.minimum(vs, vp / LEAST_VP_OVER_VS)
        capped = np.average((vs > 1.01 * possible).mean(1), weights=np.gradient(depth))
        return cls(depth, possible.min(1), vp.max(1), float(vp.min()), float(capped))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes at rising `x`, and at `depth` below the ground, in metres. The rows include the bottom border."""

    x: Floats
    surface_z: Floats
    spacing: Floats
    """Between rows, at every whole and half row in turn."""
    damping: Floats
    """Nepers a second, likewise."""
    side: Border
    frequency: float
    """The source's peak, at which Q and the velocities hold."""

    @classmethod
    def under(
        cls,
        surface: tuple[Floats, Floats],
        profile: Profile,
        cell: float,
        frequency: float,
    ) -> Self:
        """Under the ground given as x and elevation."""
        x = cell * np.arange(math.floor(surface[0][0] / cell), math.ceil(surface[0][-1] / cell) + 1)
        ground = gaussian_filter1d(np.interp(x, *surface), _ROUNDING, mode="nearest")
        rows = _thicknesses(profile, cell)
        inside = cell * gaussian_filter1d(np.repeat(rows, 2), 4, mode="nearest")
        length = _WAVELENGTHS * float(profile.fastest_p.max()) / frequency
        bottom = Border(_BOTTOM_ROWS, length / inside[-1])
        inward = (np.arange(len(inside) + 2 * _BOTTOM_ROWS) - len(inside)) / 2
        spacing = np.pad(inside, (0, 2 * _BOTTOM_ROWS), "edge") * bottom.widening(inward)
        side = Border(SIDE_CELLS, length / cell)
        return cls(x, ground, spacing, bottom.damping(inward, frequency), side, frequency)

    @property
    def cell(self) -> float:
        """Metres between columns."""
        return float(self.x[1] - self.x[0])

    @property
    def rows(self) -> int:
        return len(self.spacing) // 2

    @cached_property
    def depth(self) -> Floats:
        """Of every whole and half row in turn."""
        return np.asarray(cumulative_trapezoid(self.spacing, dx=0.5, initial=0))

    @property
    def undamped_rows(self) -> int:
        return self.rows - _BOTTOM_ROWS

    @property
    def steepest(self) -> float:
        """The greatest slope of the ground, as a tangent."""
        return float(np.abs(np.diff(self.surface_z)).max() / self.cell)

    def materials(self, earth: Earth, profile: Profile) -> Samples:
        """Shaped (rows, 8, x): buoyancy at vx and vz; the P modulus, λ and rigidity at the peak frequency; and
        each of those three over its Q. Density is the mean over a node's cell, and a modulus the harmonic mean."""
        # Quarters of cells, between every whole and half row and column.
        x = self.x[0] + self.cell * (np.arange(2 * len(self.x) + 1) / 2 - 0.25)
        quarters = np.zeros((5, 2 * self.rows, len(x)))
        for part in (np.arange(_SUBROWS) + 0.5) / _SUBROWS:
            depth = np.minimum(self.depth + part * self.spacing / 2, profile.depth[-1])
            vp, vs = earth.velocities(x, depth)
            vs, density = np.minimum(vs, vp / LEAST_VP_OVER_VS), earth.density_of(vp)
            p_compliance, s_compliance = 1 / (density * vp**2), 1 / (density * vs**2)
            p_loss = p_compliance / (earth.q_p * (vp / profile.slowest_p) ** earth.q_power)
            s_loss = s_compliance / (earth.q_s * (vs / profile.slowest_s.min()) ** earth.q_power)
            quarters += np.array([density, p_compliance, s_compliance, p_loss, s_loss]) / _SUBROWS
        quarters = np.concatenate([quarters[:, :1], quarters], 1)
        pairs = quarters[:, 1:] + quarters[:, :-1]
        cells = (pairs[..., 1:] + pairs[..., :-1]) / 4
        node, between = cells[:, ::2, ::2], cells[:, 1::2, 1::2]
        modulus, rigidity, rigidity_loss = 1 / node[1], 1 / node[2], node[4] / node[2] ** 2
        # Shear cannot lose more than a P wave does, or pure compression would gain energy.
        modulus_loss = np.maximum(node[3] / node[1] ** 2, rigidity_loss)
        planes = [1 / cells[0, ::2, 1::2], 1 / cells[0, 1::2, ::2]]
        planes += [modulus, modulus - 2 * rigidity, 1 / between[2]]
        planes += [modulus_loss, modulus_loss - 2 * rigidity_loss, between[4] / between[2] ** 2]
        return np.stack(planes, 1, dtype=np.float32)

    def longest_step(self, fastest: Floats) -> float:
        """The CFL limit in seconds, for the highest velocity in each row."""
        thickness = self.spacing[::2]
        down = np.where(np.arange(self.rows) < CLOSURE, _ONE_SIDED, _STAGGERED) / thickness
        along = _STAGGERED / self.cell + self.steepest * down * _CENTRED / _STAGGERED
        return float(1 / (fastest * np.hypot(along, down)).max())


def _thicknesses(profile: Profile, cell: float) -> Floats:
    """In cells: in proportion to the slowest S wave that is there or further down."""
    allowed = np.minimum.accumulate(profile.slowest_s[::-1])[::-1] / profile.slowest_s.min()
    rows, depth = [_TOP_ROW] * TAPS, TAPS * _TOP_ROW * cell
    while depth < profile.depth[-1] + CLOSURE * rows[-1] * cell:
        rows.append(min((1 + _GROWTH) * rows[-1], float(np.interp(depth, profile.depth, allowed)), _THICKEST))
        depth += rows[-1] * cell
    return np.array(rows)


def fastest_by_row(materials: Samples) -> Floats:
    """The P velocity at infinite frequency, which is what bounds the time step and the wavefront."""
    buoyancy = np.maximum(materials[:, 0], materials[:, 1])
    return np.sqrt((buoyancy * (materials[:, 2] + materials[:, 5])).max(1)).astype(float)
