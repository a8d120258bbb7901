from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.statics.datum import DatumOptions, datum_statics
from nearsurf.statics.drift import find_drift
from nearsurf.statics.first_break_residual import first_break_residuals
from nearsurf.statics.residual import ResidualOptions, Residuals, residual_statics
from nearsurf.statics.velocity_field import VelocityField
from tests.statics.reflection_lines import Design, ReflectionLine, ricker, rough_error, split_spread

DELAYED = Design(delay=0.008, relief=0.03)


@pytest.mark.parametrize(
    ("design", "options"),
    [
        (DELAYED, ResidualOptions()),
        (replace(DELAYED, seed=1).scaled(0.05, 0.125), ResidualOptions()),
        (replace(DELAYED, stations=200), ResidualOptions(memory=1e6, first_time=0.2)),
    ],
    ids=["plain", "small", "in pieces"],
)
def test_delays_are_found_though_every_fourth_receiver_shares_its_midpoints(design, options):
    line = ReflectionLine(design)
    found = residual_statics(line.data(), None, options, Monitor()).residuals
    assert rough_error(found.receivers + line.receiver_delay) < 0.08 * design.delay
    assert np.std(found.sources + line.source_delay) < 0.3 * design.delay


def test_a_delay_that_only_one_group_of_receivers_has_is_not_left_as_structure():
    line = ReflectionLine(Design())
    delay = 0.006 * (np.arange(120) % 4 == 1)
    found = residual_statics(line.data(delay[line.survey.receiver]), None, ResidualOptions(), Monitor())
    assert np.std((found.residuals.receivers + delay)[10:-10]) < 3e-4


def test_structure_is_left_alone_and_faulty_receivers_are_reported():
    line, monitor = ReflectionLine(Design(relief=0.04)), Monitor()
    line.samples[line.survey.receiver == 50] *= -1
    line.samples[line.survey.receiver == 70] = 0
    found = residual_statics(line.data(), None, ResidualOptions(), monitor).residuals
    assert np.abs(found.receivers[10:-10]).max() < 1e-3
    assert "1 of 120 receivers show no reflections" in monitor.warnings[0]
    assert "reversed at 1 of the receivers, first at x = 1000 m" in monitor.warnings[1]


def test_converted_waves_get_receiver_shifts_of_several_periods():
    line = ReflectionLine(Design(stations=80, stations_per_shot=1, reflectors=(), samples=400))
    survey, x = line.survey, line.survey.receivers.x
    delay = 0.12 * np.exp(-(((x - x.mean()) / 250) ** 2)) + np.random.default_rng(0).uniform(
        -0.025, 0.025, len(x)
    )
    time = 0.004 * np.arange(400) - delay[survey.receiver, None]
    for depth in (450, 600, 850):
        point = np.linspace(0, 1, 101)[:, None] * survey.offset
        arrival = (np.hypot(point, depth) / 2000 + np.hypot(survey.offset - point, depth) / 1000).min(0)
        line.samples += np.sign(survey.offset)[:, None] * ricker(time - arrival[:, None], 25)
    found = residual_statics(line.data(), None, ResidualOptions(vp_vs=2), Monitor()).residuals
    miss = found.receivers + delay
    assert rms(miss - np.polyval(np.polyfit(x, miss, 1), x)) < 0.002
    assert not found.sources.any()


@pytest.mark.parametrize("velocities", [None, VelocityField.constant(2000), VelocityField.constant(2000, 2)])
def test_noise_gives_no_statics(velocities):
    with pytest.raises(InputError, match="reflections"):
        residual_statics(
            ReflectionLine(Design(reflectors=())).data(), velocities, ResidualOptions(), Monitor()
        )


def test_a_window_outside_the_records_is_refused():
    with pytest.raises(InputError, match="window"):
        residual_statics(ReflectionLine(Design()).data(), None, ResidualOptions(first_time=5), Monitor())


def test_drift_is_what_looks_like_structure():
    survey = split_spread(Design(stations=240))

    def left(wavelength):
        waves = [np.sin(2 * np.pi * side.x / wavelength) for side in (survey.sources, survey.receivers)]
        return rms((waves[1] - find_drift(survey, np.ones(len(survey)), *waves)[1])[30:-30]) / rms(waves[1])

    assert left(3000) < 0.05
    assert left(250) > 0.85


def test_first_break_residuals_survive_cycle_skips_and_a_wrong_velocity():
    line, random = (
        ReflectionLine(Design(delay=0.006, stations_per_shot=2, samples=1)),
        np.random.default_rng(3),
    )
    survey, monitor = line.survey, Monitor()
    misfit = line.delay + 2e-5 * np.abs(survey.offset) + 0.001 * random.standard_normal(len(survey))
    misfit += 0.03 * (random.random(len(survey)) < 0.05)
    misfit[survey.receiver == 0] = np.nan
    found = first_break_residuals(survey, misfit, monitor)
    assert rough_error(found.receivers + line.receiver_delay) < 5e-4
    assert found.receivers[0] == 0
    assert "1 of 120 receivers" in monitor.warnings[0]
    with pytest.raises(InputError, match="No trace"):
        first_break_residuals(survey, misfit * np.nan, monitor)


def test_residuals_add_up_in_a_solution():
    survey = split_spread(Design())
    statics = datum_statics(survey, None, DatumOptions(0, 20.0, 2000.0, 500.0))
    residuals = Residuals(np.zeros(len(survey.sources)), 0.002 * (-1.0) ** np.arange(120))
    twice = residuals.added_to(residuals.added_to(statics, survey), survey).receivers
    assert twice.total == pytest.approx(0.01 + 2 * residuals.receivers)
    assert twice.short == pytest.approx(2 * residuals.receivers, abs=1e-4)
