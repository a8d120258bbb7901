"""Rays, followed from each receiver back down a time field to the source."""

import math

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import inner_kernel, lean_kernel
from nearsurf.refraction.traveltime.eikonal import cells_around
from nearsurf.refraction.traveltime.local_solver import (
    TIME,
    Node,
    Point,
    cross_edge,
    node_at,
    point_at,
    straight_time,
)

_ON_A_NODE = 0.005  # of an edge; ever smaller steps around a node would all tie
_NO_CELL = -1
_TIE_BIAS = 0.995  # empirical: favours the source and head waves where interpolation error would decide a tie
_EDGES = ((0, 0, 0, 1), (1, 0, 0, 1), (0, 0, 1, 0), (0, 1, 1, 0))  # of a cell: where each starts, and its run


def backtrace_rays(field: Floats, source: Floats, receivers: Floats) -> tuple[Floats, Ints]:
    """The rays' corners end to end, as fractional columns and rows, and the index of each ray's first."""
    # Corners enough for a ray that crosses each column twice, and goes down and up three times.
    room = 2 * np.abs(receivers[:, 0] - source[0]).astype(np.int64) + 6 * field.shape[1] + 20
    corners, starts = np.empty((room.sum(), 2)), np.zeros(len(receivers) + 1, np.int64)
    _follow(field, (source[0], source[1]), receivers, room, corners, starts)
    return corners[: starts[-1]], starts


@lean_kernel
def _follow(
    field: Floats, source: tuple[float, float], receivers: Floats, room: Ints, corners: Floats, starts: Ints
) -> None:
    count = 0
    for ray in range(len(receivers)):
        column, row, cell, latest = receivers[ray, 0], receivers[ray, 1], _NO_CELL, math.inf
        for _ in range(room[ray] - 1):
            corners[count, 0], corners[count, 1] = column, row
            count += 1
            if column == int(column) and row == int(row):
                cell, latest = _NO_CELL, field[int(column), int(row), TIME]
            column, row, cell = _step(field, source, (column, row), cell, latest)
            if cell == _NO_CELL:
                break
        corners[count, 0], corners[count, 1] = source
        count += 1
        starts[ray + 1] = count


@inner_kernel
def _step(
    field: Floats, source: tuple[float, float], place: tuple[float, float], crossed: int, latest: float
) -> tuple[float, float, int]:
    """The corner before this one and the cell between them; no cell where the source comes next.

    A ray may glide along the cell that it has `crossed` but not turn back into it, and each node on it is
    earlier than the last, `latest`. So it cannot circle.
    """
    column, row = place
    point, rows = point_at(field, column, row), field.shape[1]
    left, right = cells_around(column, field.shape[0])
    top, base = cells_around(row, rows)
    least, best = math.inf, (column, row, _NO_CELL)
    for i in range(left, right):
        for j in range(top, base):
            barred = i * rows + j == crossed and (right - left) * (base - top) > 1
            if i <= source[0] <= i + 1 and j <= source[1] <= j + 1:
                # The bias settles ties with the edges that run into the source.
                time = straight_time(point, point_at(field, source[0], source[1])) * _TIE_BIAS
                if time < least:
                    least, best = time, (column, row, _NO_CELL)
            for right_of, below, across, down in _EDGES:
                a_i, a_j = i + right_of, j + below
                a, b = node_at(field, a_i, a_j), node_at(field, a_i + across, a_j + down)
                on_it = column == a_i if down else row == a_j
                if on_it == barred and min(a[TIME], b[TIME]) < min(least, latest):
                    time, at = _glide(point, a, b) if barred else _way_back(point, a, b, latest)
                    if time < least:
                        least, best = time, (a_i + at * across, a_j + at * down, i * rows + j)
    return best


@inner_kernel
def _glide(point: Point, a: Node, b: Node) -> tuple[float, float]:
    """Along the point's own edge. For a head wave that ties with leaving the interface, and must win."""
    end, at = (a, 0.0) if a[TIME] < b[TIME] else (b, 1.0)
    return end[TIME] + _TIE_BIAS * straight_time(point, end[:3]), at


@inner_kernel
def _way_back(point: Point, a: Node, b: Node, latest: float) -> tuple[float, float]:
    time, at, _ = cross_edge(point, a, b)
    if _ON_A_NODE < at < 1 - _ON_A_NODE:
        return time, at
    end, at = (a, 0.0) if b[TIME] >= latest or (at < 0.5 and a[TIME] < latest) else (b, 1.0)
    return end[TIME] + straight_time(point, end[:3]), at
