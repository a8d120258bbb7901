from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.refraction.tomography.checkerboard import CheckerOptions, checkerboard
from nearsurf.refraction.tomography.damped_solver import solve_damped
from nearsurf.refraction.tomography.grid import GridOptions, continue_grid, invert_grid
from nearsurf.refraction.tomography.grid_regularisation import RoughnessBasis
from nearsurf.refraction.tomography.inversion_grid import InversionGrid
from nearsurf.refraction.traveltime.forward import predict, rays
from nearsurf.statics.grid_base import contour_base, default_contour, default_smoothing
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

INSIDE = np.arange(100, 501, 10.0)


def field_arrivals(shared, name, lines):
    table = np.genfromtxt(shared / "field" / name / "picks.csv", delimiter=",", names=True)
    positions = {name: table[name] for name in ("source_x", "source_z", "receiver_x", "receiver_z")}
    return lines.picked(Survey(TraceTable.of(len(table), **positions)), table["time_s"])


@pytest.fixture(scope="module")
def gradient_run(lines):
    start = replace(lines.level_start([], [900]), gradient=np.full((1, 2), 7.0))
    return invert_grid(lines.gradient(), start, GridOptions(1e-3), Monitor())


def test_a_gradient_is_found_from_a_start_that_is_given(gradient_run):
    depth = np.array([[10.0], [35], [60]]) + 0 * INSIDE
    assert rms(gradient_run.model.at(INSIDE).velocity_below(depth) / (600 + 15 * depth) - 1) < 0.08
    assert gradient_run.iterations[-1].chi_squared < 1.3


def test_coverage_adds_up_to_the_length_of_the_rays(lines, gradient_run):
    model, arrivals = gradient_run.model, lines.gradient()
    traced = rays(model, arrivals.survey, arrivals.trace, Monitor())
    length = sum(np.hypot(*np.diff(ray, axis=0).T).sum() for ray in traced)
    assert -np.trapezoid(np.trapezoid(model.coverage, model.x), model.z) == pytest.approx(length, rel=0.03)


@pytest.mark.parametrize("scale", [0.1, 12.0])
def test_left_out_stations_are_predicted_and_vertical_times_are_right(lines, scale):
    arrivals, truth = lines.valley(scale, skips=0.03)
    exact, monitor = lines.valley(scale, noise=0)[0], Monitor()
    model = invert_grid(arrivals.take(arrivals.receiver % 10 != 3), None, GridOptions(), monitor).model
    left_out = exact.take(exact.receiver % 10 == 3)
    assert rms(predict(model, exact.survey, left_out.trace, monitor) - left_out.time) < scale * 1e-3
    model, truth = model.at(scale * INSIDE), truth.at(scale * INSIDE)
    base = truth.surface_z - 55 * scale
    assert np.std(model.vertical_time(base) - truth.vertical_time(base)) < scale * 7e-4
    base = contour_base(model, default_contour(model), default_smoothing(model, default_contour(model)))
    assert np.median(base / truth.depth[0]) == pytest.approx(1.2, abs=0.3)
    assert not monitor.warnings


def test_an_understated_pick_error_is_reported_and_not_fitted_by_speckle(lines):
    found = invert_grid(lines.gradient(noise=2e-3), None, GridOptions(5e-4), Monitor())
    assert found.last.chi_squared > 3
    assert found.model.at(INSIDE).velocity_below(20 + 0 * INSIDE) == pytest.approx(900, rel=0.1)


@pytest.mark.parametrize("greatest", [None, 7000.0])
def test_fast_ground_at_the_surface_is_held_and_reported_unless_a_bound_is_given(lines, greatest):
    survey, monitor = lines.survey(), Monitor()
    # The ground is at 1000 m/s, but for 60 m of rock at 6000.
    left, right = (
        np.interp(x, [0, 270, 330, 600], [0, 0.27, 0.28, 0.55])
        for x in (survey.source_chainage, survey.receiver_chainage)
    )
    options = GridOptions(1e-3, cell_size=10.0, greatest_velocity=greatest)
    model = invert_grid(lines.picked(survey, np.abs(right - left)), None, options, monitor).model
    held = model.at(INSIDE).velocity_below(5 + 0 * INSIDE).max() < 3500
    assert held == any("was held there" in warning for warning in monitor.warnings) == (greatest is None)


