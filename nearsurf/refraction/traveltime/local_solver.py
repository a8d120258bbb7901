"""Fermat's principle inside one cell: where a ray to a point crosses an edge whose times are known."""

import math
from typing import TypeAlias

from nearsurf.core.arrays import Floats
from nearsurf.core.kernel import inner_kernel

X, Z, SLOWNESS, TIME, T_GRAD_X, T_GRAD_Z = range(6)
"""What a time field holds for each node. T_GRAD is T grad T: half the gradient of the squared time."""

Point: TypeAlias = tuple[float, float, float]
Node: TypeAlias = tuple[float, float, float, float, float, float]

_NEWTON_STEPS = 4  # few, since the plane-wave start is close
_KINK = 1e-3  # of the squared time: a sharper bulge is where two wavefronts meet. Empirical
# Of the slowness: the most contrast in a cell that is taken for a gradient. Empirical.
_SMOOTH_CONTRAST = 0.02
_TOLERANCE = 1e-3  # of the time across the cell; a smaller gain is taken from Newton's parabola instead


@inner_kernel
def node_at(field: Floats, column: int, row: int) -> Node:
    """All six quantities as a tuple, which stays in registers."""
    return (
        field[column, row, X],
        field[column, row, Z],
        field[column, row, SLOWNESS],
        field[column, row, TIME],
        field[column, row, T_GRAD_X],
        field[column, row, T_GRAD_Z],
    )


@inner_kernel
def blend(field: Floats, column: float, row: float, quantity: int) -> float:
    """A quantity at a fractional column and row."""
    i, j = min(int(column), field.shape[0] - 2), min(int(row), field.shape[1] - 2)
    right, down = column - i, row - j
    before = field[i, j, quantity] * (1 - down) + field[i, j + 1, quantity] * down
    after = field[i + 1, j, quantity] * (1 - down) + field[i + 1, j + 1, quantity] * down
    return before * (1 - right) + after * right


@inner_kernel
def point_at(field: Floats, column: float, row: float) -> Point:
    """x, elevation and slowness at a fractional column and row, by bilinear interpolation."""
    return blend(field, column, row, X), blend(field, column, row, Z), blend(field, column, row, SLOWNESS)


@inner_kernel
def straight_time(a: Point, b: Point) -> float:
    """Seconds along a straight ray, with slowness linear between its ends."""
    return math.sqrt((a[X] - b[X]) ** 2 + (a[Z] - b[Z]) ** 2) * (a[SLOWNESS] + b[SLOWNESS]) / 2


@inner_kernel
def cross_edge(point: Point, a: Node, b: Node) -> tuple[float, float, float]:
    """The least time to a point by way of the edge from a to b, the fraction of the edge at which the ray
    crosses, and the derivative of the edge's time by that fraction.

    Squared time is taken as a parabola along the edge. That is exact for a point source in a uniform medium
    and for a plane wave, so neither the source nor a head wave needs a treatment of its own.
    """
    edge_x, edge_z = b[X] - a[X], b[Z] - a[Z]
    a_x, a_z, b_x, b_z = point[X] - a[X], point[Z] - a[Z], point[X] - b[X], point[Z] - b[Z]
    to_a, to_b = math.sqrt(a_x**2 + a_z**2), math.sqrt(b_x**2 + b_z**2)
    via_a, via_b = (point[SLOWNESS] + a[SLOWNESS]) / 2, (point[SLOWNESS] + b[SLOWNESS]) / 2
    rise = b[TIME] ** 2 - a[TIME] ** 2
    by_tangent_a = rise - 2 * (a[T_GRAD_X] * edge_x + a[T_GRAD_Z] * edge_z)
    by_tangent_b = 2 * (b[T_GRAD_X] * edge_x + b[T_GRAD_Z] * edge_z) - rise
    earlier = min(a[TIME], b[TIME])
    contrast = max(abs(point[SLOWNESS] - a[SLOWNESS]), abs(point[SLOWNESS] - b[SLOWNESS]))
    slack = earlier * min(contrast, _SMOOTH_CONTRAST * point[SLOWNESS]) * (abs(edge_x) + abs(edge_z))
    bend = _edge_curvature(by_tangent_a, by_tangent_b, earlier**2, slack)
    # The signs of the total time's slope at the two ends say whether its least value lies between them.
    leaves_a = (rise - bend) * to_a < 2 * a[TIME] * (
        via_a * (a_x * edge_x + a_z * edge_z) - (via_b - via_a) * to_a**2
    )
    leaves_b = (rise + bend) * to_b > 2 * b[TIME] * (
        via_b * (b_x * edge_x + b_z * edge_z) - (via_b - via_a) * to_b**2
    )
    by_a, by_b = a[TIME] + via_a * to_a, b[TIME] + via_b * to_b
    if leaves_a and leaves_b:
        inside = _cross_inside(point, a, b, bend)
        if inside[0] < min(by_a, by_b):
            return inside
    return (by_a, 0.0, 0.0) if by_a <= by_b else (by_b, 1.0, 0.0)


@inner_kernel
def _edge_curvature(first: float, second: float, level: float, slack: float) -> float:
    """The parabola's bend, from what each end implies, erring late: early times would draw rays to them.

    It stays above the tangents where it sags, and is as high as their peak where two wavefronts meet. `level`
    is the squared time. T_GRAD comes from straight legs, so a gradient alone parts the ends by up to `slack`.
    """
    mean = (first + second) / 2
    if mean < -_KINK * level:
        return min(mean, 2 * first * second / mean)
    return min(mean, max(min(first, second) + slack, 0.0))


@inner_kernel
def _cross_inside(point: Point, a: Node, b: Node, bend: float) -> tuple[float, float, float]:
    """Newton's method, from where a plane wave would cross."""
    edge_x, edge_z = b[X] - a[X], b[Z] - a[Z]
    reach_x, reach_z = point[X] - a[X], point[Z] - a[Z]
    length2, rise = edge_x**2 + edge_z**2, b[TIME] - a[TIME]
    foot, aside = reach_x * edge_x + reach_z * edge_z, abs(reach_x * edge_z - reach_z * edge_x)
    lead, contrast = rise * (a[TIME] + b[TIME]) - bend, (b[SLOWNESS] - a[SLOWNESS]) / 2
    room = (point[SLOWNESS] + a[SLOWNESS] + contrast) ** 2 / 4 * length2 - rise**2
    at = min(max((foot - rise * aside / math.sqrt(max(room, 1e-30))) / length2, 0.0), 1.0)
    best = (math.inf, at, 0.0)
    for _ in range(_NEWTON_STEPS):
        time = math.sqrt(max(a[TIME] ** 2 + at * (lead + at * bend), 1e-30))
        distance = math.sqrt((reach_x - at * edge_x) ** 2 + (reach_z - at * edge_z) ** 2 + 1e-30)
        slowness = (point[SLOWNESS] + a[SLOWNESS]) / 2 + at * contrast
        slope, receding = (lead / 2 + at * bend) / time, (at * length2 - foot) / distance
        total = time + slowness * distance
        first = slope + slowness * receding + distance * contrast
        second = max(bend - slope**2, 0.0) / time + slowness * (length2 - receding**2) / distance
        step = min(max(-first / max(second, 1e-30), -at), 1 - at)
        if -first * step < _TOLERANCE * slowness * distance:
            total += step * (first + second * step / 2)
            return (total, at + step, slope) if total < best[0] else best
        if total < best[0]:
            best = (total, at, slope)
        at += step
    return best
