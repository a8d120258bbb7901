"""A shot's error of time zero goes into its own unknown, and the ground under a shot does not."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

import nearsurf
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.refraction.tomography.grid import GridOptions, invert_grid
from nearsurf.refraction.tomography.layered import LayeredOptions, invert_layers
from nearsurf.refraction.tomography.trigger_terms import TriggerTerms, may_be_delayed
from nearsurf.refraction.traveltime.forward import predict
from tests.support.grounds import arrivals_of, fixed_spread, flat_layer_times, read_csv, write_csv

INSIDE = np.arange(60, 541, 10.0)
DELAYS = np.zeros(15)
DELAYS[[4, 7, 11]] = 0.008, -0.012, 0.004


def delayed(arrivals):
    return replace(arrivals, time=arrivals.time + DELAYS[arrivals.source])


def test_eliminating_the_delays_is_the_same_as_solving_for_them():
    random = np.random.default_rng(0)
    source, free = np.arange(40) % 5, np.array([True, True, False, True, True])
    terms = TriggerTerms(source, random.uniform(1, 3, 40), free, random.uniform(1, 9, 5))
    jacobian, times = random.normal(size=(40, 3)), random.normal(size=40)
    # Every set of delays that keeps the condition is a mix of these.
    basis = np.linalg.svd(np.vstack([terms.damping, np.eye(5)[2]]))[2][2:].T
    root = np.sqrt(terms.weights)
    system = np.block([
        [root[:, None] * jacobian, root[:, None] * basis[source]],
        [np.zeros((5, 3)), np.sqrt(terms.damping)[:, None] * basis],
    ])  # fmt: skip
    joint = np.linalg.lstsq(system, np.append(root * times, np.zeros(5)))[0]
    matrix, common, right = terms.normal_equations(csr_array(jacobian), times)
    step = np.linalg.solve(matrix.toarray() + np.outer(common, common), right)
    assert step == pytest.approx(joint[:3])
    assert terms.delays(times - jacobian @ step) == pytest.approx(basis @ joint[3:])
    whitened = np.column_stack([terms.whiten(column) for column in jacobian.T])
    assert np.linalg.lstsq(whitened, terms.whiten(times))[0] == pytest.approx(joint[:3])
    values = random.normal(size=45)
    assert values @ terms.whiten(times) == pytest.approx(times @ terms.whiten_adjoint(values))


def test_layers_are_not_bent_by_mistimed_shots(lines):
    arrivals, truth = lines.valley()
    start, errors = lines.level_start([20], [800, 2400]), {}
    for allowed in (False, True):
        found = invert_layers(delayed(arrivals), start, LayeredOptions(trigger_delays=allowed), Monitor())
        errors[allowed] = rms(found.model.at(INSIDE).depth - truth.at(INSIDE).depth)
    assert found.last.delay == pytest.approx(DELAYS, abs=7e-4)
    assert errors[True] < min(0.5, errors[False])


def test_an_early_shot_leaves_no_pillar_in_a_grid(lines):
    fastest = {}
    for allowed in (False, True):
        options = GridOptions(cell_size=10.0, trigger_delays=allowed)
        found = invert_grid(delayed(lines.gradient()), None, options, Monitor())
        fastest[allowed] = np.abs(found.model.at(INSIDE).velocity_below(4 + 0 * INSIDE) / 660 - 1).max()
    assert found.last.delay == pytest.approx(DELAYS, abs=7e-4)
    assert fastest[True] < 0.06 < 0.15 < fastest[False]


def test_a_hollow_under_a_shot_stays_in_the_model(lines):
    """It delays the shot by 9 ms, but also the receivers beside it."""
    survey = lines.survey()

    def depth(x):
        return 12 + 8 * np.exp(-(((x - 285) / 35) ** 2))

    head = (depth(survey.source_chainage) + depth(survey.receiver_chainage)) * np.sqrt(800.0**-2 - 2400.0**-2)
    arrivals = lines.picked(survey, np.minimum(survey.distance / 800, head + survey.distance / 2400), 1e-3)
    found = invert_layers(arrivals, lines.level_start([12], [800, 2400]), LayeredOptions(), Monitor())
    assert np.abs(found.last.delay).max() < 5e-4
    assert found.model.at(np.array([285.0])).depth[0, 0] == pytest.approx(20, abs=1.5)


def test_a_delay_that_all_shots_share_stays_in_the_model(lines):
    arrivals = lines.gradient()
    late = replace(arrivals, time=arrivals.time + 0.005)
    assert np.abs(invert_grid(late, None, GridOptions(cell_size=10.0), Monitor()).last.delay).max() < 5e-4


def test_a_shot_far_off_the_end_gets_no_delay():
    survey = fixed_spread([-40, -2, 46, 94, 130], np.arange(0.0, 93, 4))
    assert may_be_delayed(arrivals_of(survey, survey.distance / 900)).tolist() == [
        False,
        True,
        True,
        True,
        False,
    ]


def test_the_linearised_left_out_miss_is_near_that_of_a_true_refit(lines):
    arrivals, monitor, options = (
        lines.valley()[0],
        Monitor(),
        GridOptions(cell_size=10.0, trigger_delays=False),
    )
    invert_grid(arrivals, None, options, monitor)
    left_out = np.random.default_rng(0).permutation(len(arrivals)) < round(len(arrivals) / 10)
    model = invert_grid(arrivals.take(~left_out), None, options, Monitor()).model
    miss = predict(model, arrivals.survey, arrivals.trace[left_out], Monitor()) - arrivals.time[left_out]
    (check,) = (each for each in monitor.checks if "left out" in each.name)
    assert check.value == pytest.approx(1e3 * np.median(np.abs(miss)), rel=0.25)


def test_the_step_keeps_the_delays_and_predicts_with_them(tmp_path):
    survey, project = fixed_spread(np.arange(-2.0, 100, 20), np.arange(0.0, 97, 4)), tmp_path / "p.nearsurf"
    true, late = flat_layer_times(survey.offset, (500, 2000), (8,)), 0.015 * (survey.source == 2)
    places = {"source_x": survey.source_chainage, "receiver_x": survey.receiver_chainage}
    picks = write_csv(tmp_path / "picks.csv", **places, time_s=true + late)
    nearsurf.run_step(project, nearsurf.ImportSettings(picks=picks))
    summary = nearsurf.run_step(project, nearsurf.TomographySettings(pick_error=5e-4))
    assert summary["trigger_delays_ms"] == pytest.approx([0, 0, 15, 0, 0, 0], abs=0.3)
    assert [each["where"] for each in summary["checks"] if "where" in each] == ["shot 3, at x = 38 m"]
    nearsurf.run_step(project, nearsurf.ConvertModelSettings())
    for added, wanted in ((True, true + late), (False, true)):
        settings = nearsurf.PredictSettings(picks=picks, out=tmp_path / "o.csv", trigger_delays=added)
        nearsurf.run_step(project, settings)
        assert read_csv(tmp_path / "o.csv")["time_s"] == pytest.approx(wanted, abs=2e-3)
    plain = nearsurf.TomographySettings(kind="grid", trigger_delays=False, iterations=1, pick_error=1e-4)
    summary = nearsurf.run_step(project, plain)
    assert "trigger_delays_ms" not in summary
    assert any("cannot fit the picks to 0.1 ms" in warning for warning in summary["warnings"])
    with pytest.raises(nearsurf.InputError, match="--prism-width"):
        nearsurf.run_step(project, nearsurf.TomographySettings(kind="linear", prism_width=1e-4))
