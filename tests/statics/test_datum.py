from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.grid import GridModel
from nearsurf.models.layered import LayeredModel
from nearsurf.statics.by_trace import TraceStatics, apply_statics, on_survey, station_statics, trace_statics
from nearsurf.statics.datum import DatumOptions, Weathering, datum_statics
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.statics.reflection_lines import reader, ricker

X = np.arange(0, 1001, 10.0)
OPTIONS = DatumOptions(1, 200.0, 2500.0, 200.0)


def survey_on(z=300.0, depth=0.0, x=X):
    z = np.broadcast_to(z, x.shape)
    return Survey(
        TraceTable.of(
            len(x), source_x=x[::-1], source_z=z[::-1], source_depth=depth, receiver_x=x, receiver_z=z
        )
    )


def one_layer(below=2500.0):
    return LayeredModel(X, 300 + 0 * X, 60 + 0 * X[None], np.outer([1500, below], np.ones(len(X))))


def test_one_layer_gives_the_check_value():
    assert datum_statics(survey_on(), one_layer(), OPTIONS).receivers.total == pytest.approx(-0.056)


@pytest.mark.parametrize(("depth", "static"), [(15, -45 / 1500 - 40 / 2500), (80, -20 / 2500)])
def test_a_buried_source_starts_at_its_depth(depth, static):
    assert datum_statics(survey_on(depth=depth), one_layer(), OPTIONS).sources.total == pytest.approx(static)


def test_with_no_model_the_statics_are_of_elevation_only():
    assert datum_statics(survey_on(), None, OPTIONS).receivers.total == pytest.approx(-100 / 2500)


def test_the_model_is_stripped_to_an_intermediate_datum():
    statics = datum_statics(survey_on(), one_layer(3000), replace(OPTIONS, intermediate_datum=150.0))
    assert statics.receivers.total == pytest.approx(-60 / 1500 - 90 / 3000 + 50 / 2500)


def test_a_grid_with_a_gradient_gives_the_closed_form():
    z = np.linspace(300, 100, 401)
    grid = GridModel(X, z, np.tile(500 + 20 * (300 - z[:, None]), len(X)), 300 + 0 * X)
    slow = Weathering(grid, 50 + 0 * X)
    expected = -np.log(1500 / 500) / 20 - 50 / 2500
    assert datum_statics(survey_on(), slow, OPTIONS).receivers.total == pytest.approx(expected, abs=1e-5)
    assert slow.velocity_beneath == pytest.approx(500 + 20 * 62.5, rel=0.01)


def test_defaults_come_from_the_survey_and_the_model():
    velocity = Weathering.of_layers(one_layer(2843), 1).velocity_beneath
    assert replace(DatumOptions.with_velocity(survey_on(300.2), velocity), replaced_layers=1) == DatumOptions(
        1, 301, 2840, 1000
    )


def test_a_floating_datum_keeps_only_the_rough_part_and_can_be_carried_on():
    rough = 2 * (-1.0) ** np.arange(len(X))
    survey = survey_on(300 + 0.05 * X + rough)
    floating = datum_statics(survey, None, replace(OPTIONS, floating_width=100.0))
    assert floating.receivers.total[15:-15] == pytest.approx(-rough[15:-15] / 2500, abs=2e-5)
    flat, carried = datum_statics(survey, None, OPTIONS), floating.on_flat_datum()
    assert carried.sources.total == pytest.approx(flat.sources.total)
    assert flat.receivers.short[25:-25] == pytest.approx(-rough[25:-25] / 2500, abs=2e-5)


@pytest.mark.parametrize("model", [None, one_layer()])
def test_uphole_times_tie_receivers_to_the_sources(model):
    upholes = np.where(X % 100 == 0, 0.04 + X * 1e-5, np.nan)
    statics = datum_statics(survey_on(depth=70), model, OPTIONS, upholes)
    assert statics.sources.total == pytest.approx(-30 / 2500)
    assert statics.receivers.total == pytest.approx(-30 / 2500 - 0.04 - X * 1e-5, abs=2e-5)


def test_uphole_times_need_holes():
    with pytest.raises(InputError, match="depth and an uphole"):
        datum_statics(survey_on(), None, OPTIONS, np.full(len(X), 0.01))


def test_statics_reach_traces_by_place():
    statics = datum_statics(survey_on(200 + X / 4), None, OPTIONS)
    by_trace = trace_statics(statics, survey_on(x=X[10:30] + 0.3))
    assert by_trace.receiver == pytest.approx(-X[10:30] / 1e4)
    assert by_trace.source == pytest.approx(-X[10:30][::-1] / 1e4)


def test_missed_stations_are_an_error_unless_they_are_to_be_filled():
    kept = X[X != 500]
    statics, monitor = datum_statics(survey_on(200 + kept / 4, x=kept), None, OPTIONS), Monitor()
    with pytest.raises(InputError, match="miss 1 of the 101 sources, at x = 500 m"):
        trace_statics(statics, survey_on())
    assert on_survey(statics, survey_on(), fill=monitor).receivers.total[50] == pytest.approx(-0.05)
    assert len(monitor.warnings) == 2


def test_statics_by_trace_that_disagree_at_a_station_are_reported():
    survey, monitor = Survey(TraceTable.of(3, receiver_x=np.array([10.0, 20, 30]))), Monitor()
    statics = station_statics(
        TraceStatics(np.array([0.01, 0.01, 0.05]), np.array([0.1, np.nan, 0.3])), survey, monitor
    )
    assert statics.sources.total.tolist() == [0.01]
    assert statics.receivers.stations.x.tolist() == [10, 30]
    assert "1 traces differ" in monitor.warnings[0]


def test_a_positive_static_moves_events_later_by_part_of_a_sample():
    time = 0.004 * np.arange(100)
    gather = reader([ricker(time - 0.2, 25)] * 2, 0.004)(np.array([1]))
    assert apply_statics(gather, np.array([0, 0.0053])).samples[0] == pytest.approx(
        ricker(time - 0.2053, 25), abs=3e-3
    )


def test_the_rounding_of_uphole_times_stays_out_of_a_right_model():
    upholes = 60 / 1500 + 10 / 2500 + np.random.default_rng(0).normal(0, 1e-3, len(X))
    statics = datum_statics(survey_on(depth=70), one_layer(), OPTIONS, upholes)
    assert statics.receivers.total == pytest.approx(-0.056, abs=5e-4)


def test_upholes_correct_the_size_of_a_models_relief_between_the_holes():
    depth = 40 + np.random.default_rng(0).uniform(-15, 15, len(X))
    model = LayeredModel(X, 300 + 0 * X, depth[None], np.outer([1000, 2500], np.ones(len(X))))
    true = depth * (1 / 1400 - 1 / 2500)
    upholes = np.where(X % 40 == 0, 70 / 2500 + true, np.nan)
    statics = datum_statics(survey_on(depth=70), model, OPTIONS, upholes)
    assert statics.receivers.weathering == pytest.approx(-true, abs=3e-4)
