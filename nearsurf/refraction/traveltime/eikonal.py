"""An eikonal solver by fast sweeping: first-arrival times from one source to every node of a mesh.

Columns are solved in turn, outward from the source. Waves that double back are caught by sweeping to and fro
over those columns whose neighbours have changed.
"""

import math

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.kernel import inner_kernel, lean_kernel
from nearsurf.refraction.traveltime.local_solver import (
    SLOWNESS,
    T_GRAD_X,
    T_GRAD_Z,
    TIME,
    Node,
    Point,
    X,
    Z,
    cross_edge,
    node_at,
    point_at,
    straight_time,
)
from nearsurf.refraction.traveltime.mesh import Mesh

_SWEEP_TOLERANCE = 1e-5  # of the time: a smaller gain, far below any pick error, starts no further sweep
_MOST_SWEEPS = 20  # a safety cap: a further sweep is needed only each time that a ray doubles back
# Of the slowness across a cell: too little to turn a ray, so updates can be skipped. Empirical.
_WEAK_CONTRAST = 0.03


def time_field(mesh: Mesh, source: Floats) -> Floats:
    """Solve the eikonal equation |grad T| = slowness, for a source at a fractional column and row.

    The field is indexed [column, row, quantity]. The quantities are those listed at `local_solver.TIME`, in
    metres and seconds, with elevation positive up.
    """
    field = np.zeros((*mesh.z.shape, 6))
    field[..., X], field[..., Z], field[..., SLOWNESS] = mesh.x[:, None], mesh.z, mesh.slowness
    field[..., TIME] = np.inf
    _seed(field, source[0], source[1])
    _sweep(field, min(int(source[0]), len(mesh.x) - 2), np.zeros((2, len(mesh.x)), np.bool_))
    return field


@inner_kernel
def cells_around(place: float, nodes: int) -> tuple[int, int]:
    """The first cell that touches a fractional index, and the one after the last."""
    return max(math.ceil(place) - 1, 0), min(int(place) + 1, nodes - 1)


@lean_kernel
def _seed(field: Floats, column: float, row: float) -> None:
    source = point_at(field, column, row)
    left, right = cells_around(column, field.shape[0])
    top, base = cells_around(row, field.shape[1])
    for i in range(left, right + 1):
        for j in range(top, base + 1):
            point = field[i, j, X], field[i, j, Z], field[i, j, SLOWNESS]
            field[i, j, TIME] = straight_time(source, point)
            scale = point[SLOWNESS] * (source[SLOWNESS] + point[SLOWNESS]) / 2
            field[i, j, T_GRAD_X] = scale * (point[X] - source[X])
            field[i, j, T_GRAD_Z] = scale * (point[Z] - source[Z])


@lean_kernel
def _sweep(field: Floats, start: int, stale: Bools) -> None:
    """`stale[0]` marks the columns that may gain from the one before, `stale[1]` from the one after."""
    columns = field.shape[0]
    for i in range(max(start - 2, 0), min(start + 3, columns)):
        stale[int(i <= start), i] = True
    for sweep in range(_MOST_SWEEPS):
        # The two columns beside the source feed each other, so they settle before the rest begin.
        first, last = (start, start + 1) if sweep < 2 else (0, columns - 1)
        for side in range(2):
            heading = 1 - 2 * side
            begin, end = (first + 1, last + 1) if side == 0 else (last - 1, first - 1)
            for i in range(begin, end, heading):
                if stale[side, i]:
                    stale[side, i] = False
                    if _any_heading(field, i, heading) and _relax(field, i, heading):
                        stale[0, min(i + 1, columns - 1)] = stale[1, max(i - 1, 0)] = True


