"""The checks of any model, given times and models that no inversion made."""

from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.fit import check_fit, check_left_out
from nearsurf.refraction.layer_count import check_layer_count
from nearsurf.refraction.plausibility import check_velocities
from nearsurf.refraction.triggers import TriggerDelays, check_trigger_delays
from tests.support.grounds import arrivals_of, fixed_spread, flat_layer_times

SURVEY = fixed_spread(np.arange(-2.0, 200, 12), np.arange(0.0, 197, 4))
ONE_LAYER, TWO_LAYERS = ((500, 2000), (8,)), ((500, 1200, 3000), (4, 20))
TIMES = flat_layer_times(SURVEY.offset, *ONE_LAYER)
NOISE = np.random.default_rng(3).normal(0, 7e-4, len(SURVEY))


def failed(check, *arguments):
    check(*arguments, monitor := Monitor())
    assert monitor.checks
    return {each.name: each for each in monitor.checks if each.failure}


def level(velocities, thicknesses):
    ones = np.ones(2)
    depth = np.outer(np.cumsum(thicknesses), ones)
    return LayeredModel(np.array([0.0, 200]), 0 * ones, depth, np.outer(velocities, ones))


def test_noise_and_a_few_skipped_cycles_pass():
    skipped = np.arange(len(SURVEY)) % 37 == 0
    assert not failed(check_fit, arrivals_of(SURVEY, TIMES + NOISE + 0.02 * skipped), TIMES)


def test_one_bad_shot_is_named_though_the_median_is_small():
    found = failed(check_fit, arrivals_of(SURVEY, TIMES + NOISE + 0.015 * (SURVEY.source == 4)), TIMES)
    assert list(found) == ["Outliers in one shot"]
    failure = found["Outliers in one shot"].failure
    assert "shot 5 there are 50 picks" in failure.finding
    assert failure.location.x == 46


def test_a_bad_stretch_is_named_with_its_picks():
    late = (SURVEY.receiver_chainage >= 100) & (SURVEY.receiver_chainage <= 112)
    found = failed(check_fit, arrivals_of(SURVEY, TIMES + NOISE + 0.015 * late), TIMES)
    assert list(found) == ["Outliers in one stretch"]
    assert (
        f"From 100 to 112 m there are {late.sum()} picks" in found["Outliers in one stretch"].failure.finding
    )


def test_a_long_spread_does_not_excuse_tens_of_milliseconds():
    found = failed(check_fit, arrivals_of(SURVEY, 20 * TIMES + 60 * NOISE), 20 * TIMES)
    assert "Median residual" in found


def test_a_model_that_only_remembers_its_picks_misses_the_others():
    arrivals = arrivals_of(SURVEY, TIMES + NOISE)
    assert not failed(check_left_out, arrivals, lambda kept: TIMES)
    assert failed(check_left_out, arrivals, lambda kept: np.where(kept, arrivals.time, TIMES.mean()))


@pytest.mark.parametrize(
    ("truth", "model", "wanted"),
    [
        (ONE_LAYER, ONE_LAYER, []),
        (TWO_LAYERS, TWO_LAYERS, []),
        (TWO_LAYERS, ((600, 2400), (9,)), ["Gain from one more layer"]),
        (ONE_LAYER, ((500, 1950, 2020), (8, 5)), ["Loss from one layer fewer"]),
    ],
)
def test_the_picks_say_how_many_layers_they_need(truth, model, wanted):
    arrivals = arrivals_of(SURVEY, flat_layer_times(SURVEY.offset, *truth) + NOISE)
    found = failed(check_layer_count, arrivals, level(*model), flat_layer_times(SURVEY.offset, *model))
    assert list(found) == wanted


def test_velocities_that_no_ground_has_are_bad_unless_the_layer_is_absent():
    assert [each.verdict for each in failed(check_velocities, level((7, 9490), (3,))).values()] == ["bad"] * 2
    assert not failed(check_velocities, level((7, 90, 6000), (0, 3)))


def test_a_grid_is_judged_only_where_rays_go():
    velocity, coverage = np.array([[500.0, 500], [9500, 9500]]), np.array([[1.0, 1], [0, 0]])
    grid = GridModel(np.array([0.0, 9]), np.array([0.0, -9]), velocity, np.zeros(2), coverage)
    assert not failed(check_velocities, grid)
    assert list(failed(check_velocities, replace(grid, coverage=np.ones((2, 2))))) == ["Greatest velocity"]


@pytest.mark.parametrize(("delay", "said"), [(0.002, None), (-0.019, "shot 3 are 19.0 ms early")])
def test_a_large_trigger_delay_is_announced(delay, said):
    delays = TriggerDelays(SURVEY.sources.x, delay * (np.arange(len(SURVEY.sources)) == 2))
    times = TIMES + 0.02 + delays.at(SURVEY.source_chainage)
    found = failed(check_trigger_delays, arrivals_of(SURVEY, times + NOISE), delays, times)
    assert said in found["Largest trigger delay"].failure.finding if said else not found
    assert delays.at(np.array([23.0])) == 0
