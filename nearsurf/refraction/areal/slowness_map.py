"""A slowness that varies on the map, and its integral along straight paths."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.kernel import kernel

_SAMPLES_IN_CELL = 2
_MOST_CELLS = 150  # along a side: finer cells add unknowns that no refractor resolves


@dataclass(frozen=True, eq=False)
class MapGrid:
    """Nodes of square cells, between which a value is bilinear. Node (i, j) is number i × rows + j."""

    corner: Floats
    cell: float
    shape: tuple[int, int]

    @classmethod
    def around(cls, places: Floats, cell: float) -> Self:
        extent = np.ptp(places, axis=0)
        cell = max(cell, float(extent.max()) / _MOST_CELLS)
        counts = (extent / cell).astype(int) + 2
        return cls(places.min(0) - ((counts - 1) * cell - extent) / 2, cell, (int(counts[0]), int(counts[1])))

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def nodes(self) -> Floats:
        return self.corner + self.cell * np.indices(self.shape).reshape(2, -1).T

    @property
    def edges(self) -> tuple[Ints, Ints]:
        """The two nodes of each side of a cell."""
        node = np.arange(self.size).reshape(self.shape)
        return np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:])

    def path_shares(self, start: Floats, end: Floats) -> sparse.csr_array:
        """A row for each path, with the share of its length that each node stands for."""
        start, end = self._in_cells(start), self._in_cells(end)
        pointers = np.append(0, np.cumsum(4 * _samples(start, end)))
        nodes, shares = np.empty(pointers[-1], np.int32), np.empty(pointers[-1])
        _spread(start, end, pointers, *self.shape, nodes, shares)
        matrix = sparse.csr_array((shares, nodes, pointers), (len(start), self.size))
        matrix.sum_duplicates()
        return matrix

    def path_means(self, values: Floats, start: Floats, end: Floats) -> Floats:
        """The same as `path_shares` times the values, with no matrix kept. A path of no length is a point."""
        start, end = self._in_cells(start), self._in_cells(end)
        return _means(start, end, _samples(start, end), *self.shape, values)

    def _in_cells(self, places: Floats) -> Floats:
        return (places - self.corner) / self.cell


def _samples(start: Floats, end: Floats) -> Ints:
    return (_SAMPLES_IN_CELL * np.hypot(*(end - start).T)).astype(np.int64) + 1


@kernel
def _cell_of(start: Floats, end: Floats, part: float, columns: int, rows: int) -> tuple[int, float, float]:
    u = min(max(start[0] + part * (end[0] - start[0]), 0.0), columns - 1.000001)
    v = min(max(start[1] + part * (end[1] - start[1]), 0.0), rows - 1.000001)
    return int(u) * rows + int(v), u - int(u), v - int(v)


@kernel
def _spread(
    start: Floats, end: Floats, pointers: Ints, columns: int, rows: int, nodes: Ints, shares: Floats
) -> None:
    for path in range(len(start)):
        count = (pointers[path + 1] - pointers[path]) // 4
        for sample in range(count):
            node, u, v = _cell_of(start[path], end[path], (sample + 0.5) / count, columns, rows)
            for corner in range(4):
                at, east, north = pointers[path] + 4 * sample + corner, corner // 2, corner % 2
                nodes[at] = node + east * rows + north
                shares[at] = (u if east else 1 - u) * (v if north else 1 - v) / count


@kernel
def _means(start: Floats, end: Floats, counts: Ints, columns: int, rows: int, values: Floats) -> Floats:
    means = np.zeros(len(start))
    for path in range(len(start)):
        for sample in range(counts[path]):
            node, u, v = _cell_of(start[path], end[path], (sample + 0.5) / counts[path], columns, rows)
            west = values[node] + v * (values[node + 1] - values[node])
            east = values[node + rows] + v * (values[node + rows + 1] - values[node + rows])
            means[path] += (west + u * (east - west)) / counts[path]
    return means
