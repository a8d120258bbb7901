from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import CancelledError, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.raypath.layers.references import KnownColumns
from nearsurf.raypath.one_station.annealing import AnnealingSettings, anneal, tie_depths, time_differences
from nearsurf.raypath.one_station.uphole import invert_uphole, uphole_times
from tests.raypath.lines import channel, receivers_of

ANGLES = np.linspace(-20, 25, 46)
CHECKED = np.array([-20.0, 0, 20])
QUICK = AnnealingSettings(runs=20, iterations=600)


def uphole_table(depth, velocity, dip):
    angle, dip = np.radians(ANGLES), np.radians(dip)
    return np.sin(angle) / velocity, depth / velocity * np.cos(dip) / np.cos(angle - dip)


def pair_table(slow, fast, dip, spacing=50):
    angle, dip = np.radians(ANGLES), np.radians(dip)
    below = dip + np.arcsin(fast / slow * np.sin(angle - dip))
    slant = spacing * np.sin(dip) / (slow * np.cos(angle - dip))
    return np.sin(angle) / slow, slant * (1 - slow * np.cos(angle) / (fast * np.cos(below)))


def test_times_match_the_check_values():
    p, model = np.sin(np.radians(CHECKED)) / 500, np.array([100.0, 500, 5])
    for times in (uphole_times(model, p), uphole_times(model, CHECKED, by_angle=True)):
        assert 1e3 * times == pytest.approx([219.8358, 200, 206.2673], abs=1e-4)
    differences = time_differences(np.array([500.0, 900, 5]), p, 50)
    assert 1e3 * differences == pytest.approx([2.57461, 3.87636, 3.42118], abs=1e-5)


def test_gauss_newton_goes_from_the_published_start_to_the_truth():
    found = invert_uphole(*uphole_table(100, 500, 5), Monitor(), start=np.array([50.0, 400, 1]))
    assert found.history[[0, -1]] == pytest.approx(np.array([[50, 400, 1], [100, 500, 5]]))
    assert (np.diff(found.misfit_history) < 0).all()
    for each in found.maps:
        assert np.unravel_index(each.misfit.argmin(), each.misfit.shape) == (40, 40)


@pytest.mark.parametrize("model", [(100, 500, 5), (3, 120, -14), (400, 1800, 0.2)])
def test_an_uphole_needs_no_start(model):
    found = invert_uphole(*uphole_table(*model), Monitor())
    assert (found.depth, found.velocity, found.dip) == pytest.approx(model, rel=1e-5)


def test_uphole_deviations_match_the_scatter_of_repeats():
    p, time = uphole_table(100, 500, 5)
    noise = np.random.default_rng(0).normal(0, 5e-4, (30, len(p)))
    found = [invert_uphole(p, time + each, Monitor()) for each in noise]
    assert np.std([each.depth for each in found]) == pytest.approx(found[0].depth_sd, rel=0.4)
    assert np.std([each.dip for each in found]) == pytest.approx(found[0].dip_sd, rel=0.4)


def test_angles_give_only_the_vertical_time_and_the_dip():
    monitor = Monitor()
    found = invert_uphole(ANGLES, uphole_table(90, 450, 5)[1], monitor, by_angle=True)
    assert (found.vertical_time, found.dip) == pytest.approx((0.2, 5))
    assert found.depth is found.velocity is None
    assert "only the dip" in monitor.warnings[0]
    with pytest.raises(InputError, match="too little for a reference"):
        found.as_reference(0, 0, 900)


def test_an_uphole_becomes_a_reference():
    reference = invert_uphole(*uphole_table(100, 500, 5), Monitor()).as_reference(300, 505, 900)
    known = KnownColumns.at(receivers_of(channel()), reference, Monitor()).columns
    assert (known.depth[0, 0], *(1 / known.slowness[:, 0])) == pytest.approx((100, 500, 900))


@pytest.mark.parametrize("model", [(500, 900, 5), (200, 330, -3), (400, 900, 0.7), (150, 180, 12)])
def test_annealing_finds_velocities_and_dip(model):
    found = anneal(*pair_table(*model), 50, QUICK, Monitor())
    assert (found.velocity_0, found.velocity_1, found.dip) == pytest.approx(model, rel=1e-3)
    assert found.depth_change == pytest.approx(50 * np.tan(np.radians(model[2])), rel=1e-3)


def test_the_median_needs_no_polish_and_the_schedule_is_quadratic():
    found = anneal(*pair_table(500, 900, 5), 50, AnnealingSettings(runs=30, polish=False), Monitor())
    assert (found.velocity_0, found.velocity_1, found.dip) == pytest.approx((500, 900, 5), rel=0.02)
    assert found.velocity_0 == pytest.approx(np.median(found.annealed[:, 0]), rel=1e-4)
    assert found.temperature[1500] == pytest.approx(found.temperature[0] / 4)
    assert (np.diff(found.misfit_history) > 0).any()


def test_runs_are_seeded():
    first, again, other = (
        anneal(*pair_table(500, 900, 5), 50, replace(QUICK, iterations=50, seed=seed), Monitor()).annealed
        for seed in (0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_level_base_changes_no_depth_and_fixes_no_velocity():
    monitor = Monitor()
    assert anneal(*pair_table(500, 900, 0), 50, QUICK, monitor).depth_change == 0
    assert "hardly fix" in monitor.warnings[0]


def test_changes_of_depth_are_summed_and_tied():
    x, dips, monitor = 50.0 * np.arange(4), np.array([5, -3, 2]), Monitor()
    pairs = [anneal(*pair_table(500, 900, dip), 50, QUICK, monitor) for dip in dips]
    summed = np.cumsum([0, *(50 * np.tan(np.radians(dips)))])
    assert tie_depths(x, 0 * x, pairs, {50: 30}, monitor).depth[0] == pytest.approx(30 + summed - summed[1])
    assert not monitor.warnings
    tied = tie_depths(x, 0 * x, pairs, {0: 30, 150: 39 + summed[3]}, monitor)
    assert tied.depth[0] == pytest.approx(30 + summed + [0, 3, 6, 9])
    assert "by 9.0 m" in monitor.warnings[0]
    with pytest.raises(InputError, match="known depth"):
        tie_depths(x, 0 * x, pairs, {900: 30}, monitor)


def test_bad_tables_are_refused_and_annealing_can_be_cancelled():
    (p, time), monitor = uphole_table(100, 500, 5), Monitor()
    with pytest.raises(InputError, match="only 3 distinct"):
        invert_uphole(p[:3], time[:3], monitor)
    with pytest.raises(InputError, match="not positive"):
        invert_uphole(p, -time, monitor)
    with pytest.raises(InputError, match="no ray"):
        invert_uphole(p, time, monitor, start=np.array([50.0, 5000, 0]))
    with pytest.raises(InputError, match="lacks"):
        anneal(p, time * np.nan, 50, QUICK, monitor)
    with pytest.raises(InputError, match="spacing"):
        anneal(p, time, 0, QUICK, monitor)
    monitor.cancel()
    with pytest.raises(CancelledError):
        anneal(p, time, 50, QUICK, monitor)
