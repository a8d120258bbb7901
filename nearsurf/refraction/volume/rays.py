"""The rays of one shot: found in its time field, bent to their least time, and differentiated."""

import math
from typing import NamedTuple

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import exact_kernel
from nearsurf.refraction.volume.bending import (
    CHORD,
    DEPTH,
    SLOWNESS,
    WIDTH,
    U,
    V,
    Z,
    bend,
    corners,
    hang_curtain,
    level_of,
    snell_path,
)

_FIRST_SEGMENT, _MOST_IN_LEG = 1 / 8, 6  # of the weathering's thickness; and segments down to its base
_FLATTEST_LEG = 0.8  # the sine of its angle: a flatter one has no kink to speak of
_GROWTH = 1.35  # from one segment to the next, up to a cell
_FEWEST_SEGMENTS = 8
_STEP = 0.6  # nodes, in following a ray back
_SHORT = 2.0  # times the weathering under both ends: so short a ray is also tried straight through it
_ANOTHER_BRANCH = 1.5  # levels between two paths, on average, from which both are worth bending
MOST_EXTRA_VERTICES = 80  # beyond one for each cell


class Ground(NamedTuple):
    """A part of a volume, as kernels take it."""

    z: Floats
    slowness: Floats
    cell: float
    base_level: int


class Guide(NamedTuple):
    """A shot's ray directions, on a mesh of its own that has a column at the source."""

    direction: Floats
    along: int
    across: int
    """The source's column."""
    cell: float
    """In cells of the ground."""


class Sums(NamedTuple):
    """What rays add to. The last axis of `gradient` and `diagonal` is the log slowness of each level, and then
    the log thickness of the weathering."""

    gradient: Floats
    """Derivative × weight × residual."""
    diagonal: Floats
    """Derivative² × weight."""
    coverage: Floats


@exact_kernel
def resampled(values: Floats, u: Floats, v: Floats) -> Floats:
    """The columns at each pair of these fractional column numbers."""
    out = np.empty((len(u), len(v), values.shape[2]))
    for m in range(len(u)):
        for n in range(len(v)):
            i, j, a, b, c, d = corners(u[m], v[n], values.shape[0], values.shape[1])
            for k in range(values.shape[2]):
                near = a * values[i, j, k] + b * values[i, j + 1, k]
                out[m, n, k] = near + c * values[i + 1, j, k] + d * values[i + 1, j + 1, k]
    return out


@exact_kernel
def trace_ray(
    ground: Ground,
    guide: Guide,
    source: Floats,
    receiver: Floats,
    track: Floats,
    curtain: Floats,
    path: Floats,
) -> tuple[float, int]:
    """Seconds between two points of (u, v, elevation), and how many vertices of the three arrays were filled."""
    u, v = receiver[0] - source[0], receiver[1] - source[1]
    cells = max(math.sqrt(u * u + v * v), 1e-9)
    run, aside, weathering = _foot(ground, source, u / cells, v / cells)
    other_run, other_aside, other_weathering = _foot(ground, receiver, -u / cells, -v / cells)
    top = min(ground.base_level, 0)  # for a literal 0, numba would compile the callees again
    length, levels, base = cells * ground.cell, ground.z.shape[2], ground.base_level
    count = _space_vertices(length, ground.cell, (run, other_run), (weathering, other_weathering), track)
    for n in range(count):
        share = track[n, CHORD] / length
        track[n, U], track[n, V] = source[0] + share * u, source[1] + share * v
    straight, ends_z = track[:count].copy(), (source[2], receiver[2])
    hang_curtain(ground.z, ground.slowness, track[count - 1 :], 1, curtain)
    level = max(level_of(curtain, 0, receiver[2]), float(ground.base_level))
    followed = _follow_back(guide, source, receiver, level, track, count)
    for n in range(1, count - 1):  # the guide lacks the legs through the weathering, which lean up the dip
        gone, left = track[n, CHORD], length - track[n, CHORD]
        shift = aside * min(gone / run, left / length) - other_aside * min(left / other_run, gone / length)
        shift /= ground.cell
        track[n, U] -= shift * v / cells
        track[n, V] += shift * u / cells
    time, apart = _quickest(ground, ends_z, track, count, (top, levels), curtain, path), 0.0
    deepest = 0.0
    for n in range(count - 1):
        apart, deepest = apart + abs(followed[n] - path[n]) * track[n, WIDTH], max(deepest, path[n])
    is_shallow = deepest < base
    if (is_shallow and length > run + other_run) or (not is_shallow and apart > _ANOTHER_BRANCH * length):
        followed[0], followed[count - 1] = path[0], path[count - 1]
        if is_shallow:
            snell_path(curtain, track, count, (base, levels), followed)
        other = bend(curtain, track, count, ends_z, followed)
        if other < time:
            time = other
            _copy(followed, path)
    if is_shallow or length < _SHORT * (weathering + other_weathering):
        other_curtain = np.empty((count, 4, curtain.shape[2]))
        other = _quickest(ground, ends_z, straight, count, (top, base), other_curtain, followed)
        if other < time:
            time = other
            _copy(straight, track)
            _copy(other_curtain, curtain)
            _copy(followed, path)
    return time, count


