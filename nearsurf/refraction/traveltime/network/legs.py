"""Slowness along straight legs through a grid that hangs from the surface, by the trapezium rule."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from nearsurf.core.arrays import Bools, Floats, Ints
from nearsurf.core.kernel import lean_kernel
from nearsurf.refraction.traveltime.network.stencil import Stencil

_HAIR = 1e-6  # of a cell: a point so near a row or the surface is on it
TICKS = 2**23
"""Times are whole numbers of ticks, fewer than this. A leg that no ray may take costs one less."""


class Frame(NamedTuple):
    """Columns are `width` apart, and each has a node at every depth below its surface."""

    surface_z: Floats
    depth: Floats
    width: float


def lengths_by_node(frame: Frame, legs: Floats) -> tuple[csr_array, Bools]:
    """The metres of each leg that count at each node's slowness, and whether it stays in the ground.

    A leg is a row of: fractional column and elevation of one end, the same of the other, the rows that it crosses,
    and further metres to count at its first end.
    """
    pieces = np.ceil(np.maximum(np.abs(legs[:, 2] - legs[:, 0]), legs[:, 4]) - _HAIR).astype(np.int64).clip(1)
    room = 4 * int(pieces.sum() + len(legs))
    nodes, lengths = np.empty(room, np.int32), np.empty(room, np.float32)
    ends, buried = np.zeros(len(legs) + 1, np.int32), np.ones(len(legs), np.bool_)
    _share(*frame, legs, pieces, nodes, lengths, ends, buried)
    parts = lengths[: ends[-1]].astype(float), nodes[: ends[-1]], ends
    return csr_array(parts, (len(legs), len(frame.surface_z) * len(frame.depth))), buried


def leg_ticks(frame: Frame, stencil: Stencil, slowness: Floats) -> NDArray[np.uint32]:
    """The time along each leg of each column, for a slowness in ticks per metre."""
    ticks = np.full((len(frame.surface_z), len(stencil.across)), TICKS - 1, np.uint32)
    _time(*frame, *stencil[:4], slowness, ticks)
    return ticks


@lean_kernel
def _share(
    surface_z: Floats,
    depth: Floats,
    width: float,
    legs: Floats,
    pieces: Ints,
    nodes: NDArray[np.int32],
    lengths: NDArray[np.float32],
    ends: NDArray[np.int32],
    buried: Bools,
) -> None:
    count, rows, j = 0, len(depth), 0
    for leg in range(len(legs)):
        across, rise = (
            (legs[leg, 2] - legs[leg, 0]) / pieces[leg],
            (legs[leg, 3] - legs[leg, 1]) / pieces[leg],
        )
        piece = math.sqrt((across * width) ** 2 + rise**2)
        for k in range(pieces[leg] + 1):
            column = legs[leg, 0] + k * across
            i = min(int(column), len(surface_z) - 2)
            right = column - i
            below = surface_z[i] + right * (surface_z[i + 1] - surface_z[i]) - legs[leg, 1] - k * rise
            if below < -_HAIR * width:
                buried[leg] = False
            while j < rows - 2 and below > depth[j + 1]:
                j += 1
            while j > 0 and below < depth[j]:
                j -= 1
            down = min(max((below - depth[j]) / (depth[j + 1] - depth[j]), 0.0), 1.0)
            length = piece / 2 + legs[leg, 5] if k == 0 else piece / 2 if k == pieces[leg] else piece
            for corner in range(4):
                share = (right if corner & 2 else 1 - right) * (down if corner & 1 else 1 - down)
                if share > _HAIR:
                    nodes[count], lengths[count] = (i + corner // 2) * rows + j + corner % 2, share * length
                    count += 1
        ends[leg + 1] = count


@lean_kernel
def _time(
    surface_z: Floats,
    depth: Floats,
    width: float,
    start_row: Ints,
    end_row: Ints,
    spans: Ints,
    every: Ints,
    slowness: Floats,
    ticks: NDArray[np.uint32],
) -> None:
    """The sums of `_share`, without keeping their terms: there are a hundred for each node."""
    columns, rows = slowness.shape
    for first in range(columns):
        for leg in range(len(spans)):
            last, j = first + spans[leg], min(start_row[leg], rows - 2)
            if last >= columns or first & (every[leg] - 1):
                continue
            pieces = max(spans[leg], abs(end_row[leg] - start_row[leg]))
            start_z = surface_z[first] - depth[start_row[leg]]
            across, rise = spans[leg] / pieces, (surface_z[last] - depth[end_row[leg]] - start_z) / pieces
            total = (slowness[first, start_row[leg]] + slowness[last, end_row[leg]]) / 2
            for k in range(1, pieces):
                i, right = (
                    (first + k, 0.0)
                    if pieces == spans[leg]
                    else (first + int(k * across), k * across - int(k * across))
                )
                below = surface_z[i] + right * (surface_z[i + 1] - surface_z[i]) - start_z - k * rise
                if below < -_HAIR * width:
                    total = math.inf
                while j < rows - 2 and below > depth[j + 1]:
                    j += 1
                while j > 0 and below < depth[j]:
                    j -= 1
                down = min((below - depth[j]) / (depth[j + 1] - depth[j]), 1.0)
                here = slowness[i, j] + down * (slowness[i, j + 1] - slowness[i, j])
                if right > 0:
                    here += right * (
                        slowness[i + 1, j] + down * (slowness[i + 1, j + 1] - slowness[i + 1, j]) - here
                    )
                total += here
            ticks[first, leg] = min(total * math.sqrt((across * width) ** 2 + rise**2) + 1, TICKS - 1)
