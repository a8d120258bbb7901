"""Rays by the shortest-path method, for all the paths of a line through one grid."""

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.monitor import Monitor
from nearsurf.core.parallel import parallel_map
from nearsurf.refraction.traveltime.network.legs import TICKS, Frame, leg_ticks, lengths_by_node
from nearsurf.refraction.traveltime.network.search import (
    FROM_SOURCE,
    LANES,
    Indices,
    Words,
    grow_trees,
    sweep,
    unreached,
)
from nearsurf.refraction.traveltime.network.stencil import LONGEST, stencil_of
from nearsurf.refraction.traveltime.network.trees import RayTrees
from nearsurf.refraction.traveltime.paths import Paths
from nearsurf.survey.groups import label_rows

_LINKED_COLUMNS, _LINKED_ROWS = 6, 6  # around a station: enough for links in all directions
_MARGIN = (
    6  # columns beyond the stations, for the rays that overshoot and come back; no fewer than are linked
)


class Network:
    """Nodes are joined by straight legs in about forty directions, and a ray is the quickest chain of legs.

    The time along a leg is the same for every source, so it is found once for a model, and what is left for each source
    is to add and compare. Rays can bend only at nodes, so they are late by some tenths of a percent.
    A station is linked to the nodes around it, and directly to any other that is as near.
    """

    def __init__(self, x: Floats, surface_z: Floats, depth: Floats, paths: Paths) -> None:
        """Evenly spaced columns that span the paths, with a node at each depth below the surface, in metres."""
        self._frame = frame = Frame(surface_z, depth, float(x[1] - x[0]))
        self._stencil = stencil_of(depth, frame.width)
        self._ends = self._stencil.across * len(depth) + self._stencil.end_row
        ends_x = np.concatenate([paths.source_chainage, paths.receiver_chainage])
        ends_z = np.concatenate([paths.source_z, paths.receiver_z])
        station, first = label_rows(ends_x, ends_z)
        self._source, self._receiver = station.reshape(2, -1)
        self._column = np.interp(ends_x[first], x, np.arange(len(x)))
        below = np.interp(ends_x[first], x, surface_z) - ends_z[first]
        # A station above the grid stands on a pillar of the ground beneath it.
        self._height, self._row = (-below).clip(min=0), np.interp(below, depth, np.arange(len(depth)))
        self._z = ends_z[first] - self._height
        self._link_nodes, links = self._links()
        self._near = np.flatnonzero(
            np.abs(self._column[self._source] - self._column[self._receiver]) < _LINKED_COLUMNS
        )
        self._station_legs = np.vstack([links, self._direct_legs()])
        self._station_lengths, self._in_ground = lengths_by_node(frame, self._station_legs)
        self._batches = self._batched(paths)
        along = np.append(0, np.cumsum(np.hypot(frame.width, np.diff(surface_z))))
        along, detour = np.interp(ends_x[first], x, along), np.abs(below) + _MARGIN * np.diff(along).max()
        self._longest = float(np.abs(along[self._source] - along[self._receiver]).max() + 2 * detour.max())

    def rays(self, slowness: Floats, monitor: Monitor) -> RayTrees:
        """The first arrivals' rays, in the order of the paths, for s/m by column and row."""
        # No ray is slower than one along the surface at the greatest slowness. A power of two does not feel rounding.
        slowness = slowness * 2 ** np.floor(np.log2(TICKS / (self._longest * slowness.max())))
        ticks = leg_ticks(self._frame, self._stencil, slowness)
        by_station = np.where(self._in_ground, self._station_lengths @ slowness.ravel() + 1, TICKS)
        by_station = by_station.clip(max=TICKS).astype(np.int64)
        found = parallel_map(lambda batch: self._search(*batch, ticks, by_station), self._batches, monitor)
        leaves, count = np.empty(len(self._source), np.int64), 0
        for (picks, _), (tree, ends) in zip(self._batches, found, strict=True):
            leaves[picks], count = count + ends, count + len(tree)
        branches = np.concatenate([tree for tree, _ in found])
        taken = np.zeros(ticks.size + len(by_station), np.bool_)
        taken[branches[:, 1]] = True
        used, number = np.flatnonzero(taken), np.empty(len(taken), np.int32)
        number[used] = np.arange(len(used))
        branches[:, 1] = number[branches[:, 1]]
        inner = np.searchsorted(used, ticks.size)
        legs = np.vstack([self._grid_legs(used[:inner]), self._station_legs[used[inner:] - ticks.size]])
        return RayTrees(branches, leaves, lengths_by_node(self._frame, legs)[0])

    def _search(self, picks: Ints, lanes: Ints, ticks: Words, by_station: Ints) -> tuple[Indices, Ints]:
        rows, source, receiver = len(self._frame.depth), self._source[picks], self._receiver[picks]
        columns = self._column[np.append(source, receiver)]
        first, last = max(int(columns.min()) - _MARGIN, 0), min(int(columns.max()) + _MARGIN + 1, len(ticks))
        words = unreached((last - first + LONGEST) * rows)
        link_ticks = by_station[: self._link_nodes.size].reshape(self._link_nodes.shape)
        sources = source[np.flatnonzero(np.diff(lanes, prepend=-1))]
        seeds = self._link_nodes[sources] - first * rows, np.arange(len(sources))[:, None]
        words[seeds] = np.minimum(link_ticks[sources] * 256 + FROM_SOURCE, words[seeds])
        stencil = self._stencil
        sweep(words, ticks[first:last], rows, stencil.start_row, self._ends, stencil.codes)
        direct = np.searchsorted(self._near, picks)
        is_near = np.append(self._near, -1)[direct] == picks
        direct = is_near * (self._link_nodes.size + direct)
        table = np.column_stack(
            [lanes, source, receiver, ticks.size + direct, np.where(is_near, by_station[direct], TICKS)]
        )
        tree, leaves = np.empty((words.size + len(picks), 2), np.int32), np.empty(len(picks), np.int64)
        count = grow_trees(
            words,
            first * rows,
            (rows, stencil.start_row, self._ends, stencil.meeting),
            (self._link_nodes, link_ticks, ticks.size),
            table,
            tree,
            leaves,
            np.full((3, len(words)), -1, np.int32),
        )
        return tree[:count].copy(), leaves

    def _batched(self, paths: Paths) -> list[tuple[Ints, Ints]]:
        """Neighbouring sources, whose spreads overlap most: their picks, and the lane of each."""
        shots = sorted(paths.shots, key=lambda picks: paths.source_chainage[picks[0]])
        batches = [shots[first : first + LANES] for first in range(0, len(shots), LANES)]
        return [
            (np.concatenate(batch), np.repeat(np.arange(len(batch)), [len(picks) for picks in batch]))
            for batch in batches
        ]

    def _links(self) -> tuple[Ints, Floats]:
        """The nodes around each station, and the legs to them."""
        surface_z, depth, _ = self._frame

        def around(place: Floats, count: int, most: int) -> Ints:
            count = min(count, most)
            return (place + 1e-6 - count // 2 + 1).astype(np.int64).clip(0, most - count)[
                :, None
            ] + np.arange(count)

        i = around(self._column, _LINKED_COLUMNS, len(surface_z))[:, :, None]
        j = around(self._row, _LINKED_ROWS, len(depth))[:, None, :]
        column, z, row, height = (
            each[:, None, None] for each in (self._column, self._z, self._row, self._height)
        )
        legs = np.broadcast_arrays(column, z, i, surface_z[i] - depth[j], np.abs(j - row), height)
        return (i * len(depth) + j).reshape(len(i), -1), np.stack(legs, axis=-1).reshape(-1, 6)

    def _direct_legs(self) -> Floats:
        a, b = self._source[self._near], self._receiver[self._near]
        ends = self._column[a], self._z[a], self._column[b], self._z[b]
        rows = (
            np.abs(self._row[a] - self._row[b]) + 2
        )  # at least a point between, which shows one that leaves the ground
        return np.column_stack([*ends, rows, self._height[a] + self._height[b]])

    def _grid_legs(self, numbers: Ints) -> Floats:
        (surface_z, depth, _), stencil = self._frame, self._stencil
        first, leg = np.divmod(numbers, len(stencil.across))
        last, start, end = first + stencil.across[leg], stencil.start_row[leg], stencil.end_row[leg]
        ends = first, surface_z[first] - depth[start], last, surface_z[last] - depth[end]
        return np.column_stack([*ends, np.abs(end - start), np.zeros(len(leg))])
