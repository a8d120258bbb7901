"""Ray bending: the quickest path within the vertical curtain that hangs under a ray's track on the map.

A path is a fractional level number at each vertex of the track. It is straight between vertices, where the
slowness is averaged exactly over the levels that it crosses.
"""

import math

import numpy as np

from nearsurf.core.arrays import Floats
from nearsurf.core.kernel import exact_kernel

# A curtain is shaped (vertices, 4, levels). It holds the elevations under a vertex; and, midway to the next one,
# the depths, the slownesses, and the vertical times from the surface.
Z, DEPTH, SLOWNESS, TIME = range(4)
# A track has a row for each vertex: column numbers, metres along the chord, and metres to the next vertex.
U, V, CHORD, WIDTH = range(4)
# In levels. Halving from a whole one lets a head wave land exactly on its interface.
_FIRST_MOVE, _LAST_MOVE = 1.0, 1 / 32
_WORTH_REPEATING = 5e-4  # of the time: a move that gains more is tried again at the same size
_MOST_ROUNDS = 40


@exact_kernel
def hang_curtain(z: Floats, slowness: Floats, track: Floats, count: int, curtain: Floats) -> None:
    """Fill the curtain under the first `count` vertices."""
    levels = z.shape[2]
    for n in range(count):
        i, j, a, b, c, d = corners(track[n, U], track[n, V], z.shape[0], z.shape[1])
        for k in range(levels):
            curtain[n, Z, k] = (
                a * z[i, j, k] + b * z[i, j + 1, k] + c * z[i + 1, j, k] + d * z[i + 1, j + 1, k]
            )
    for n in range(count - 1):
        u, v = (track[n, U] + track[n + 1, U]) / 2, (track[n, V] + track[n + 1, V]) / 2
        i, j, a, b, c, d = corners(u, v, z.shape[0], z.shape[1])
        top, time, depth, above = curtain[n, Z, 0] + curtain[n + 1, Z, 0], 0.0, 0.0, 0.0
        for k in range(levels):
            here = a * slowness[i, j, k] + b * slowness[i, j + 1, k]
            here += c * slowness[i + 1, j, k] + d * slowness[i + 1, j + 1, k]
            deeper = (top - curtain[n, Z, k] - curtain[n + 1, Z, k]) / 2
            time += (deeper - depth) * (here + above) / 2
            depth, above = deeper, here
            curtain[n, DEPTH, k], curtain[n, SLOWNESS, k], curtain[n, TIME, k] = depth, here, time


