import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.models.convert import to_grid
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.statics import grid_base

X = np.arange(0, 401, 2.0)
SURFACE = 300 + 3 * np.sin(np.pi * X / 10)
GRID = to_grid(
    LayeredModel(X, SURFACE, (SURFACE - 240)[None], np.outer([1500.0, 2500], np.ones(len(X)))),
    X,
    np.arange(304, 100, -0.2),
)


def test_the_default_base_and_a_contour_find_a_level_refractor():
    contour = grid_base.default_contour(GRID)
    base = grid_base.contour_base(GRID, contour, grid_base.default_smoothing(GRID, contour))
    assert SURFACE - base == pytest.approx(240, abs=0.2)
    assert SURFACE - grid_base.contour_base(GRID, 2000.0, 30.0) == pytest.approx(240, abs=0.2)


def test_a_smoothed_depth_does_not_copy_the_bumps():
    assert (SURFACE - grid_base.smoothed_depth_base(GRID, 50.0, 60.0))[40:-40] == pytest.approx(250, abs=0.05)


def test_a_picked_base_and_a_level_one():
    base = grid_base.picked_base(GRID, np.array([300.0, 100]), np.array([200.0, 260]))
    assert (SURFACE - base)[[0, 100, -1]] == pytest.approx([260, 230, 200])
    assert grid_base.level_base(GRID, 300.0) == pytest.approx(np.maximum(SURFACE - 300, 0))
    with pytest.raises(InputError, match="model ends"):
        grid_base.level_base(GRID, 0.0)


def test_the_time_down_to_a_base_passes_through_both_velocities():
    time = GRID.vertical_time(grid_base.level_base(GRID, 200.0))
    assert time == pytest.approx((SURFACE - 240) / 1500 + 40 / 2500, abs=5e-5)


def test_the_default_contour_lies_under_a_weathering_that_fills_most_of_the_grid():
    x, z = np.arange(0.0, 50, 10), -np.arange(0.0, 41, 2)
    velocity = np.tile(np.where(z > -30, 1500.0, 2500.0)[:, None], len(x))
    assert 1500 < grid_base.default_contour(GridModel(x, z, velocity, np.zeros(len(x)))) < 2500
