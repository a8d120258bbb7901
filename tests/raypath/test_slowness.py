from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers.plane_waves import (
    LayerColumns,
    PlaneWaves,
    lateral_resolution,
    modelled_dtau,
    ray_path,
)
from tests.raypath.lines import channel

P = np.array([-3e-4, 0, 3e-4, 6e-4])
PAIR = LayeredModel(
    x=np.array([0.0, 1000]),
    surface_z=np.array([960.0, 975]),
    depth=np.array([[20.0, 40], [50, 100]]),
    velocity=np.array([[450.0, 400], [600, 600], [800, 800]]),
    dip=np.array([[0.0, 6], [0, -9]]),
)


def test_statics_and_differences_match_the_check_values():
    static = PlaneWaves.through(LayerColumns.under(PAIR, PAIR.x), P).static(990)
    assert 1e3 * static[0] == pytest.approx([3.8564, 5.5556, 3.8564, -1.7146], abs=1e-4)
    assert 1e3 * static[1] == pytest.approx([-57.4117, -56.1682, -58.6764, -65.8031], abs=1e-4)
    dtau = modelled_dtau(PAIR, PAIR.x, 0, P)[1]
    assert 1e3 * dtau == pytest.approx([61.2681, 61.7238, 62.5328, 64.0886], abs=1e-4)


def test_derivatives_match_the_check_values():
    found = PlaneWaves.through(LayerColumns.under(PAIR, PAIR.x), P).derivatives()[:, 1, 2]
    wanted = [-8.290911e-4, -4.371478e-4, -39.79121, -63.33206, 4.241467e-3, 6.196837e-3]
    assert found == pytest.approx(wanted, rel=1e-6)


@given(st.integers(1, 5), st.integers(0, 1000))
def test_derivatives_match_central_differences_for_any_number_of_layers(layers, seed):
    random = np.random.default_rng(seed)
    depth = random.uniform(5, 30, layers).cumsum()
    slowness = 1 / np.sort(random.uniform(200, 850, layers))
    values = np.concatenate([depth, slowness, random.uniform(-0.15, 0.15, layers)])

    def waves(values):
        depth, slowness, dip = np.split(values[:, None], 3)
        return PlaneWaves.through(LayerColumns(np.zeros(1), depth, np.vstack([slowness, [1e-3]]), dip), P[:3])

    step = 1e-6 * values * random.standard_normal(len(values))
    change = (waves(values + step).static(9) - waves(values - step).static(9))[0] / 2
    assert step @ waves(values).derivatives()[:, 0] == pytest.approx(change, rel=1e-5, abs=1e-15)


def test_beyond_the_critical_p_there_is_no_ray():
    assert np.isnan(modelled_dtau(PAIR, PAIR.x, 0, np.array([1.2e-3, 1.3e-3]))[0]).tolist() == [False, True]
    assert not len(ray_path(PAIR, 0, 1.3e-3))


def test_lateral_resolution_matches_the_check_value():
    columns = LayerColumns(np.zeros(1), np.array([[100.0]]), 1 / np.array([[500.0], [900]]), np.zeros((1, 1)))
    assert lateral_resolution(columns, 1e-3) == pytest.approx([115.5], abs=0.05)


def test_a_ray_bends_on_the_interfaces_and_takes_the_time_of_the_static():
    p, ray = 3e-4, ray_path(PAIR, 1000, 3e-4)
    aside, depth = ray[:, 0] - 1000, 975 - ray[:, 1]
    assert depth[1:3] == pytest.approx([40, 100] + aside[1:3] * np.tan(np.radians([6, -9])))
    time = (np.hypot(*np.diff(ray, axis=0).T) / [400, 600, 800]).sum()
    unhindered = -p * aside[-1] + (depth[-1] + 15) * np.sqrt(800**-2 - p**2)
    assert 1e3 * (unhindered - time) == pytest.approx(-58.6764, abs=1e-4)


def test_a_model_without_dips_has_those_of_its_interfaces():
    model = channel()
    assert np.degrees(LayerColumns.under(replace(model, dip=None), model.x).dip) == pytest.approx(model.dip)
