"""Editing a layered model by its nodes. Each function returns a new model.

An interface is straight in elevation between its nodes, and a node's value is its depth below the surface.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from nearsurf.core.arrays import Bools, Floats
from nearsurf.core.errors import InputError
from nearsurf.models.layered import LayeredModel, Nodes

_SAME_PLACE = 1e-3  # m; nodes nearer than any survey can measure are one node


@dataclass(frozen=True)
class ModelRow:
    """One interface, 0 being the base of the top layer, or one layer's velocity."""

    kind: Literal["depth", "velocity"]
    index: int


def rows_of(model: LayeredModel) -> list[ModelRow]:
    """The interfaces, then the velocities."""
    depths = [ModelRow("depth", index) for index in range(model.layers)]
    return depths + [ModelRow("velocity", index) for index in range(model.layers + 1)]


def nodes_of(model: LayeredModel, row: ModelRow) -> Nodes:
    """A model that was never given nodes has a free one at each of its positions."""
    stored = model.depth_nodes if row.kind == "depth" else model.velocity_nodes
    return stored[row.index] if stored else _free(model.x)


def node_values(model: LayeredModel, row: ModelRow) -> Floats:
    """At the row's nodes: metres below the surface, or m/s."""
    return np.interp(nodes_of(model, row).x, model.x, getattr(model, row.kind)[row.index])


def lay_nodes(model: LayeredModel, row: ModelRow, x: Floats) -> LayeredModel:
    """The row with free nodes at these positions in place of its free ones. Locked nodes stay."""
    old = nodes_of(model, row)
    locked = old.x[old.locked]
    x = np.union1d(x[_apart(x, locked)], locked)
    values = np.interp(x, model.x, getattr(model, row.kind)[row.index])
    return _redrawn(model, row, Nodes(x, np.isin(x, locked)), values)


def add_node(model: LayeredModel, row: ModelRow, x: float) -> LayeredModel:
    """A free node on the row as it runs now. Where there is one already, nothing changes."""
    nodes = nodes_of(model, row)
    if not _apart(np.array([x]), nodes.x)[0]:
        return model
    at = np.searchsorted(nodes.x, x)
    value = np.interp(x, model.x, getattr(model, row.kind)[row.index])
    added = Nodes(np.insert(nodes.x, at, x), np.insert(nodes.locked, at, False))
    return _redrawn(model, row, added, np.insert(node_values(model, row), at, value))


def delete_node(model: LayeredModel, row: ModelRow, node: int) -> LayeredModel:
    """The row runs straight between the node's neighbours. A row's last node is refused."""
    nodes = nodes_of(model, row)
    if len(nodes.x) == 1:
        raise InputError(f"This is the last node of its {row.kind}.", "Add another before deleting it.")
    left = Nodes(np.delete(nodes.x, node), np.delete(nodes.locked, node))
    return _redrawn(model, row, left, np.delete(node_values(model, row), node))


def move_node(model: LayeredModel, row: ModelRow, node: int, x: float, value: float) -> LayeredModel:
    """The node stops short of its neighbours, so it keeps its index."""
    if row.kind == "velocity" and not value > 0:
        raise InputError(f"A velocity of {value:g} m/s is not possible.", "Give a positive velocity.")
    nodes, values = nodes_of(model, row), node_values(model, row)
    positions, fence = nodes.x.copy(), np.concatenate([[-np.inf], nodes.x, [np.inf]])
    positions[node] = np.clip(x, fence[node] + 2 * _SAME_PLACE, fence[node + 2] - 2 * _SAME_PLACE)
    values[node] = value
    return _redrawn(model, row, Nodes(positions, nodes.locked), values)


def lock_node(model: LayeredModel, row: ModelRow, node: int, locked: bool) -> LayeredModel:
    """Hold a node at its value in inversions, or free it again."""
    nodes = nodes_of(model, row)
    flags = nodes.locked.copy()
    flags[node] = locked
    return _with_nodes(model, row, Nodes(nodes.x, flags))


def with_values(model: LayeredModel, values: dict[ModelRow, Floats]) -> LayeredModel:
    """The model with these rows drawn through new values at their nodes, and no stale dips or deviations.

    An interface pinches out against the surface and against a locked one below; any other it pushes down.
    """
    depth, velocity = model.depth.astype(float), model.velocity.astype(float)
    for row, value in values.items():
        x = nodes_of(model, row).x
        if row.kind == "velocity":
            velocity[row.index] = np.interp(model.x, x, value)
        else:
            depth[row.index] = np.interp(model.x, x, value) + relief_between(model, x, model.x)
    for index in range(1, model.layers):
        nodes = nodes_of(model, ModelRow("depth", index))
        held = np.interp(model.x, nodes.x, nodes.locked) > 0
        depth[:index, held] = np.minimum(depth[:index, held], depth[index, held])
    depth = np.maximum.accumulate(np.maximum(depth, 0), axis=0)
    return replace(
        model, depth=depth, velocity=velocity, dip=None, dip_sd=None, depth_sd=None, velocity_sd=None
    )


def relief_between(model: LayeredModel, node_x: Floats, x: Floats) -> Floats:
    """How far the surface stands above its chords between nodes: depth that the nodes' own do not show."""
    x = x.clip(node_x[0], node_x[-1])
    chords = np.interp(x, node_x, np.interp(node_x, model.x, model.surface_z))
    return np.interp(x, model.x, model.surface_z) - chords


def _redrawn(model: LayeredModel, row: ModelRow, nodes: Nodes, values: Floats) -> LayeredModel:
    return with_values(_with_nodes(model, row, nodes).at(np.union1d(model.x, nodes.x)), {row: values})


def _with_nodes(model: LayeredModel, row: ModelRow, nodes: Nodes) -> LayeredModel:
    every = tuple(nodes if other == row else nodes_of(model, other) for other in rows_of(model))
    return replace(model, depth_nodes=every[: model.layers], velocity_nodes=every[model.layers :])


def _free(x: Floats) -> Nodes:
    return Nodes(x, np.zeros(len(x), bool))


def _apart(x: Floats, others: Floats) -> Bools:
    return np.abs(x[:, None] - others).min(1, initial=np.inf) > _SAME_PLACE