@exact_kernel
def _quickest(
    ground: Ground,
    ends_z: tuple[float, float],
    track: Floats,
    count: int,
    among: tuple[int, int],
    curtain: Floats,
    path: Floats,
) -> float:
    """Fill the curtain and the bent path under a track, and give the time."""
    for n in range(count - 1):
        step = math.sqrt((track[n + 1, U] - track[n, U]) ** 2 + (track[n + 1, V] - track[n, V]) ** 2)
        track[n, WIDTH] = max(ground.cell * step, 1e-12)
    hang_curtain(ground.z, ground.slowness, track, count, curtain)
    path[0], path[count - 1] = level_of(curtain, 0, ends_z[0]), level_of(curtain, count - 1, ends_z[1])
    snell_path(curtain, track, count, among, path)
    return bend(curtain, track, count, ends_z, path)


@exact_kernel
def _copy(values: Floats, into: Floats) -> None:
    """Into its first rows. A slice assignment would take seconds to compile."""
    given, taken = values.reshape(-1), into.reshape(-1)
    for n in range(len(given)):
        taken[n] = given[n]


@exact_kernel
def _foot(ground: Ground, end: Floats, u: float, v: float) -> tuple[float, float, float]:
    """Where a head wave that sets out along (u, v) meets the base of the weathering: metres ahead of its end, and
    to the left. The third value is the weathering's thickness."""
    z, slowness, base = ground.z, ground.slowness, ground.base_level
    i, j, a, b, c, d = corners(end[0], end[1], z.shape[0], z.shape[1])
    run = height = thickness = 0.0
    for p, q, weight in ((i, j, a), (i, j + 1, b), (i + 1, j, c), (i + 1, j + 1, d)):
        for k in range(base):
            sine = min(2 * slowness[p, q, base] / (slowness[p, q, k] + slowness[p, q, k + 1]), _FLATTEST_LEG)
            crossed = weight * max((min(z[p, q, k], end[2]) if k else end[2]) - z[p, q, k + 1], 0.0)
            run, height = run + crossed * sine / math.sqrt(1 - sine * sine), height + crossed
        thickness += weight * (z[p, q, 0] - z[p, q, base])
    first = (a + c) * (z[i + 1, j, base] - z[i, j, base]) + (b + d) * (
        z[i + 1, j + 1, base] - z[i, j + 1, base]
    )
    second = (a + b) * (z[i, j + 1, base] - z[i, j, base]) + (c + d) * (
        z[i + 1, j + 1, base] - z[i + 1, j, base]
    )
    lean = height * ground.cell / (ground.cell**2 + first * first + second * second)
    ahead = max(run + lean * (first * u + second * v), thickness * _FIRST_SEGMENT / 2)
    return ahead, lean * (second * u - first * v), thickness


