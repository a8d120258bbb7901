"""Delay times and statics on lines as crews shoot them: holes, coarse spreads and late triggers."""

from functools import cache

import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.refraction.delay_time.solve import DelayTimeOptions, solve_delay_times
from nearsurf.refraction.delay_time.upholes import checked_upholes
from nearsurf.statics.datum import DatumOptions, datum_statics
from tests.support.crews import Crew, CrewLine
from tests.support.grounds import arrivals_of

line_of = cache(lambda **design: CrewLine(Crew(stations=48, v0=500, **design)))


def solve(line, time=None, **options):
    monitor = Monitor()
    arrivals = arrivals_of(line.survey, line.time if time is None else time)
    return solve_delay_times(arrivals, DelayTimeOptions(**options), monitor), monitor


def static_error(line, solution):
    model = solution.layering.model
    statics = datum_statics(line.survey, model, DatumOptions(model.layers, 100, line.crew.v1, 500))
    sides = statics.sources, statics.receivers
    return rms(np.concatenate([side.total - line.static(side.stations) for side in sides]))


def failed(monitor):
    return {check.name: check.failure for check in monitor.checks if check.failure}


@pytest.mark.parametrize(("hole", "spacing"), [(5, 10), (12, 10), (12, 50), (25, 10), (25, 50)])
def test_charges_in_at_and_under_the_base_of_the_weathering(hole, spacing):
    line = line_of(hole=hole, spacing=spacing)
    solution, monitor = solve(line, upholes=line.upholes)
    assert np.median(solution.layering.model.velocity, axis=1) == pytest.approx([500, 2000], rel=0.15)
    assert static_error(line, solution) < 6e-4
    assert not failed(monitor)


def test_picks_at_the_tops_of_the_holes_serve_as_uphole_times():
    line = line_of(hole=25, spacing=50)
    solution, _ = solve(line)
    assert solution.layering.top.velocity_from == "uphole times"
    assert static_error(line, solution) < 6e-4


@pytest.mark.parametrize("hole", [0, 25])
def test_a_top_velocity_that_nothing_shows_is_said_to_be_assumed(hole):
    line = line_of(hole=hole, spacing=50)
    time = np.where(line.survey.offset == 0, np.nan, line.time)
    solution, monitor = solve(line, time)
    assert solution.layering.top.velocity_from == "assumed"
    assert any("velocity was assumed" in warning for warning in monitor.warnings)
    assert static_error(line, solution) < 2e-3
    stated, monitor = solve(line, time, top_velocity=500)
    assert static_error(line, stated) < 6e-4
    assert not monitor.warnings


def test_picks_that_groups_of_geophones_make_early_are_lifted_to_the_upholes():
    line = line_of(hole=25, spacing=50)
    solution, monitor = solve(line, line.time - 0.012 * (line.survey.offset != 0), upholes=line.upholes)
    assert static_error(line, solution) < 1e-3
    assert any("earlier than the uphole times allow" in warning for warning in monitor.warnings)


def test_early_picks_keep_the_relief_of_the_weathering_without_upholes():
    line = line_of(hole=25, spacing=50)
    solution, _ = solve(line, np.where(line.survey.offset == 0, np.nan, line.time - 0.024))
    model = solution.layering.model
    assert np.corrcoef(model.depth[0], line.depth(model.x))[0, 1] > 0.98


@pytest.mark.parametrize("design", [{"spacing": 10}, {"spacing": 50, "hole": 25}])
def test_a_late_trigger_is_found_and_leaves_no_pillar(design):
    line = line_of(**design)
    late = 0.012 * (np.arange(len(line.survey.sources)) == 7)
    solution, monitor = solve(line, line.time + late[line.survey.source])
    assert solution.triggers.delay == pytest.approx(late, abs=8e-4)
    assert static_error(line, solution) < 6e-4
    assert np.std(solution.layering.model.depth / solve(line)[0].layering.model.depth) < 0.05
    assert any("Time zero seems wrong in shot 8" in warning for warning in monitor.warnings)


def test_triggers_that_all_jitter_are_found():
    line = line_of(spacing=10)
    late = np.random.default_rng(1).normal(0, 0.003, len(line.survey.sources))
    solution, _ = solve(line, line.time + late[line.survey.source])
    assert np.std(solution.triggers.delay - late) < 5e-4


@pytest.mark.parametrize("one_sided", [False, True])
def test_triggers_do_not_swallow_structure(one_sided):
    line = line_of(spacing=10)
    pocket = 0.006 * ((line.survey.source_chainage == 210) + 1.0 * (line.survey.receiver_chainage == 210))
    time = np.minimum(line.time + pocket, line.survey.distance / 500)
    solution, _ = solve(line, np.where(one_sided & (line.survey.offset < 0), np.nan, time))
    assert abs(solution.triggers.delay[7]) < 5e-4
    assert rms(solution.triggers.delay) < 5e-4


def test_far_picks_on_a_slow_wave_are_no_trigger():
    line = line_of(spacing=10)
    wrong = (line.survey.source == 7) & (np.abs(line.survey.offset) > 40)
    assert np.abs(solve(line, line.time + 0.05 * wrong)[0].triggers.delay).max() < 1e-3


def test_uphole_times_are_checked_against_their_depths_and_neighbours():
    line = line_of(hole=25, spacing=50)
    sources, times, monitor = line.survey.sources, line.upholes.copy(), Monitor()
    model = solve(line, upholes=times)[0].layering.model.at(sources.x)
    times[3], times[9] = 0.003, times[9] + 0.02
    assert np.flatnonzero(np.isnan(checked_upholes(sources, times, model, monitor))).tolist() == [3, 9]
    assert failed(monitor)["Uphole times that do not suit their depths"].where == "x = 450 m"
    assert any("left out: at x = 1350 m" in warning for warning in monitor.warnings)


def test_uphole_times_without_depths_are_doubted():
    line = line_of(spacing=10)
    _, monitor = solve(line, upholes=np.full(len(line.survey.sources), 0.02))
    assert "20 ms for 0 m" in failed(monitor)["Uphole times that do not suit their depths"].finding
