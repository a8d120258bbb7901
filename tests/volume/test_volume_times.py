"""3D traveltimes and their derivatives, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.models.volume import Plan, VolumeModel
from nearsurf.refraction.volume.eikonal import time_field
from nearsurf.refraction.volume.forward import Pairs, predict, trace
from nearsurf.refraction.volume.profile import Layers
from nearsurf.refraction.volume.start import from_layers
from nearsurf.waveform.modelling.executors import LOCAL
from tests.support.volumes import circular_ray_time, gradient_volume

RANDOM = np.random.default_rng(0)
SOURCES, RECEIVERS = RANDOM.uniform(200, 600, (4, 2)), RANDOM.uniform(0, 800, (90, 2))
PLAN = Plan.around(np.vstack([SOURCES, RECEIVERS]), 25)


def pairs_on(surface, source_depth=0.0):
    source, receiver = (each.ravel() for each in np.mgrid[: len(SOURCES), : len(RECEIVERS)])
    sources = np.column_stack([SOURCES, surface(*SOURCES.T) - source_depth])
    return Pairs(sources, np.column_stack([RECEIVERS, surface(*RECEIVERS.T)]), source, receiver)


def ends(pairs):
    return pairs.sources[pairs.source], pairs.receivers[pairs.receiver]


def two_layers(top=850.0, bottom=2400.0, depth=30.0, dip=0.0, slope=0.0):
    easting, northing = PLAN.places
    layers = Layers((depth + dip * easting)[None], np.array([top, bottom]), np.zeros(2))
    return from_layers(PLAN, slope * northing, layers, 130)


@pytest.mark.parametrize(
    ("slope", "source_depth", "limit"), [(0, 0, 1e-4), (0.1, 0, 3e-4), (0.3, 23.0, 2e-3)]
)
def test_the_eikonal_in_a_gradient(slope, source_depth, limit):
    def velocity(x, _y, z):
        return 800 + 4 * (slope * x - z)

    errors = []
    for cell in (20, 10):
        x, y, depth = np.meshgrid(*(np.arange(-200, 201, cell),) * 2, np.arange(0, 201, cell), indexing="ij")
        nodes = np.stack([x, y, slope * x - depth], -1).astype(float)
        field = time_field(
            nodes[..., 2], 1 / velocity(x, y, nodes[..., 2]), cell, (200 // cell,) * 2, -source_depth
        )
        exact = circular_ray_time(nodes, np.array([0, 0, -source_depth]), velocity, 4 * np.hypot(1, slope))
        errors.append(np.sqrt(np.mean((field.time - exact) ** 2)))
    assert errors[1] < limit
    assert slope or errors[1] < errors[0] / 3


def test_a_wave_goes_under_a_valley_and_not_through_the_air():
    x = np.arange(-200.0, 201, 5)[:, None, None]
    z = np.abs(x) / 2 - 5.0 * np.arange(12) + np.zeros((1, 3, 1))
    time = time_field(z, np.full(z.shape, 1e-3), 5, (0, 1), 100).time
    assert time[-1, 1, 0] == pytest.approx(2 * np.hypot(200, 100) * 1e-3, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_the_front_reaches_every_node_of_rough_ground_within_physical_bounds(seed):
    random = np.random.default_rng(seed)
    z = random.normal(0, 4, (14, 11, 1)) - np.cumsum(random.lognormal(1, 1, (14, 11, 9)), -1)
    slowness = 1e-3 * random.lognormal(0, 0.6, z.shape)
    time = time_field(z, slowness, 10, (3, 4), z[3, 4, 0]).time
    x, y = 10 * (np.mgrid[:14, :11][..., None] - np.reshape([3, 4], (2, 1, 1, 1)))
    distance = np.sqrt(x**2 + y**2 + (z - z[3, 4, 0]) ** 2)
    assert np.all((time >= distance * slowness.min()) & (time <= 2 * distance * slowness.max()))


@pytest.mark.parametrize(
    ("ground", "source_depth", "limit_ms"),
    [
        ({}, 0, 0.4),
        ({}, 12, 0.4),
        ({"top": 400.0, "bottom": 4000.0, "depth": 8.0}, 0, 0.4),
        ({"depth": 20.0, "dip": 0.05}, 0, 0.6),
        ({"top": 1500.0, "bottom": 1900.0, "dip": 0.02, "slope": -0.1}, 0, 0.6),
        ({"slope": 0.3}, 0, 1.3),
    ],
)
def test_direct_and_head_waves_over_a_plane_refractor(ground, source_depth, limit_ms):
    given = {"top": 850.0, "bottom": 2400.0, "depth": 30.0, "dip": 0.0, "slope": 0.0} | ground
    pairs = pairs_on(lambda _x, y: given["slope"] * y, source_depth)
    normal = np.array([given["dip"], -given["slope"], 1])
    first, second = (
        (each + np.array([0, 0, given["depth"]])) @ normal / np.linalg.norm(normal) for each in ends(pairs)
    )
    distance = np.linalg.norm(np.subtract(*ends(pairs)), axis=1)
    head = np.sqrt(distance**2 - (first - second) ** 2) / given["bottom"]
    head += (first + second) * np.sqrt(given["top"] ** -2 - given["bottom"] ** -2)
    times = predict(two_layers(**given), pairs, LOCAL, Monitor())
    assert 1e3 * np.abs(times - np.minimum(head, distance / given["top"])).max() < limit_ms


def test_a_charge_in_the_refractor_has_one_leg():
    pairs = pairs_on(lambda x, _y: 0 * x, 31.0)
    far = pairs.offset > 100
    exact = pairs.offset / 2400 + 30 * np.sqrt(850.0**-2 - 2400.0**-2)
    np.testing.assert_allclose(predict(two_layers(), pairs, LOCAL, Monitor())[far], exact[far], atol=3e-4)


def test_rays_curve_sideways_in_an_oblique_gradient():
    def velocity(x, y, z):
        return 800 + x + 1.5 * (0.1 * y - z)

    pairs, model = pairs_on(lambda _x, y: 0.1 * y), gradient_volume(PLAN, lambda _x, y: 0.1 * y, velocity)
    error = predict(model, pairs, LOCAL, Monitor()) - circular_ray_time(
        *ends(pairs), velocity, np.linalg.norm([1, 0.15, 1.5])
    )
    assert np.sqrt(np.mean(error**2)) < 3e-4


def test_times_are_reciprocal_and_zero_at_the_source():
    model, pairs = two_layers(dip=0.03, slope=0.05), pairs_on(lambda _x, y: 0.05 * y)
    points = pairs.receivers[:12]
    there, back = (each.ravel() for each in np.mgrid[:12, :12])
    times = predict(model, Pairs(points, points, there, back), LOCAL, Monitor()).reshape(12, 12)
    np.testing.assert_allclose(times, times.T, atol=4e-4)
    assert np.abs(np.diag(times)).max() < 1e-5


def test_a_station_above_the_grid_is_reached_through_more_soil():
    pairs = pairs_on(lambda x, _y: 0 * x)
    raised, far = replace(pairs, receivers=pairs.receivers + np.array([0, 0, 1.0])), pairs.offset > 150
    later = (
        predict(two_layers(), raised, LOCAL, Monitor()) - predict(two_layers(), pairs, LOCAL, Monitor())
    )[far]
    np.testing.assert_allclose(later, np.sqrt(850.0**-2 - 2400.0**-2), rtol=0.1)


@pytest.mark.parametrize("unknown", ["slowness", "thickness"])
def test_derivatives_match_differences_and_the_sums_match_the_rows(unknown):
    model, pairs = two_layers(dip=0.02), pairs_on(lambda x, _y: 0 * x)
    easting, northing = PLAN.places
    change = np.zeros((*PLAN.shape, model.z.shape[2] + 1))
    bump = 0.03 * np.sin(easting / 130) * np.cos(northing / 170)
    change[..., slice(-1) if unknown == "slowness" else slice(-1, None)] = bump[..., None]

    def times(sign):
        sunk = np.expm1(sign * change[..., -1:]) * np.minimum(
            model.depth, model.depth[..., model.base_level, None]
        )
        moved = replace(model, z=model.z - sunk, velocity=model.velocity * np.exp(-sign * change[..., :-1]))
        return predict(moved, pairs, LOCAL, Monitor())

    traced = trace(model, pairs, lambda rows: np.tile([1.0, 1, 1e9, 1], (len(rows), 1)), LOCAL, Monitor())
    linear = np.zeros(len(pairs))
    for block in traced.blocks:
        linear[block.pick] = np.add.reduceat(block.values * change.ravel()[block.indices], block.starts[:-1])
    exact = (times(1) - times(-1)) / 2
    assert np.median(np.abs(linear - exact)) < 0.04 * np.std(exact)
    assert np.vdot(traced.sums.gradient, change) == pytest.approx(linear @ (1 - traced.time), rel=1e-4)
    assert np.sum(traced.sums.coverage / model.velocity) == pytest.approx(traced.time.sum(), rel=1e-4)


def test_the_plan_turns_to_the_survey_and_holds_it():
    place = (np.arange(40)[:, None] * 20 + 1j * np.arange(10) * 20).ravel() * np.exp(0.5j) + 5e5 + 4e6j
    plan = Plan.around(np.column_stack([place.real, place.imag]), 20)
    assert (plan.angle, plan.shape) == (pytest.approx(np.degrees(0.5), abs=1e-3), (42, 12))
    assert not plan.distance_outside(place.real, place.imag).any()
    beyond = place[0] - 50 * np.exp(0.5j)
    assert plan.distance_outside(beyond.real, beyond.imag) == pytest.approx(30, abs=0.01)


def test_a_volume_is_sampled_and_integrated_exactly_where_slowness_is_linear():
    easting, northing = PLAN.places
    z = (0.1 * northing)[..., None] - np.array([0, 5, 20, 60.0])
    model = VolumeModel(
        PLAN, z, 1 / (2e-3 + 1e-6 * easting[..., None] + 1e-5 * (z - z[..., :1])), 1, z * 0 + 7
    )
    x, y = np.array([333.0, 410.0]), np.array([251.0, 502.0])
    top = 2e-3 + 1e-6 * x
    np.testing.assert_allclose(model.surface_at(x, y), 0.1 * y)
    np.testing.assert_allclose(
        model.velocity_at(x, y, 0.1 * y - [[12.0], [-3.0]]), [1 / (top - 12e-5), 1 / top]
    )
    np.testing.assert_allclose(model.vertical_time(x, y, 0.1 * y - 30), 30 * top - 1e-5 * 30**2 / 2)
    np.testing.assert_allclose(model.vertical_time(x, y, 0.1 * y + 2), -2 * top)
    np.testing.assert_allclose(model.coverage_at(x, y, 0), 7)
    np.testing.assert_allclose(model.contour_depth(500), (0.1 * easting).clip(0, 60), atol=1e-6)
