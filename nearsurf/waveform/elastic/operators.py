"""Derivatives by depth on the staggered grid, which sum by parts (SBP) up to the free surface.

Whole rows lie at 0, 1, 2, ... with the surface at 0, and half rows at 1/2, 3/2, ... Strains come from
derivatives that turn one-sided at the surface, and forces from minus their adjoints. That is the weak form of
the wave equation: traction vanishes without being imposed, energy cannot grow, and reciprocity is exact.
"""

from functools import cache

import numpy as np

from nearsurf.core.arrays import Floats, Ints, Samples

TAPS = 6
"""Rows that one derivative may read."""
CLOSURE = 4
"""Rows under the surface whose weights are their own."""
KINDS = 8
# What each derivative by depth is taken of. The last four carry the slope of the grid into those along x.
VX, VZ, SXZ, SZZ, SLOPE_VX, SLOPE_VZ, SLOPE_SXX, SLOPE_SXZ = range(KINDS)
_ENDS_ON_HALF_ROWS = (True, False, False, True, False, True, False, True)

_SIZE = 16  # of the matrices here: their rows repeat well before the end
_STAGGERED = (1 / 24, -9 / 8, 9 / 8, -1 / 24)
_CENTRED = (1 / 12, -2 / 3, 0, 2 / 3, -1 / 12)
# The thickness that each row stands for, and the first rows of the derivative from whole rows to half rows.
# They are exact for quadratics, and so is the derivative back that summation by parts makes of them.
_WHOLE_WEIGHTS, _HALF_WEIGHTS = (7 / 18, 9 / 8, 1, 71 / 72), (13 / 12, 7 / 8, 25 / 24)
_TO_HALF_ROWS = (
    (-79 / 78, 27 / 26, -1 / 26, 1 / 78, 0),
    (2 / 21, -9 / 7, 9 / 7, -2 / 21, 0),
    (1 / 75, 0, -27 / 25, 83 / 75, -1 / 25),
)
_HALF_ROWS_TO_SURFACE = (15 / 8, -5 / 4, 3 / 8)  # a parabola through the first three
_EXACT = 1e4  # weight of the conditions that a least-squares fit must meet


def row_weights(rows: int) -> Floats:
    """The quadrature weights of whole rows and of half rows, shaped (2, rows)."""
    return np.array([np.r_[first, np.ones(rows - len(first))] for first in (_WHOLE_WEIGHTS, _HALF_WEIGHTS)])


def depth_stencils(spacing: Floats) -> tuple[Ints, Samples]:
    """For metres between rows at the whole and the half rows, shaped (2, rows): the first row that each
    derivative reads, shaped (rows, 8), and its weights in 1/m, shaped (rows, 8, TAPS)."""
    first, weights = _unit_stencils()
    row = np.arange(spacing.shape[1])
    like = np.minimum(row, len(first) - 1)
    scale = spacing[np.array(_ENDS_ON_HALF_ROWS, int)].T
    return first[like] + (row - like)[:, None], (weights[like] / scale[..., None]).astype(
        np.float32, order="C"
    )


@cache
def _unit_stencils() -> tuple[Ints, Floats]:
    rows = np.stack(unit_derivatives(), 1)[: TAPS + 1]
    first = (np.abs(rows) > 1e-9).argmax(2)
    return first, np.take_along_axis(rows, first[..., None] + np.arange(TAPS), 2)


def unit_derivatives() -> list[Floats]:
    """The top left corners of the eight matrices, for rows one apart."""
    whole, half = row_weights(_SIZE)
    on_surface, to_surface = np.eye(_SIZE)[0], np.r_[_HALF_ROWS_TO_SURFACE, np.zeros(_SIZE - 3)]
    to_half = _banded(_STAGGERED, -1)
    to_half[:3, :5] = _TO_HALF_ROWS
    to_whole = -(to_half.T * half + np.outer(on_surface, to_surface)) / whole[:, None]
    along_whole, along_half = _centred(whole, on_surface, 0), _centred(half, to_surface, 0.5)
    return [
        to_half,
        to_whole,
        -to_half.T * half / whole[:, None],
        -to_whole.T * whole / half[:, None],
        along_whole,
        along_half,
        -along_whole.T * whole / whole[:, None],
        -along_half.T * half / half[:, None],
    ]


def _banded(weights: tuple[float, ...], first: int) -> Floats:
    return np.sum([weight * np.eye(_SIZE, k=first + k) for k, weight in enumerate(weights)], 0)


def _centred(weights: Floats, to_surface: Floats, first_depth: float) -> Floats:
    """From rows to the same rows. Summation by parts fixes its symmetric part; the rest of its corner makes it
    exact for straight lines, and as near as it can be for parabolas."""
    known = _banded(_CENTRED, -2) - np.outer(to_surface, to_surface) / 2
    unit = np.eye(_SIZE)
    free = np.array(
        [np.outer(unit[i], unit[j]) - np.outer(unit[j], unit[i]) for j in range(CLOSURE) for i in range(j)]
    )
    depth, must = first_depth + np.arange(_SIZE), np.array([_EXACT, _EXACT, 1])
    powers = np.array([depth**0, depth, depth**2]).T * must
    slopes = np.array([0 * depth, depth**0, 2 * depth]).T * must
    missing = (weights[:, None] * slopes - known @ powers)[:CLOSURE]
    amounts = np.linalg.lstsq((free @ powers)[:, :CLOSURE].reshape(len(free), -1).T, missing.ravel())[0]
    return np.asarray((known + np.tensordot(amounts, free, 1)) / weights[:, None])
