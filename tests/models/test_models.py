from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.models.convert import contour_depth, contour_interface, to_grid, to_layers
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel

X = np.linspace(0, 100, 11)
LAYERS = LayeredModel(X, 50 + X / 10, (10 + X / 20)[None], np.outer([500.0, 2000], np.ones(11)))


def gradient_grid():
    z = np.arange(60, -1, -0.25)
    return GridModel(X, z, 400 + 20 * (LAYERS.surface_z - z[:, None]), LAYERS.surface_z)


def test_layers_honour_their_gradients():
    model = replace(LAYERS, gradient=np.outer([10.0, 0], np.ones(11))).at(np.array([0.0]))
    assert model.vertical_time(np.array([14.0])) == pytest.approx(np.log(600 / 500) / 10 + 4 / 2000)
    assert model.velocity_at(np.array([51.0, 45, 30]))[:, 0] == pytest.approx(
        [np.nan, 550, 2000], nan_ok=True
    )


def test_vertical_time_through_a_grid():
    depth = 0.3 * X
    assert gradient_grid().vertical_time(depth) == pytest.approx(np.log1p(depth / 20) / 20, rel=1e-4)


def test_a_contour_is_found_between_nodes_and_bridged_where_it_is_missing():
    grid = gradient_grid()
    assert contour_depth(grid, 662.0) == pytest.approx(13.1, abs=0.01)
    assert contour_depth(grid, 100.0) == pytest.approx(0)
    assert np.isnan(contour_depth(grid, 1480.0)).sum() == 4
    assert contour_interface(grid, 1480.0) == pytest.approx(54, abs=0.01)
    with pytest.raises(InputError, match="nowhere reaches"):
        contour_interface(grid, 5000.0)


def test_layers_survive_the_trip_to_a_grid_and_back():
    back = to_layers(to_grid(LAYERS), [800.0]).at(X)
    assert back.depth == pytest.approx(LAYERS.depth, abs=0.1)
    assert back.velocity == pytest.approx(LAYERS.velocity, rel=0.01)


def test_a_shuffled_table_without_air_gives_its_grid_and_surface():
    grid = gradient_grid()
    row, column = np.random.default_rng(0).permutation(np.argwhere(grid.in_ground)).T
    read = GridModel.from_points(grid.x[column], grid.z[row], grid.velocity[row, column])
    assert read.surface_z == pytest.approx(grid.surface_z)
    assert read.velocity[row, column] == pytest.approx(grid.velocity[row, column])


@pytest.mark.parametrize(
    ("x", "z", "velocity", "cause"),
    [
        ([0, 0], [0, 1], [1, 1], "two positions"),
        ([0, 1], [0, 1], [1, -1], "-1 m/s"),
        (range(200), range(200), [1] * 200, "do not lie on a grid"),
    ],
)
def test_tables_that_are_no_grid(x, z, velocity, cause):
    with pytest.raises(InputError, match=cause):
        GridModel.from_points(*(np.array(column, float) for column in (x, z, velocity)))
