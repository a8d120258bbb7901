"""Times along rays, and their Fréchet derivatives. A ray's error of position is of second order in its time."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import lean_kernel
from nearsurf.refraction.traveltime.local_solver import SLOWNESS, X, Z, point_at


@dataclass(frozen=True, eq=False)
class RayFan:
    """The rays of one shot, end to end, each from its receiver to the source."""

    times: Floats
    starts: Ints
    """The index of each ray's first corner, and last the number of corners."""
    corners: Floats
    """Fractional column and row."""
    points: Floats
    """x and elevation, in metres."""
    derivatives: Floats
    """The time's derivatives by slowness and by elevation at each corner."""


def integrate(field: Floats, corners: Floats, starts: Ints, stretch: Floats) -> RayFan:
    """Seconds along each ray, by the trapezium rule. `stretch` multiplies a ray's horizontal distances."""
    fan = RayFan(np.zeros(len(stretch)), starts, corners, np.empty_like(corners), np.zeros_like(corners))
    _integrate(field, corners, starts, stretch, fan.times, fan.points, fan.derivatives)
    return fan


def chain_rule(fan: RayFan, rows: int, chain: csr_array) -> csr_array:
    """Derivatives of the rays' times by a model's parameters, on a mesh of so many `rows`.

    `chain` has a column for each parameter and two rows for each node: its slowness, then its elevation.
    """
    room = 8 * len(fan.corners)  # two derivatives at each of four nodes
    nodes, values, ends = np.empty(room, np.int32), np.empty(room), np.zeros(len(fan.starts), np.int32)
    _share_among_nodes(fan.corners, fan.starts, fan.derivatives, rows, nodes, values, ends)
    by_node = csr_array((values[: ends[-1]], nodes[: ends[-1]], ends), (len(fan.times), chain.shape[0]))
    return by_node @ chain


@lean_kernel
def _integrate(
    field: Floats,
    corners: Floats,
    starts: Ints,
    stretch: Floats,
    times: Floats,
    points: Floats,
    derivatives: Floats,
) -> None:
    for ray in range(len(times)):
        first, last = starts[ray], starts[ray + 1] - 1
        a = point_at(field, corners[first, 0], corners[first, 1])
        points[first, 0], points[first, 1] = a[X], a[Z]
        for k in range(first + 1, last + 1):
            b = point_at(field, corners[k, 0], corners[k, 1])
            points[k, 0], points[k, 1] = b[X], b[Z]
            length = math.sqrt((stretch[ray] * (b[X] - a[X])) ** 2 + (b[Z] - a[Z]) ** 2)
            slowness = (a[SLOWNESS] + b[SLOWNESS]) / 2
            times[ray] += length * slowness
            climb = slowness * (b[Z] - a[Z]) / max(length, 1e-30)
            derivatives[k - 1, 0] += length / 2
            derivatives[k, 0] += length / 2
            derivatives[k - 1, 1] -= climb
            derivatives[k, 1] += climb
            a = b
        derivatives[first, 1] = derivatives[last, 1] = 0  # stations stay where they are when the mesh moves


@lean_kernel
def _share_among_nodes(
    corners: Floats, starts: Ints, derivatives: Floats, rows: int, nodes: Ints, values: Floats, ends: Ints
) -> None:
    count = 0
    for ray in range(len(starts) - 1):
        for k in range(starts[ray], starts[ray + 1]):
            i, j = int(corners[k, 0]), int(corners[k, 1])
            for right in range(2):
                for down in range(2):
                    weight = abs(1 - right - (corners[k, 0] - i)) * abs(1 - down - (corners[k, 1] - j))
                    if weight > 0:
                        for kind in range(2):
                            nodes[count] = 2 * ((i + right) * rows + j + down) + kind
                            values[count] = weight * derivatives[k, kind]
                            count += 1
        ends[ray + 1] = count
