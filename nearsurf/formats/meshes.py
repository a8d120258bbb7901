"""A section on a mesh of triangles or quadrangles in legacy VTK, as pyGIMLi saves its models, sampled on a grid."""

import math
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.grids import checked_grid
from nearsurf.formats.tables.columns import read_heading
from nearsurf.formats.tables.text import read_lines
from nearsurf.models.grid import GridModel

_CORNERS = {5: (0, 1, 2), 9: (0, 1, 2, 3), 8: (0, 1, 3, 2)}  # in turn, by VTK's type: triangle, quad, pixel
_NOT_AN_AREA = (1, 2, 3, 4)  # vertices and lines, which mark boundaries
_FEWEST_STEPS, _MOST_STEPS = 100, 1000  # along each side of the grid
_ON_THE_EDGE = 1e-9
_NAME = re.compile(r"velocity|velocities|vs|slowness")


class _Words:
    def __init__(self, path: Path) -> None:
        self.path, self.words = path, " ".join(read_lines(path)[2:]).lower().split()

    def find(self, word: str) -> int:
        if word not in self.words:
            raise self.error(f"it has no {word.upper()}")
        return self.words.index(word)

    def numbers(self, first: int, count: int) -> Floats:
        try:
            values = np.array(self.words[first : first + count], float)
        except ValueError:
            values = np.empty(0)
        if len(values) != count:
            raise self.error("it is cut off, or holds text where numbers belong")
        return values

    def counts(self, first: int, count: int) -> Ints:
        values = self.numbers(first, count)
        if not np.all((values >= 0) & (values < 2**31) & (np.floor(values) == values)):
            raise self.error("it holds a fraction or a negative number where a count belongs")
        return values.astype(np.int64)

    def count(self, at: int) -> int:
        return int(self.counts(at, 1)[0])

    def error(self, how: str) -> InputError:
        return InputError(
            f"The VTK mesh cannot be read: {how}.", "Save it again, as legacy ASCII VTK.", self.path
        )


def read_mesh(path: Path, monitor: Monitor) -> GridModel:
    """In metres and m/s, with y or z as elevation. The surface is the top of the mesh."""
    words = _Words(path)
    x, z = _nodes(words)
    triangles, cell, cell_count = _triangles(words, len(x))
    velocity, by_cell = _velocities(words, len(x), cell_count)
    at_corners = np.repeat(velocity[cell, None], 3, axis=1) if by_cell else velocity[triangles]
    columns, levels = _axis(x[triangles]), _axis(z[triangles])
    grid, surface = np.full((len(levels), len(columns)), np.nan), np.full(len(columns), -np.inf)
    for corners, values in zip(triangles, at_corners, strict=True):
        monitor.check()
        _paint(grid, surface, (columns, levels), (x[corners], z[corners]), values)
    covered = np.isfinite(surface)
    model = checked_grid(path, columns[covered], levels, _raised(grid)[:, covered], surface[covered])
    monitor.warn(
        f"The {cell_count} cells of {path.name} were sampled on a grid of {columns[1] - columns[0]:.2g} by "
        f"{levels[1] - levels[0]:.2g} m."
    )
    return model


def _nodes(words: _Words) -> tuple[Floats, Floats]:
    at = words.find("points")
    x, y, z = words.numbers(at + 3, 3 * words.count(at + 1)).reshape(-1, 3).T
    if len(x) < 3 or not (np.abs([x, y, z]) < 1e9).all():
        raise words.error("its points are too few, or no places")
    if np.ptp(y) and np.ptp(z):
        raise InputError(
            "The mesh has three dimensions.", "Cut a section along the line from it.", words.path
        )
    return x, z if np.ptp(z) else y


def _triangles(words: _Words, node_count: int) -> tuple[Ints, Ints, int]:
    """The nodes of each, the cell that it is part of, and the number of cells."""
    at, types_at = words.find("cells"), words.find("cell_types")
    types = words.counts(types_at + 2, words.count(types_at + 1)).tolist()
    triangles, cells = [], []
    for cell, (kind, nodes) in enumerate(zip(types, _cells(words, at, len(types)), strict=True)):
        if kind in _NOT_AN_AREA:
            continue
        if len(order := _CORNERS.get(kind, ())) != len(nodes) or not order or max(nodes) >= node_count:
            raise words.error(f"cell {cell + 1}, of type {kind}, is no triangle or quadrangle of its points")
        for corner in range(1, len(order) - 1):
            triangles.append([nodes[order[each]] for each in (0, corner, corner + 1)])
            cells.append(cell)
    if not triangles:
        raise words.error("it has no triangles or quadrangles")
    return np.array(triangles), np.array(cells), len(types)


