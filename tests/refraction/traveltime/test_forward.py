from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import CancelledError
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.traveltime.eikonal import time_field
from nearsurf.refraction.traveltime.forward import predict, rays
from nearsurf.refraction.traveltime.local_solver import TIME
from nearsurf.refraction.traveltime.mesh import Mesh
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

ENDS = np.array([-100.0, 1100.0])
RECEIVERS = np.arange(3.3, 1000, 13.7)


def shot(source_x, surface=np.zeros_like, receivers=RECEIVERS, **columns):
    positions = {"source_z": surface(np.array(source_x)), "receiver_z": surface(receivers)}
    return Survey(
        TraceTable.of(len(receivers), source_x=source_x, receiver_x=receivers, **positions | columns)
    )


def times(model, survey):
    return predict(model, survey, np.arange(len(survey)), Monitor())


def level_layers(depths, velocities, **extra):
    return LayeredModel(
        ENDS, np.zeros(2), np.outer(depths, [1.0, 1]), np.outer(velocities, [1.0, 1]), **extra
    )


def gradient_grid():
    x, z = np.arange(-100, 1101, 5.0), -np.arange(0, 401, 2.0)
    return GridModel(x, z, np.outer(800 - 3 * z, np.ones(len(x))), np.zeros(len(x)))


@pytest.mark.parametrize("depth", [0.0, 17.3])
@pytest.mark.parametrize(
    ("model", "tolerance"),
    [(gradient_grid(), 1e-3), (level_layers([], [800], gradient=np.full((1, 2), 3.0)), 3e-3)],
)
def test_turning_rays_in_a_gradient(model, tolerance, depth):
    survey = shot(201.7, source_depth=depth)
    exact = np.arccosh(1 + (3 * survey.distance) ** 2 / (2 * 800 * (800 + 3 * depth))) / 3
    assert times(model, survey) == pytest.approx(exact, rel=tolerance)


def test_the_eikonal_solution_does_not_lag_in_a_steep_gradient():
    x, depth = 5.0 * np.arange(201), 5.0 * np.arange(81)
    velocity = np.tile(600 + 2 * depth, (len(x), 1))
    field = time_field(Mesh(x, np.tile(-depth, (len(x), 1)), 1 / velocity), np.zeros(2))
    exact = np.arccosh(1 + 2 * (x[:, None] ** 2 + depth**2) / (600 * velocity)) / 2
    assert field[:, :50, TIME] == pytest.approx(exact[:, :50], abs=1e-4)


@pytest.mark.parametrize("source_x", [12.1, 987.0])
def test_direct_and_head_waves_over_a_dipping_refractor(source_x):
    dip, critical = np.radians(4), np.arcsin(600 / 2400)
    model = replace(level_layers([1], [600, 2400]), depth=(20 + ENDS * np.tan(dip))[None])
    survey = shot(source_x)
    normals = (40 + (source_x + RECEIVERS) * np.tan(dip)) * np.cos(dip)
    head = survey.distance * np.cos(dip) / 2400 + normals * np.cos(critical) / 600
    error = np.abs(times(model, survey) - np.minimum(head, survey.distance / 600))
    assert np.quantile(error, 0.95) < 2e-4
    assert error.max() < 1e-3


def test_two_refractors():
    slowness = 1 / np.array([500.0, 1500, 3000])
    survey = shot(0.0)
    delays = [2 * np.sqrt(slowness[:n] ** 2 - slowness[n] ** 2) @ np.array([15, 45])[:n] for n in range(3)]
    exact = (np.outer(RECEIVERS, slowness) + delays).min(1)
    error = np.abs(times(level_layers([15, 60], 1 / slowness), survey) - exact)
    at_crossover = np.abs(RECEIVERS - 164) < 6  # within two columns of the mesh
    assert np.all(error < np.where(at_crossover, 1e-3, 2e-3 * exact))


def test_a_source_below_the_interface_sends_no_wave_down_first():
    survey = shot(0.0, source_depth=30.0)
    crossing = np.linspace(0, 1, 20001)[:, None] * RECEIVERS
    exact = (np.hypot(crossing, 10) / 2400 + np.hypot(RECEIVERS - crossing, 20) / 600).min(0)
    assert times(level_layers([20], [600, 2400]), survey) == pytest.approx(exact, abs=2e-4)


