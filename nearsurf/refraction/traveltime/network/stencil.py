"""Which nodes of a graded grid are joined by legs."""

import math
from typing import NamedTuple

import numpy as np

from nearsurf.core.arrays import Floats, Ints

# Columns and rows that a leg may cross, the cheapest first.
_SLANTING = (
    *((across, 1) for across in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)),
    *((1, 2), (3, 2), (1, 3), (2, 3), (1, 4), (5, 2), (1, 6)),
)
_LEVEL = (1, 4, 16)  # the long ones cut under the bumps of the surface, which the rows follow
# Radians between a row's legs, at the level and upright. A ray between two of them is late by an eighth of the
# square of their angle, and most of a ray is nearly level.
_FLAT_GAP, _STEEP_GAP = 0.04, 0.12
LONGEST = max(across for across, _ in _SLANTING)


class Stencil(NamedTuple):
    """The legs that start in one column and end in it or to its right. The upright ones come first, downward."""

    start_row: Ints
    end_row: Ints
    across: Ints
    every: Ints
    """A long leg starts only in every so many columns, so that all cost about the same to integrate."""
    codes: Ints
    """[leg, 0] numbers it among those that meet at its end, and [leg, 1] among those at its start."""
    meeting: Ints
    """The inverse, by row and code: twice the leg, and one more where the row is at its start."""


def stencil_of(depth: Floats, width: float) -> Stencil:
    """For rows at these depths and columns so far apart."""
    rows = len(depth)
    legs = [(row, row + 1, 0) for row in range(rows - 1)]
    legs += [(row, row, across) for across in _LEVEL for row in range(rows)]
    angles = [[0.0, math.pi / 2] for _ in range(rows)]
    for across, down in _SLANTING:
        for row in range(rows - down):
            angle = math.atan2(depth[row + down] - depth[row], across * width)
            gap = _FLAT_GAP + (_STEEP_GAP - _FLAT_GAP) * math.sin(angle)
            if across == down or min(abs(angle - other) for other in angles[row]) > gap:
                angles[row].append(angle)
                legs += [(row, row + down, across), (row + down, row, across)]
    start_row, end_row, spans = np.array(legs).T.copy()
    every = 2 ** np.log2(np.maximum(spans // 3, 1)).astype(np.int64)
    codes, meeting, count = np.empty((len(legs), 2), np.int64), np.zeros((rows, 256), np.int64), [0] * rows
    for leg, (start, end, _) in enumerate(legs):
        for side, row in enumerate((end, start)):
            codes[leg, side], meeting[row, count[row]] = count[row], 2 * leg + side
            count[row] += 1
    return Stencil(start_row, end_row, spans, every, codes, meeting)