def _cells(words: _Words, at: int, count: int) -> list[list[int]]:
    """Version 5 lists where each cell starts; earlier ones put its number of nodes before it."""
    size = words.count(at + 2)
    if words.words[at + 3 : at + 4] == ["offsets"]:
        starts = words.counts(at + 5, count + 1)
        nodes = words.counts(words.find("connectivity") + 2, size)
        return [nodes[first:last].tolist() for first, last in pairwise(starts)]
    listed, cells, first = words.counts(at + 3, size).tolist(), [], 0
    while first < size:
        cells.append(listed[first + 1 : first + 1 + listed[first]])
        first += 1 + listed[first]
    if len(cells) != count:
        raise words.error("it has not one type for each cell")
    return cells


def _velocities(words: _Words, node_count: int, cell_count: int) -> tuple[Floats, bool]:
    """In m/s, and whether they belong to the cells or to the nodes."""
    by_cell, names = None, []
    for at, word in enumerate(words.words):
        if word in ("cell_data", "point_data"):
            by_cell = word == "cell_data"
        if by_cell is None or not word[0].isalpha():
            continue
        is_scalar = words.words[at - 1] == "scalars"
        names += [word] * is_scalar
        heading = read_heading(word.replace("%20", " "))
        if _NAME.fullmatch(heading.key):
            ahead = words.words[at : at + 4]
            first = at + (ahead.index("lookup_table") + 2 if is_scalar and "lookup_table" in ahead else 4)
            values = words.numbers(first, cell_count if by_cell else node_count)
            values *= heading.unit.factor if heading.unit else 1
            if heading.unknown_unit or not np.all((values > 0) & (values < math.inf)):
                raise words.error(f"not every {word} is a positive number in a known unit")
            return 1 / values if heading.key == "slowness" else values, by_cell
    raise InputError(
        f"The mesh holds no velocity or slowness; its values are {', '.join(names[:8]) or 'none'}.",
        'Save it with the model under the name "velocity".',
        words.path,
    )


def _axis(corners: Floats) -> Floats:
    """Two steps across all but the smallest tenth of the triangles."""
    extent, step = float(np.ptp(corners)), float(np.quantile(np.ptp(corners, axis=1), 0.1)) / 2
    steps = int(np.clip(extent / step, _FEWEST_STEPS, _MOST_STEPS)) if step else _FEWEST_STEPS
    return np.linspace(corners.min(), corners.max(), steps + 1)


def _paint(
    grid: Floats, surface: Floats, axes: tuple[Floats, Floats], corners: tuple[Floats, Floats], values: Floats
) -> None:
    """Fill the nodes inside one triangle, and raise the surface to its upper edge."""
    (columns, levels), (x, z) = axes, corners
    across, down = (
        slice(axis.searchsorted(each.min() - _ON_THE_EDGE), axis.searchsorted(each.max() + _ON_THE_EDGE))
        for axis, each in ((columns, x), (levels, z))
    )
    if not (area := (x[1] - x[0]) * (z[2] - z[0]) - (x[2] - x[0]) * (z[1] - z[0])):
        return
    right, up = columns[across] - x[0], levels[down, None] - z[0]
    second = (right * (z[2] - z[0]) - up * (x[2] - x[0])) / area
    third = (up * (x[1] - x[0]) - right * (z[1] - z[0])) / area
    inside = (second >= -_ON_THE_EDGE) & (third >= -_ON_THE_EDGE) & (second + third <= 1 + _ON_THE_EDGE)
    between = values[0] + second * (values[1] - values[0]) + third * (values[2] - values[0])
    grid[down, across][inside] = between[inside]
    left, middle, far = np.lexsort((z, x))
    for edge in ([left, far], [left, middle, far]):
        surface[across] = np.maximum(surface[across], np.interp(columns[across], x[edge], z[edge]))


def _raised(grid: Floats) -> Floats:
    """With one more node at the top of each column, so that the grid reaches the surface."""
    above = np.vstack([np.full(grid.shape[1], np.nan), grid[:-1]])
    return np.where(np.isnan(grid), above, grid)
