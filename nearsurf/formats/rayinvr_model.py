"""Rayinvr's v.in: layers in km and km/s, with depth positive down from sea level."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.formats.number_lines import NumberLines, columns_of, fitted, write_lines
from nearsurf.formats.tables.text import read_lines
from nearsurf.models.layered import LayeredModel, Nodes
from nearsurf.models.nodes import ModelRow, nodes_of

_KM = 1e3
_WIDTH = 7
_ON_A_LINE = 10
_STRAIGHT = 1e-3  # m or m/s: a node this close to the line through its neighbours is left out


@dataclass(frozen=True, eq=False)
class _Block:
    """A boundary or a velocity, in metres and m/s."""

    x: Floats
    value: Floats
    locked: Bools

    def at(self, x: Floats) -> Floats:
        return np.interp(x, self.x, self.value)


def write_rayinvr_model(path: Path, model: LayeredModel) -> None:
    """The half-space becomes a last layer, whose floor is flat and twice as deep as its deepest top."""
    tops = model.tops - model.surface_z
    floor = np.full(len(model.x), tops.max() + max(model.tops.max(), np.ptp(model.x) / 20))
    gain = model.gradient_or_zero * np.diff(np.vstack([tops, floor]), axis=0)
    lines: list[str] = []
    for layer, (top, upper) in enumerate(zip(tops, model.velocity, strict=True)):
        boundary = nodes_of(model, ModelRow("depth", layer - 1)) if layer else None
        nodes = nodes_of(model, ModelRow("velocity", layer))
        lower = (upper + gain[layer], nodes) if gain[layer].any() else (0 * upper, None)
        for values, its_nodes in ((top, boundary), (upper, nodes), lower):
            lines += _block_lines(layer + 1, _simplified(model.x, values, its_nodes))
    write_lines(path, [*lines, *list(_block_lines(model.layers + 2, _simplified(model.x, floor, None)))[:2]])


def read_rayinvr_model(path: Path) -> LayeredModel:
    """The last layer becomes the half-space."""
    lines, width = NumberLines(path, "Rayinvr v.in"), _field_width(path)
    blocks = []
    while lines.has_more():
        blocks.append(_read_block(lines, width))
    if len(blocks) < 7 or len(blocks) % 3 != 1:
        raise InputError(
            "The model is cut off, or has one layer only.",
            "Give two layers or more, each with a boundary and two velocities, and then the bottom boundary.",
            path,
        )
    x = np.unique(np.concatenate([block.x for block in blocks]))
    levels = np.maximum.accumulate([block.at(x) for block in blocks[::3]])
    upper, lower = (np.array([block.at(x) for block in blocks[first::3]]) for first in (1, 2))
    for layer in range(len(upper)):
        upper[layer] = np.where(upper[layer] == 0, lower[layer - 1] if layer else 0, upper[layer])
        lower[layer] = np.where(lower[layer] == 0, upper[layer], lower[layer])
    if min(upper.min(), lower.min()) <= 0:
        raise InputError("A velocity is zero or negative.", "Give the top layer its velocity, in km/s.", path)
    thickness = np.diff(levels, axis=0)
    gradient = np.divide(lower - upper, thickness, np.zeros(upper.shape), where=thickness > 0)
    return LayeredModel(
        x,
        -levels[0],
        levels[1:-1] - levels[0],
        upper,
        gradient=gradient if gradient.any() else None,
        depth_nodes=tuple(Nodes(block.x, block.locked) for block in blocks[3:-1:3]),
        velocity_nodes=tuple(Nodes(block.x, block.locked) for block in blocks[1::3]),
    )


def _simplified(x: Floats, values: Floats, nodes: Nodes | None) -> _Block:
    """With no `nodes`, as for the surface, every point is fixed."""
    locked = np.ones(len(x), bool) if nodes is None else np.isin(x, nodes.x[nodes.locked])
    kept = np.zeros(len(x), bool) if nodes is None else locked.copy()
    kept[-1] = True
    # Rayinvr takes a single node, at the right-hand end, for a constant.
    kept[0] |= np.ptp(values) > _STRAIGHT or kept[:-1].any()
    while (miss := np.abs(np.interp(x, x[kept], values[kept]) - values)).max() > _STRAIGHT:
        kept[miss.argmax()] = True
    return _Block(x[kept], values[kept], locked[kept])


def _block_lines(layer: int, block: _Block) -> Iterator[str]:
    for first in range(0, len(block.x), _ON_A_LINE):
        some = slice(first, first + _ON_A_LINE)
        for number, values in ((layer, block.x), (int(some.stop < len(block.x)), block.value)):
            yield f"{number:2d} " + "".join(fitted(value / _KM, _WIDTH) for value in values[some].tolist())
        yield "   " + "".join(f"{int(not locked):{_WIDTH}d}" for locked in block.locked[some])


def _field_width(path: Path) -> int:
    """From where the first flag ends: some builds use 8 columns."""
    flag = re.match(r"\s*-?\d+", "".join([line for line in read_lines(path) if line.strip()][2:3]))
    return 8 if flag and flag.end() == 11 else _WIDTH


def _read_block(lines: NumberLines, width: int) -> _Block:
    x: list[float] = []
    values: list[float] = []
    flags: list[float] = []
    continued = True
    while continued:
        x += lines.numbers(columns_of(lines.text(), 3, width), 1)
        text = lines.text()
        continued = lines.numbers([text[:2].strip() or "0"], 1) == [1]
        values += lines.numbers(columns_of(text, 3, width), 1)
        if len(values) != len(x) or (np.diff(x) <= 0).any():
            raise lines.error("the nodes need one value each, at rising positions")
        # The bottom boundary, which ends the file, has no flags.
        flags += lines.row(1) if continued or lines.has_more() else []
        flags = (flags + [0] * len(x))[: len(x)]
    return _Block((_KM * np.array(x)).round(6), _KM * np.array(values), np.array(flags) == 0)
