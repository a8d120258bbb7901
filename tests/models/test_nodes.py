import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.models.layered import LayeredModel
from nearsurf.models.nodes import (
    ModelRow,
    add_node,
    delete_node,
    lay_nodes,
    lock_node,
    move_node,
    node_values,
    nodes_of,
)

X = np.arange(0, 101, 10.0)
UPPER, LOWER, TOP = ModelRow("depth", 0), ModelRow("depth", 1), ModelRow("velocity", 0)


@pytest.fixture
def model():
    """Level interfaces at -10 and -30 m, under a surface with a bump at 20 m."""
    surface = np.where(X == 20, 4.0, 0)
    flat = LayeredModel(X, surface, surface + np.array([[10], [30]]), np.outer([500, 1500, 3000.0], X**0))
    for row in (UPPER, LOWER, TOP):
        flat = lay_nodes(flat, row, np.array([0.0, 50, 100]))
    return flat


def elevation(model, interface, x):
    sampled = model.at(np.array(x, float))
    return sampled.surface_z - sampled.depth[interface]


def test_an_interface_is_straight_in_elevation_between_dragged_nodes(model):
    moved = move_node(model, UPPER, 1, 45.0, 19.0)
    assert elevation(moved, 0, [0, 20, 45, 100]) == pytest.approx([-10, -14, -19, -10])
    assert elevation(moved, 1, X) == pytest.approx(-30)


def test_a_node_cannot_pass_its_neighbour(model):
    assert nodes_of(move_node(model, TOP, 1, 500.0, 600.0), TOP).x == pytest.approx([0, 100, 100], abs=0.01)


def test_adding_changes_nothing_and_deleting_straightens(model):
    bent = move_node(model, TOP, 1, 50.0, 700.0)
    added = add_node(add_node(bent, TOP, 25.0), TOP, 25.0)
    assert node_values(added, TOP) == pytest.approx([500, 600, 700, 500])
    assert delete_node(bent, TOP, 1).velocity[0] == pytest.approx(500)


def test_an_interface_pinches_out_and_pushes_only_what_is_not_locked(model):
    assert move_node(model, UPPER, 1, 50.0, -5.0).depth.min() == 0
    assert elevation(move_node(model, UPPER, 1, 50.0, 40.0), 1, [50]) == pytest.approx(-40)
    held = move_node(lock_node(model, LOWER, 1, True), UPPER, 1, 50.0, 40.0)
    assert held.at(np.array([50.0])).depth == pytest.approx(30)


def test_a_new_layout_keeps_locked_nodes(model):
    nodes = nodes_of(lay_nodes(lock_node(model, TOP, 1, True), TOP, np.array([10.0, 90])), TOP)
    assert (nodes.x.tolist(), nodes.locked.tolist()) == ([10, 50, 90], [False, True, False])


def test_impossible_edits(model):
    with pytest.raises(InputError, match="last node"):
        delete_node(lay_nodes(model, TOP, np.array([5.0])), TOP, 0)
    with pytest.raises(InputError, match="not possible"):
        move_node(model, TOP, 0, 0.0, 0.0)
