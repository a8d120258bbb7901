"""The eikonal equation in 3D, by factored fast marching on columns of nodes that follow the topography."""

import math
from dataclasses import dataclass

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import exact_kernel

_RIM = 2  # nodes of padding, which spare the second-order stencil any test of bounds
# What is kept of a node, side by side so that it shares a cache line. _TIME is infinite until it is final.
_TIME, _FACTOR, _Z, _SLOWNESS = range(4)
_FAR, _QUEUED, _CLOSED = range(3)
# The front is a ring of buckets of time in place of a heap. Order within a bucket is arbitrary, which is harmless
# where a bucket is so small a part of the time across a cell.
_BUCKETS, _BUCKETS_IN_CELL = 1 << 14, 256
_SMOOTH = 0.2  # of the slowness: a larger step is an interface, and a second-order difference stops at it


@dataclass(frozen=True, eq=False)
class TimeField:
    """First arrivals from one source, at each node."""

    time: Floats
    """Seconds."""
    direction: Floats
    """Of the ray, in nodes along the three axes of the mesh, and of no set length: one more axis than `time`."""


def time_field(
    z: Floats, slowness: Floats, cell: float, column: tuple[int, int], source_z: float
) -> TimeField:
    """Solve |grad t| = slowness for a source at an elevation in one of the columns.

    `z` in metres and `slowness` in s/m are shaped (along, across, levels). Columns stand `cell` metres apart, and
    `z` falls in each from the surface, above which no wave goes. The time is factored as distance × f, which
    removes the source's singularity, and f is found by fast marching with upwind differences of second order.
    They are taken along the mesh's sloping edges.
    """
    inner = (slice(_RIM, -_RIM),) * 3
    nodes = np.full((*(size + 2 * _RIM for size in z.shape), 4), np.inf)
    nodes[(*inner, _Z)], nodes[(*inner, _SLOWNESS)] = z, slowness
    state = np.full(nodes.shape[:3], _CLOSED, np.int8)
    state[inner] = _FAR
    direction = np.zeros((*state.shape, 3), np.float32)
    source_z = min(max(float(source_z), float(z[column][-1])), float(z[column][0]))
    source = int(column[0]) + _RIM, int(column[1]) + _RIM, source_z
    longest = max(cell, float(-np.diff(z).min())) * float(slowness.max())
    per_bucket = min(_BUCKETS_IN_CELL / (cell * float(slowness.min())), _BUCKETS / (2 * longest))
    _march(
        nodes.ravel(), state.ravel(), direction.reshape(-1, 3), state.shape, float(cell), per_bucket, source
    )
    return TimeField(nodes[(*inner, _TIME)], direction[inner])