def test_a_fast_layer_that_has_pinched_out_carries_no_wave():
    assert times(level_layers([0], [5000, 1000]), shot(0.0)) == pytest.approx(RECEIVERS / 1000, abs=2e-4)


@pytest.mark.parametrize("kind", ["layered", "grid"])
@pytest.mark.parametrize("valley", [True, False])
def test_rays_go_round_a_valley_and_through_a_hill_with_slopes_of_one(kind, valley):
    def surface(x):
        return np.abs(x - 500) * (1 if valley else -1)

    x, z = np.arange(0, 1001, 10.0), np.arange(520, -620, -5.0)
    model = LayeredModel(x, surface(x), np.zeros((0, len(x))), np.full((1, len(x)), 1000.0))
    if kind == "grid":
        model = GridModel(x, z, np.full((len(z), len(x)), 1000.0), surface(x))
    survey = shot(203.0, surface)
    length = np.sqrt(2) * np.abs(survey.offset) if valley else survey.distance
    assert times(model, survey) == pytest.approx(length / 1000, rel=1e-3)
    for ray, receiver in zip(rays(model, survey, np.arange(len(survey)), Monitor()), RECEIVERS, strict=True):
        middle = (ray[1:] + ray[:-1]) / 2
        assert np.all(middle[:, 1] <= surface(middle[:, 0]) + 1e-6)
        assert ray[[0, -1], 0] == pytest.approx([203, receiver])


def test_times_are_reciprocal_in_rough_ground():
    model, random = gradient_grid(), np.random.default_rng(3)
    phases = random.uniform(0, 6, 2)
    blobs = np.sin(model.x / 13 + phases[0]) * np.sin(model.z[:, None] / 9 + phases[1])
    model = replace(
        model, velocity=model.velocity * np.exp(0.5 * blobs), surface_z=-10 + 8 * np.sin(model.x / 20)
    )
    first, second = (x.ravel() for x in np.meshgrid(*[random.uniform(0, 600, 8)] * 2))
    z = {"source_z": model.at(first).surface_z, "receiver_z": model.at(second).surface_z}
    table = times(model, Survey(TraceTable.of(64, source_x=first, receiver_x=second, **z))).reshape(8, 8)
    assert table == pytest.approx(table.T, rel=0.01, abs=1e-9)


def test_a_source_off_a_slanting_line_has_its_true_offsets():
    along = np.arange(0, 800, 10.0)
    easting, northing = 5e5 + 0.8 * along, 4e6 + 0.6 * along
    source = {"source_x": easting[30] - 0.6 * 70, "source_y": northing[30] + 0.8 * 70}
    survey = Survey(TraceTable.of(len(along), receiver_x=easting, receiver_y=northing, **source))
    offset = np.hypot(along - 300, 70)
    exact = np.minimum(offset / 600, offset / 2400 + 40 * np.sqrt(600**-2 - 2400**-2))
    assert times(level_layers([20], [600, 2400]), survey) == pytest.approx(exact, abs=5e-4)


def test_stations_beyond_the_model_are_reached_with_a_warning():
    survey, monitor = shot(1500.0), Monitor()
    found = predict(level_layers([], [1000]), survey, np.array([5, 2]), monitor)
    assert found == pytest.approx((1500 - RECEIVERS[[5, 2]]) / 1000)
    assert "beyond the model" in monitor.warnings[0]


def test_a_station_above_the_model_is_delayed_by_its_height():
    survey = shot(0.0, receiver_z=2.0)
    assert times(level_layers([], [1000]), survey) == pytest.approx((RECEIVERS + 2) / 1000)


def test_no_traces_and_cancelling():
    model, monitor = level_layers([], [1000]), Monitor()
    assert len(predict(model, shot(0.0), np.arange(0), monitor)) == 0
    monitor.cancel()
    with pytest.raises(CancelledError):
        predict(model, shot(0.0), np.arange(3), monitor)