def test_the_starting_velocity_rises_little_below_the_deepest_ray(lines):
    model = invert_grid(lines.gradient(), None, GridOptions(depth=300.0, iterations=0), Monitor()).model
    deepest = np.hypot(600, 15 * 295 / 2)  # the velocity at which the longest ray turns
    assert deepest < model.velocity.max() < 1.4 * deepest


def test_rays_enter_the_uniform_layers_of_a_start(lines):
    arrivals, truth = lines.valley()
    start = invert_grid(arrivals, lines.level_start([20], [800, 2400]), GridOptions(iterations=0), Monitor())
    assert start.model.at(INSIDE).coverage[start.model.z < truth.surface_z.min() - 40].max() > 0


def test_a_layered_start_keeps_its_vertical_times_and_its_traveltimes(lines):
    arrivals, truth = lines.valley(noise=0)
    start = invert_grid(arrivals, truth, GridOptions(1e-3, iterations=0), Monitor()).last
    below = truth.at(INSIDE).depth[0] + 8
    assert start.model.at(INSIDE).vertical_time(below) == pytest.approx(
        truth.at(INSIDE).vertical_time(below), rel=0.04
    )
    assert np.ptp(start.model.at(INSIDE).vertical_time(below) - truth.at(INSIDE).vertical_time(below)) < 8e-4


def test_a_grid_from_layers_fits_as_well_as_its_last_iteration_says(shared, lines):
    arrivals, monitor = field_arrivals(shared, "refrapy-1", lines), Monitor()
    start = solve_delay_times(arrivals, DelayTimeOptions(), monitor).layering.model
    last = invert_grid(arrivals, start, GridOptions(), monitor).last
    traced_afresh = predict(last.model, arrivals.survey, arrivals.trace, monitor)
    assert rms(arrivals.time - traced_afresh) == pytest.approx(last.rms, rel=0.1)


def test_bounds_and_stated_smoothing_hold(lines):
    options = GridOptions(1e-3, 10.0, None, 50.0, 7.0, 700.0, 1400.0, iterations=4)
    found = invert_grid(lines.gradient(), None, options, Monitor())
    velocity = found.model.velocity[found.model.in_ground]
    assert (velocity.min(), velocity.max()) == pytest.approx((700, 1400))
    derived = found.last.derived
    assert (derived["horizontal_smoothing"], derived["vertical_smoothing"]) == (50, 7)


def test_a_checkerboard_is_recovered_where_there_are_rays(lines):
    arrivals = lines.gradient(noise=2e-4)
    found = invert_grid(arrivals, None, GridOptions(2e-4, depth=200.0, iterations=1), Monitor())
    options = GridOptions(2e-4, depth=200.0, iterations=8)
    board = checkerboard(arrivals, found.model, CheckerOptions(80.0, 30.0), options, Monitor())
    assert np.median(board.semblance[found.model.z > -50]) > 0.85
    assert np.median(board.semblance[found.model.z < -160]) < 0.6


def test_the_roughness_basis_passes_the_dot_test():
    basis = RoughnessBasis(
        InversionGrid(np.arange(11.0), np.zeros(11), np.array([0, 1, 2.5, 5]), (1, 2)), 8.0
    )
    a, b = (np.random.default_rng(0).normal(size=size) for size in (len(basis.horizontal), 44))
    assert basis.expand(basis.coefficients(b)) == pytest.approx(b)
    assert basis.expand(a) @ b == pytest.approx(a @ basis.adjoint(b))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (GridOptions(least_velocity=9e3), "between the bounds"),
        (GridOptions(cell_size=1e-4), "no usable grid"),
    ],
)
def test_bad_options(lines, options, cause):
    with pytest.raises(InputError, match=cause):
        invert_grid(lines.gradient(), None, options, Monitor())


