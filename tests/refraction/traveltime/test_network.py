import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.refraction.traveltime.meshing import graded_depths
from nearsurf.refraction.traveltime.network.network import Network
from nearsurf.refraction.traveltime.paths import Paths

X, DEPTH = np.arange(0, 601, 3.0), graded_depths(1.5, 0.1, 200)
SOURCES, RECEIVERS = np.linspace(0, 600, 19) * 0.999, np.arange(0.4, 600, 7.7)  # more sources than lanes


def traced(velocity, surface=np.zeros_like, buried=0.0):
    """The paths, their rays, and their times."""
    source, receiver = (each.ravel() for each in np.meshgrid(SOURCES, RECEIVERS))
    paths = Paths(
        source, surface(source) - buried, receiver, surface(receiver), 1 + 0 * source, (X, surface(X))
    )
    slowness = 1 / np.broadcast_to(velocity, (len(X), len(DEPTH)))
    trees = Network(X, surface(X), DEPTH, paths).rays(slowness, Monitor())
    return paths, trees, trees.integrate(slowness.ravel())


def distance(paths):
    return np.hypot(paths.receiver_chainage - paths.source_chainage, paths.receiver_z - paths.source_z)


@pytest.mark.parametrize("buried", [0.0, 17.3])
def test_turning_rays_are_a_little_late_and_never_early(buried):
    paths, _, times = traced(600 + 4 * DEPTH, buried=buried)
    exact = np.arccosh(1 + (4 * distance(paths)) ** 2 / (2 * 600 * (600 + 4 * buried))) / 4
    assert np.all((times > 0.9999 * exact) & (times < 1.01 * exact))
    assert np.mean(times / exact) < 1.003


@pytest.mark.parametrize("valley", [True, False])
def test_rays_go_round_a_valley_and_through_a_hill(valley):
    paths, _, times = traced(1000.0, lambda x: np.abs(x - 300) * (0.5 if valley else -0.5))
    around = np.hypot(1, 0.5) * np.abs(paths.receiver_chainage - paths.source_chainage)
    assert times == pytest.approx((around if valley else distance(paths)) / 1000, rel=0.01)


def test_a_ray_sets_out_backward_to_reach_fast_ground():
    fast = (X[:, None] <= 21) | (DEPTH > 100)
    paths, _, times = traced(np.where(fast, 6000.0, 300.0))
    ray = (paths.source_chainage == SOURCES[1]) & (paths.receiver_chainage == RECEIVERS[-1])
    assert times[ray] < (12 + 110) / 300 + (110 + 580) / 6000 < 2 * 100 / 300


def test_a_station_above_the_grid_is_delayed_by_its_height():
    assert traced(1000.0, buried=-2.0)[2] == pytest.approx(traced(1000.0)[2] + 2e-3)


def test_spreading_is_the_transpose_of_integrating():
    trees, random = traced(600 + 4 * DEPTH)[1], np.random.default_rng(0)
    values, weights = random.normal(size=X.size * DEPTH.size), random.normal(size=len(trees.leaves))
    assert trees.integrate(values) @ weights == pytest.approx(values @ trees.spread(weights))