@inner_kernel
def _relax(field: Floats, i: int, heading: int) -> bool:
    """Bring waves that travel toward `heading` into a column, downward and then upward. True if it gained."""
    rows, gained = field.shape[1], False
    for down in (1, -1):
        for j in range(1, rows) if down == 1 else range(rows - 2, -1, -1):
            beside, corner = node_at(field, i - heading, j), node_at(field, i - heading, j - down)
            behind = node_at(field, i, j - down)
            if max(heading * beside[T_GRAD_X], heading * corner[T_GRAD_X], heading * behind[T_GRAD_X]) < 0:
                continue
            point, known = (field[i, j, X], field[i, j, Z], field[i, j, SLOWNESS]), field[i, j, TIME]
            if 0 < j < rows - 1 and _heads_away(point, beside, corner, behind, heading, down):
                continue
            time, a, at, slope = known, beside, 0.0, 0.0
            if min(beside[TIME], corner[TIME]) < time:
                time, at, slope = cross_edge(point, beside, corner)
            through_row = False
            if min(behind[TIME], corner[TIME]) < min(time, known) and (
                min(time, known) == math.inf or _may_cross_row(point, behind, corner, heading * down)
            ):
                other = cross_edge(point, behind, corner)
                if other[0] < time:
                    (time, at, slope), a, through_row = other, behind, True
            # A node earlier than both of its parents would be a pit, in which rays end.
            time = max(time, min(a[TIME], corner[TIME]) * (1 + 1e-9))
            if time < known:
                if through_row and 0 < at < 1:
                    along_x, along_z = _refracted(point, a, corner, slope)
                else:
                    along_x, along_z = _straight_on(point, a, corner, at)
                field[i, j, TIME] = time
                field[i, j, T_GRAD_X], field[i, j, T_GRAD_Z] = time * along_x, time * along_z
                gained |= time < known * (1 - _SWEEP_TOLERANCE)
    return gained


@inner_kernel
def _any_heading(field: Floats, i: int, heading: int) -> bool:
    """Whether a wave travels toward `heading` anywhere in this column or the one that it would come from."""
    fastest = -math.inf
    for j in range(field.shape[1]):
        fastest = max(fastest, heading * field[i, j, T_GRAD_X], heading * field[i - heading, j, T_GRAD_X])
    return fastest >= 0


@inner_kernel
def _heads_away(point: Point, beside: Node, corner: Node, behind: Node, heading: int, down: int) -> bool:
    """Whether the waves in a cell of weak contrast all cross its rows against the pass, so bring it nothing."""
    contrast = max(abs(point[SLOWNESS] - corner[SLOWNESS]), abs(point[SLOWNESS] - beside[SLOWNESS]))
    x, z = down * heading * (point[X] - beside[X]), down * heading * (point[Z] - beside[Z])
    return (
        contrast < _WEAK_CONTRAST * point[SLOWNESS]
        and x * beside[T_GRAD_Z] - z * beside[T_GRAD_X] > contrast * beside[TIME] * abs(x)
        and x * corner[T_GRAD_Z] > z * corner[T_GRAD_X]
        and x * behind[T_GRAD_Z] >= z * behind[T_GRAD_X]
    )


@inner_kernel
def _may_cross_row(point: Point, behind: Node, corner: Node, turn: int) -> bool:
    """Only rays steeper than the cell's diagonal do, unless a contrast bends them on the way."""
    x, z = turn * (point[X] - corner[X]), turn * (point[Z] - corner[Z])
    steep = max(z * behind[T_GRAD_X] - x * behind[T_GRAD_Z], z * corner[T_GRAD_X] - x * corner[T_GRAD_Z]) >= 0
    return steep or abs(point[SLOWNESS] - corner[SLOWNESS]) > _WEAK_CONTRAST * point[SLOWNESS]


@inner_kernel
def _straight_on(point: Point, a: Node, b: Node, at: float) -> tuple[float, float]:
    """The slowness vector of a ray that reaches the point from a fraction of the edge."""
    x, z = point[X] - a[X] - at * (b[X] - a[X]), point[Z] - a[Z] - at * (b[Z] - a[Z])
    scale = point[SLOWNESS] / math.sqrt(x**2 + z**2)
    return scale * x, scale * z


@inner_kernel
def _refracted(point: Point, a: Node, b: Node, slope: float) -> tuple[float, float]:
    """The slowness vector by Snell's law, which holds however thin the cell and sharp its contrast."""
    x, z = b[X] - a[X], b[Z] - a[Z]
    length2 = x**2 + z**2
    across = math.sqrt(max(point[SLOWNESS] ** 2 * length2 - slope**2, 0.0))
    across = math.copysign(across, x * (point[Z] - a[Z]))
    return (slope * x - across * z) / length2, (slope * z + across * x) / length2