@exact_kernel
def corners(u: float, v: float, along: int, across: int) -> tuple[int, int, float, float, float, float]:
    """The first column of the cell, and the bilinear weights of (i, j), (i, j + 1), (i + 1, j), (i + 1, j + 1)."""
    u, v = min(max(u, 0.0), along - 1.0), min(max(v, 0.0), across - 1.0)
    i, j = min(int(u), along - 2), min(int(v), across - 2)
    u, v = u - i, v - j
    return i, j, (1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v


@exact_kernel
def level_of(curtain: Floats, vertex: int, z: float) -> float:
    """The fractional level at an elevation under a vertex, held within the model."""
    level = 0.0
    for k in range(curtain.shape[2] - 1):
        upper, lower = curtain[vertex, Z, k], curtain[vertex, Z, k + 1]
        level += min(max((upper - z) / (upper - lower), 0.0), 1.0)
    return level


@exact_kernel
def snell_path(curtain: Floats, track: Floats, count: int, among: tuple[int, int], path: Floats) -> None:
    """Between the ends of `path`, lay the ray that would be first if the ground were the same all along.

    It runs along one of the range of levels `among`, and reaches either end by Snell's law. The eikonal's
    mesh is too coarse to tell branches apart near a crossover, or to place the steep legs.
    """
    length, shallowest = track[count - 1, CHORD], max(int(max(path[0], path[count - 1])), among[0])
    best, least, best_p = shallowest, np.inf, 0.0
    for k in range(shallowest, among[1]):
        time = 0.0
        for n in range(count - 1):
            rise = curtain[n + 1, Z, k] - curtain[n, Z, k]
            time += curtain[n, SLOWNESS, k] * (
                track[n, WIDTH] + rise * rise / (2 * track[n, WIDTH] + abs(rise))
            )
        p = time / length
        for end, n in ((0, 0), (count - 1, count - 2)):
            here = min(curtain[n, SLOWNESS, k], p)
            for m in range(int(path[end]), k):
                mean = (curtain[n, SLOWNESS, m] + curtain[n, SLOWNESS, m + 1]) / 2
                thickness = (curtain[n, DEPTH, m + 1] - curtain[n, DEPTH, m]) * min(m + 1 - path[end], 1.0)
                time += thickness * math.sqrt(max(mean * mean - here * here, 0.0))
        if time < least:
            best, least, best_p = k, time, p
    path[1 : count - 1] = best
    for end, n, way in ((0, 0, 1), (count - 1, count - 2, -1)):
        vertex, reached, p = end + way, 0.0, min(curtain[n, SLOWNESS, best], best_p)
        dip = (curtain[vertex, Z, best] - curtain[end, Z, best]) / track[n, WIDTH]
        for m in range(int(path[end]), best):
            mean = (curtain[n, SLOWNESS, m] + curtain[n, SLOWNESS, m + 1]) / 2
            thickness = curtain[n, DEPTH, m + 1] - curtain[n, DEPTH, m]
            tangent = p / math.sqrt(max(mean * mean - p * p, 1e-2 * p * p)) + dip / (1 + dip * dip)
            run = thickness * min(m + 1 - path[end], 1.0) * max(tangent, 1e-3)
            while 0 < vertex < count - 1 and abs(track[vertex, CHORD] - track[end, CHORD]) < reached + run:
                share = (abs(track[vertex, CHORD] - track[end, CHORD]) - reached) / run
                path[vertex] = min(
                    path[vertex], m + 1 - round(8 * (1 - share) * min(m + 1 - path[end], 1.0)) / 8
                )
                vertex += way
            reached += run


@exact_kernel
def bend(curtain: Floats, track: Floats, count: int, ends_z: tuple[float, float], path: Floats) -> float:
    """Move the inner vertices of `path` to the least time nearby, and give that in seconds.

    Each round lets every vertex rise, stay or sink, and finds the best of all those paths by dynamic
    programming. That needs no derivatives, which an interface does not have.
    """
    bottom = curtain.shape[2] - 1.0
    came_from = np.zeros((count, 3), np.int8)

    def point(vertex: int, segment: int, level: float) -> tuple[float, float, float, float]:
        k = min(int(level), curtain.shape[2] - 2)
        share = level - k
        z = curtain[vertex, Z, k] + share * (curtain[vertex, Z, k + 1] - curtain[vertex, Z, k])
        z = ends_z[0] if vertex == 0 else ends_z[1] if vertex == count - 1 else z
        down = share * (curtain[segment, DEPTH, k + 1] - curtain[segment, DEPTH, k])
        above = curtain[segment, SLOWNESS, k]
        here = above + share * (curtain[segment, SLOWNESS, k + 1] - above)
        return (
            z,
            curtain[segment, DEPTH, k] + down,
            curtain[segment, TIME, k] + down * (above + here) / 2,
            here,
        )

    def crossing(a: tuple[float, ...], b: tuple[float, ...], width: float) -> float:
        mean = (b[2] - a[2]) / (b[1] - a[1]) if abs(b[1] - a[1]) > 1e-6 else a[3]
        return mean * math.sqrt(width * width + (b[0] - a[0]) ** 2)

    move, time = _FIRST_MOVE, np.inf
    for _ in range(_MOST_ROUNDS):
        stay, rise, sink, before = 0.0, np.inf, np.inf, 0.0
        for n in range(count - 1):
            width, level = track[n, WIDTH], path[n + 1]
            a0, a1 = point(n, n, path[n]), point(n, n, max(path[n] - move, 0.0))
            a2 = point(n, n, min(path[n] + move, bottom))
            next_stay = next_rise = next_sink = 0.0
            for choice in range(3):
                moved = (
                    level
                    if choice == 0
                    else max(level - move, 0.0)
                    if choice == 1
                    else min(level + move, bottom)
                )
                b = point(n + 1, n, moved)
                own = crossing(a0, b, width)
                t0, t1, t2 = stay + own, rise + crossing(a1, b, width), sink + crossing(a2, b, width)
                least = min(t0, t1, t2)
                came_from[n + 1, choice] = 0 if least == t0 else 1 if least == t1 else 2
                if choice == 0:
                    next_stay, before = least, before + own
                elif choice == 1:
                    next_rise = least
                else:
                    next_sink = least
            stay, rise, sink = next_stay, next_rise, next_sink
        time, chosen = stay, came_from[count - 1, 0]
        for n in range(count - 2, 0, -1):
            if chosen:
                path[n] = max(path[n] - move, 0.0) if chosen == 1 else min(path[n] + move, bottom)
            chosen = came_from[n, chosen]
        if before - time <= _WORTH_REPEATING * time:
            move /= 2
            if move < _LAST_MOVE:
                break
    return time