@exact_kernel
def _march(  # noqa: C901 - it counts the inner functions, which numba inlines
    nodes: Floats,
    state: Ints,
    direction: Floats,
    shape: tuple[int, ...],
    cell: float,
    per_bucket: float,
    source: tuple[int, int, float],
) -> None:
    """One function, since a call that is handed arrays costs as much as the update of a node."""
    strides, per_cell = (shape[1] * shape[2], shape[2], 1), 1 / cell
    heads, links, queued = np.zeros(_BUCKETS, np.uint32), np.empty((6 * len(state) + 3, 2), np.uint32), 0
    expected, times = np.full(len(state), np.inf, np.float32), np.empty(len(state))

    # Unsigned indices spare each access the test for a negative one.
    def get(node: int, field: int) -> float:
        return nodes[np.uint64(4 * node + field)]

    def enqueue(entry: int, node: int, time: float, now: int) -> None:
        """A node that is queued again leaves its old entry behind, to be skipped."""
        bucket = np.uint64(
            min(max(int(min(time * per_bucket, 1e15)), now), now + _BUCKETS - 1) & (_BUCKETS - 1)
        )
        links[np.uint64(entry), 0], links[np.uint64(entry), 1] = node, heads[bucket]
        heads[bucket], state[np.uint64(node)] = entry, _QUEUED

    def upwind(node: int, stride: int) -> tuple[int, float, float, float]:
        """The side that the wave comes from; c and b of the difference c f - b; and the edge's rise."""
        side = 1 if get(node - stride, _TIME) <= get(node + stride, _TIME) else -1
        near, far = node - side * stride, node - 2 * side * stride
        if get(near, _TIME) == np.inf:
            return 0, 0.0, 0.0, 0.0
        step, here = get(node, _Z) - get(near, _Z), get(node, _SLOWNESS)
        if get(far, _TIME) > get(near, _TIME) or abs(get(far, _SLOWNESS) - here) > _SMOOTH * here:
            return side, 1.0, get(near, _FACTOR), step
        before, farther = get(near, _Z) - get(far, _Z), far - side * stride
        if stride == 1 and abs(step - before) > 1e-6 * abs(step):
            ratio, share = step / before, step / (step + before)
            if ratio > 3:  # the extrapolation would amplify errors
                return side, 1.0, get(near, _FACTOR), step
            return side, 1 + share, (1 + ratio) * get(near, _FACTOR) - ratio * share * get(far, _FACTOR), step
        earlier = get(far, _Z) - get(farther, _Z)
        if (
            get(farther, _TIME) <= get(far, _TIME)
            and abs(get(farther, _SLOWNESS) - here) < _SMOOTH * here
            and (stride > 1 or abs(earlier - step) < 1e-6 * abs(step))
        ):
            # The mean of the second-order and third-order differences: half the error, and still stable.
            b = 2.5 * get(near, _FACTOR) - get(far, _FACTOR) + get(farther, _FACTOR) / 6
            return side, 5 / 3, b, (10 * step - 5 * before + earlier) / 6
        return side, 1.5, 2 * get(near, _FACTOR) - get(far, _FACTOR) / 2, 1.5 * step - before / 2

    def can_wait(node: int, done: int) -> bool:
        """Whether another neighbour is expected sooner, whose turn will come back to this node.

        That saves two updates in three. An expectation is never revised, so no two nodes wait for each other.
        """
        behind, here = 2 * done - node, get(node, _SLOWNESS)
        if get(behind, _TIME) == np.inf or abs(get(behind, _SLOWNESS) - here) > _SMOOTH * here:
            return False
        step = get(done, _TIME) - get(behind, _TIME)
        if abs(node - done) == 1:
            step *= (get(node, _Z) - get(done, _Z)) / (get(done, _Z) - get(behind, _Z))
        foreseen = np.float32(get(done, _TIME) + step)
        if expected[np.uint64(node)] == np.inf:
            expected[np.uint64(node)] = foreseen
        soonest = np.float32(np.inf)
        for stride in strides:
            soonest = min(soonest, expected[np.uint64(node - stride)], expected[np.uint64(node + stride)])
        return bool(soonest < min(expected[np.uint64(node)], foreseen))

    # The source lies on a node, or between the two that start the front.
    first = source[0] * strides[0] + source[1] * strides[1] + _RIM
    while get(first, _Z) > source[2]:
        first += 1
    last, first = first, first if get(first, _Z) == source[2] else first - 1
    share = (get(first, _Z) - source[2]) / max(get(first, _Z) - get(last, _Z), 1e-30)
    at_source = (1 - share) * get(first, _SLOWNESS) + share * get(last, _SLOWNESS)
    for node in range(first, last + 1):
        nodes[4 * node + _FACTOR] = (at_source + get(node, _SLOWNESS)) / 2
        queued += 1
        times[node] = get(node, _FACTOR) * abs(get(node, _Z) - source[2])
        enqueue(queued, node, times[node], 0)

    now = taken = 0
    while taken < queued:
        entry = heads[np.uint64(now & (_BUCKETS - 1))]
        if entry == 0:
            now += 1
            continue
        done, heads[np.uint64(now & (_BUCKETS - 1))] = int(links[entry, 0]), links[entry, 1]
        taken += 1
        if state[done] == _CLOSED:
            continue
        nodes[4 * done + _TIME], state[done], expected[done] = times[done], _CLOSED, np.inf
        for way in range(6):
            node = done + (2 * (way & 1) - 1) * strides[way >> 1]
            at = state[np.uint64(node)]
            if at == _CLOSED or first <= node <= last or (at == _FAR and can_wait(node, done)):
                continue
            i, rest = divmod(np.uint32(node), np.uint32(strides[0]))
            x, y = int(i) - source[0], int(np.uint32(rest) // np.uint32(strides[1])) - source[1]
            height = get(node, _Z) - source[2]
            distance = math.sqrt(cell * cell * (x * x + y * y) + height * height)
            sx, cx, bx, rx = upwind(node, strides[0])
            sy, cy, by, ry = upwind(node, strides[1])
            sz, cz, bz, rz = upwind(node, 1)
            # The time's change along each edge is a f - b. All is scaled to an edge of unit width or height.
            unit, tall, cells = 1 / distance, 1 / rz if sz else 0.0, distance * per_cell
            rx, ry = rx * per_cell, ry * per_cell
            along = cells * cx + (sx * cell * x + rx * height) * unit, cells * bx, rx
            across = cells * cy + (sy * cell * y + ry * height) * unit, cells * by, ry
            upward = distance * cz * tall + height * unit, distance * bz * tall, tall
            edges = abs(sx) + 2 * abs(sy) + 4 * abs(sz)
            factor, u, v, w = _least_factor(along, across, upward, edges, get(node, _SLOWNESS))
            if factor < get(node, _FACTOR):
                nodes[4 * node + _FACTOR] = factor
                direction[node, 0], direction[node, 1], direction[node, 2] = (
                    sx * u * per_cell,
                    sy * v * per_cell,
                    sz * w,
                )
                times[node] = factor * distance
                queued += 1
                enqueue(queued, node, times[node], now)


_Edge = tuple[float, float, float]


@exact_kernel
def _least_factor(
    along: _Edge, across: _Edge, upward: _Edge, edges: int, slowness: float
) -> tuple[float, float, float, float]:
    """From all the `edges`, a bit for each, if the ray arrives between them; else the least from fewer."""
    best = np.inf, 0.0, 0.0, 0.0
    used = edges
    while used:
        ax, bx, rx = along if used & 1 else (0.0, 0.0, 0.0)
        ay, by, ry = across if used & 2 else (0.0, 0.0, 0.0)
        if used & 4:
            az, bz = upward[0], upward[1]
        else:  # the ray runs within the level
            tilt = 1 / (1 + rx * rx + ry * ry)
            az, bz = (rx * ax + ry * ay) * tilt, (rx * bx + ry * by) * tilt
        ax, bx, ay, by = ax - rx * az, bx - rx * bz, ay - ry * az, by - ry * bz
        square, half = ax * ax + ay * ay + az * az, ax * bx + ay * by + az * bz
        root = half * half - square * (bx * bx + by * by + bz * bz - slowness * slowness)
        if root >= 0:
            factor = (half + math.sqrt(root)) / square
            u, v = ax * factor - bx, ay * factor - by
            w = (az * factor - bz - rx * u - ry * v) * upward[2] if used & 4 else 0.0
            if u >= 0 and v >= 0 and w >= 0 and 0 < factor < best[0]:
                best = factor, u, v, w
                if used == edges:
                    break
        used = (used - 1) & edges
    return best