def test_one_shot_and_picks_that_are_only_noise(lines):
    arrivals = lines.gradient()
    assert (
        invert_grid(arrivals.take(arrivals.source == 0), None, GridOptions(), Monitor()).iterations[-1].rms
        < 2e-3
    )
    monitor, noise = Monitor(), np.random.default_rng(0).uniform(0.01, 0.3, len(arrivals))
    found = invert_grid(replace(arrivals, time=noise), None, GridOptions(1e-3, iterations=3), monitor)
    assert np.isfinite(found.model.velocity).all()
    assert "the model misses those" in monitor.warnings[-1]


def test_left_out_field_picks_are_predicted_as_well_as_by_pygimli(shared, lines):
    arrivals = field_arrivals(shared, "koenigsee", lines)
    given, left_out = arrivals.take(arrivals.trace % 10 != 3), arrivals.take(arrivals.trace % 10 == 3)
    found = invert_grid(given, None, GridOptions(5e-4), Monitor()).last
    times = predict(found.model, arrivals.survey, left_out.trace, Monitor()) + found.delay[left_out.source]
    assert rms(times - left_out.time) < 6.3e-4


def test_rounding_does_not_change_a_tomogram(lines):
    arrivals = lines.valley(skips=0.03)[0]
    nudged = replace(arrivals, time=arrivals.time * (1 + 1e-13 * np.cos(np.arange(len(arrivals)))))
    first, second = (
        invert_grid(each, None, GridOptions(5e-4), Monitor()).last for each in (arrivals, nudged)
    )
    assert first.number == second.number > 5
    assert second.model.velocity == pytest.approx(first.model.velocity, rel=2e-3)


def test_going_on_follows_the_picks_and_the_smoothing_and_otherwise_stays(lines):
    arrivals, options = lines.valley()[0], GridOptions(1e-3)
    whole = invert_grid(arrivals, None, options, Monitor()).last

    def gone_on(picks=arrivals, **changed):
        return continue_grid(picks, whole.state, replace(options, iterations=6, **changed), Monitor()).last

    def vertical_time(iteration):
        model = iteration.model.at(INSIDE)
        return model.vertical_time(40 + 0 * INSIDE)

    assert vertical_time(gone_on()) == pytest.approx(vertical_time(whole), rel=0.01)
    late = replace(arrivals, time=arrivals.time + 4e-3 * (np.abs(arrivals.receiver - 30) <= 1))
    weights = {name: whole.derived[name] for name in ("horizontal_smoothing", "vertical_smoothing")}
    afresh = vertical_time(invert_grid(late, None, replace(options, **weights), Monitor()).last)
    assert afresh[20] - vertical_time(whole)[20] > 2e-3
    assert vertical_time(gone_on(late))[20] == pytest.approx(afresh[20], abs=1e-3)
    smoother = gone_on(smoothing=10.0)
    assert smoother.rms > whole.rms > gone_on(smoothing=0.1).rms
    assert smoother.derived["vertical_smoothing"] == pytest.approx(10 * whole.derived["vertical_smoothing"])
    afresh = invert_grid(arrivals, None, replace(options, smoothing=10.0), Monitor()).last
    assert smoother.rms == pytest.approx(afresh.rms, rel=0.03)
    with pytest.raises(InputError, match="no longer lie on the grid"):
        gone_on(lines.valley(2.0)[0])


@pytest.mark.parametrize("data", [40, 80])
def test_the_damped_solver_agrees_with_the_normal_equations(data):
    random = np.random.default_rng(0)
    matrix, right = random.normal(size=(data, 60)) * np.geomspace(30, 0.01, 60), random.normal(size=data)
    exact = np.linalg.solve(matrix.T @ matrix + 2 * np.eye(60), matrix.T @ right)
    assert solve_damped(matrix.dot, matrix.T.dot, right, 2.0, 1e-9) == pytest.approx(exact, abs=1e-6)
    assert not solve_damped(matrix.dot, matrix.T.dot, 0 * right, 2.0, 1e-9).any()