@exact_kernel
def _space_vertices(
    length: float, cell: float, feet: tuple[float, float], weathering: tuple[float, float], track: Floats
) -> int:
    """Closely at the ends, where rays are steep, and with one at the foot of each leg, where they have a kink."""
    longest, count = min(cell, length / _FEWEST_SEGMENTS), 0
    track[0, CHORD] = 0.0
    for end in range(2):
        step = min(max(_FIRST_SEGMENT * weathering[end], longest / 100), longest)
        foot = min(max(feet[end], step / 2), length / 4, _MOST_IN_LEG * longest)
        in_leg = min(math.ceil(foot / step), _MOST_IN_LEG)
        first, step, reached = count, foot / in_leg, 0.0
        while reached < length / 2:
            step = step if count - first < in_leg else min(step * _GROWTH, longest)
            count, reached = count + 1, reached + step
            track[count, CHORD] = reached
        for n in range(first + in_leg, count + 1):
            track[n, CHORD] = foot + (track[n, CHORD] - foot) * (length / 2 - foot) / (reached - foot)
        if end:  # this half was laid from the receiver
            track[first, CHORD] = 0.0
            for n in range((count - first) // 2 + 1):
                near, far = track[first + n, CHORD], track[count - n, CHORD]
                track[first + n, CHORD], track[count - n, CHORD] = length - far, length - near
    return count + 1


@exact_kernel
def _follow_back(
    guide: Guide, source: Floats, receiver: Floats, level: float, track: Floats, count: int
) -> Floats:
    """Move a straight track onto the eikonal's ray, and give that ray's nearest quarter level at each vertex."""
    field, levels = guide.direction, np.zeros(count)
    u, v = (receiver[0] - source[0]) / guide.cell, (receiver[1] - source[1]) / guide.cell
    length = math.hypot(u, v)
    if length < 1e-6:
        return levels
    east, north, scale = u / length, v / length, length / track[count - 1, CHORD]
    vertex, along, aside, last_level = count - 2, length, 0.0, level
    for remaining in range(int(8 * (length + field.shape[2])), -1, -1):
        i, j, a, b, c, d = corners(u + guide.along, v + guide.across, field.shape[0], field.shape[1])
        k = min(int(level), field.shape[2] - 2)
        du = dv = dk = 0.0
        for m, share in ((k, k + 1 - level), (k + 1, level - k)):
            for di, dj, weight in ((0, 0, a), (0, 1, b), (1, 0, c), (1, 1, d)):
                du += share * weight * field[i + di, j + dj, m, 0]
                dv += share * weight * field[i + di, j + dj, m, 1]
                dk += share * weight * field[i + di, j + dj, m, 2]
        step = _STEP / max(abs(du), abs(dv), abs(dk), 1e-12)
        u, v, level = u - step * du, v - step * dv, min(max(level - step * dk, 0.0), field.shape[2] - 1.0)
        new_along, new_aside = u * east + v * north, v * east - u * north
        if new_along < 1 or remaining == 0:  # the last cell is crossed straight
            new_along = new_aside = 0.0
        while vertex > 0 and scale * track[vertex, CHORD] >= new_along:
            share = (along - scale * track[vertex, CHORD]) / (along - new_along)
            shift = guide.cell * (aside + share * (new_aside - aside))
            track[vertex, U] -= shift * north
            track[vertex, V] += shift * east
            levels[vertex] = round(4 * (last_level + share * (level - last_level))) / 4
            vertex -= 1
        if vertex == 0:
            break
        if new_along < along:
            along, aside, last_level = new_along, new_aside, level
    return levels


@exact_kernel
def differentiate(
    ground: Ground,
    ray: tuple[Floats, Floats, Floats, int],
    ends_z: tuple[float, float],
    coverage: Floats,
    row: Floats,
    touched: Ints,
) -> int:
    """Add a ray's derivatives to the flat `row`, list the entries in `touched`, and give their number.

    By Fermat's principle the path may be held: on its levels, while these move with the weathering's thickness.
    """
    track, curtain, path, count = ray
    along, across, levels = ground.z.shape
    entries, last_pull, z_a = 0, 0.0, ends_z[0]

    def add(index: int, value: float, entries: int) -> int:
        if value != 0 and row[index] == 0:
            touched[entries] = index
            entries += 1
        row[index] += value
        return entries

    for n in range(count - 1):
        k = min(int(path[n + 1]), levels - 2)
        z_b = curtain[n + 1, Z, k] + (path[n + 1] - k) * (curtain[n + 1, Z, k + 1] - curtain[n + 1, Z, k])
        z_b = ends_z[1] if n == count - 2 else z_b
        length = math.sqrt(track[n, WIDTH] ** 2 + (z_b - z_a) ** 2)
        top = min(path[n], path[n + 1], levels - 1 - 1e-9)
        foot = max(path[n], path[n + 1], top + 1e-10)
        first, last, span = int(top), min(math.ceil(foot), levels - 1), 0.0
        for k in range(first, last):
            span += (min(foot, k + 1) - max(top, k)) * (curtain[n, DEPTH, k + 1] - curtain[n, DEPTH, k])
        u, v = (track[n, U] + track[n + 1, U]) / 2, (track[n, V] + track[n + 1, V]) / 2
        i, j, a, b, c, d = corners(u, v, along, across)
        time = carried = 0.0
        for k in range(first, last + 1):
            metres, carried = carried, 0.0
            if k < last:
                start, stop = max(top, k) - k, min(foot, k + 1) - k
                within = length * (stop - start) * (curtain[n, DEPTH, k + 1] - curtain[n, DEPTH, k]) / span
                carried = within * (start + stop) / 2
                metres += within - carried
            if metres < 1e-6 * length:
                continue
            time += metres * curtain[n, SLOWNESS, k]
            for p, q, weight in ((i, j, a), (i, j + 1, b), (i + 1, j, c), (i + 1, j + 1, d)):
                coverage[p, q, k] += weight * metres
                index = (p * across + q) * (levels + 1) + k
                entries = add(index, weight * metres * ground.slowness[p, q, k], entries)
        pull = time * (z_b - z_a) / (length * length)  # the vertical slowness, upward
        if n:
            sunk = curtain[n, Z, 0] - max(z_a, curtain[n, Z, ground.base_level])
            i, j, a, b, c, d = corners(track[n, U], track[n, V], along, across)
            for p, q, weight in ((i, j, a), (i, j + 1, b), (i + 1, j, c), (i + 1, j + 1, d)):
                index = (p * across + q) * (levels + 1) + levels
                entries = add(index, weight * sunk * (pull - last_pull), entries)
        last_pull, z_a = pull, z_b
    return entries


@exact_kernel
def trace_shot(
    ground: Ground, guide: Guide, source: Floats, receivers: Floats, picks: Floats, sums: Sums, room: int
) -> tuple[Floats, Floats, Ints, Ints, Floats]:
    """The time and the deepest level of each ray; then the lengths, indices and values of the rows that are kept.

    `picks` has a row for each receiver, or none for times alone: the time, its standard deviation, the residual at
    which its weight halves, and a factor on its row of the matrix. That is 0 for a row that is not kept, and
    negative for a pick that is left out. Kept rows carry the root of their weight, and `room` bounds their entries.
    """
    levels, reach = ground.z.shape[2], 0.0
    for r in range(len(receivers)):
        reach = max(reach, math.hypot(receivers[r, 0] - source[0], receivers[r, 1] - source[1]))
    most = int(reach) + MOST_EXTRA_VERTICES
    track, curtain, path = np.empty((most, 4)), np.empty((most, 4, levels)), np.empty(most)
    times, deepest, lengths = (
        np.empty(len(receivers)),
        np.zeros(len(receivers)),
        np.zeros(len(picks), np.int32),
    )
    row, touched = np.zeros(len(sums.gradient)), np.empty(4 * most * (levels + 1), np.int32)
    indices, values, kept = np.empty(room, np.int32), np.empty(room, np.float32), 0
    for r in range(len(receivers)):
        times[r], count = trace_ray(ground, guide, source, receivers[r], track, curtain, path)
        for n in range(count):
            deepest[r] = max(deepest[r], path[n])
        if len(picks) == 0 or picks[r, 3] < 0:
            continue
        ends_z = source[2], receivers[r, 2]
        entries = differentiate(ground, (track, curtain, path, count), ends_z, sums.coverage, row, touched)
        residual = picks[r, 0] - times[r]
        weight = 1 / (picks[r, 1] ** 2 * (1 + (residual / picks[r, 2]) ** 2))
        factor = picks[r, 3] * math.sqrt(weight) if kept + entries <= room else 0.0
        for entry in range(entries):
            index = touched[entry]
            value, row[index] = row[index], 0.0
            sums.gradient[index] += value * weight * residual
            sums.diagonal[index] += value * value * weight
            if factor:
                indices[kept], values[kept] = index, factor * value
                kept += 1
        lengths[r] = entries if factor else 0
    return times, deepest, lengths, indices[:kept].copy(), values[:kept].copy()
