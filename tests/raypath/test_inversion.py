from dataclasses import fields, replace

import numpy as np
import pytest
from scipy import sparse

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.raypath.inversion.banded import BandedSystem, lower_band
from nearsurf.raypath.inversion.line import invert_dtau
from nearsurf.raypath.inversion.parameters import LayerParameterisation, MaternPrior
from nearsurf.raypath.inversion.sensitivity import sensitivity_tests
from nearsurf.raypath.inversion.settings import InversionSettings
from nearsurf.raypath.layers.plane_waves import LayerColumns, PlaneWaves
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import LateralVariation, StackDelays
from tests.raypath.lines import P, channel, depth_errors_in_deviations, picks_of, receivers_of, references_of

METHODS = ["joint", "per-receiver"]


def invert(truth, picks, references=None, monitor=None, **settings):
    references = references or references_of(truth)
    return invert_dtau(
        picks, receivers_of(truth), references, InversionSettings(**settings), monitor or Monitor()
    )


def static_errors(model, truth):
    found, wanted = (
        PlaneWaves.through(LayerColumns.under(each, truth.x), P).weathering for each in (model, truth)
    )
    return found - wanted


@pytest.mark.parametrize(("layers", "scale"), [(1, 1), (2, 1), (3, 1), (2, 0.03)])
def test_the_joint_method_finds_the_channel_within_its_deviations(layers, scale):
    truth = channel(layers=layers, scale=scale)
    found = invert(truth, picks_of(truth, 0.002 * scale))
    errors = np.abs(found.model.depth - truth.depth)
    assert errors.mean() < 2 * scale
    assert np.mean(errors < 2 * found.model.depth_sd + 0.05 * scale) > 0.85
    assert rms(static_errors(found.model, truth)) < 0.0004 * scale
    assert rms(found.model.dip - truth.dip) < 1
    assert found.pick_error == pytest.approx(0.002 * scale, rel=0.1)


def test_the_per_receiver_method_fits_the_statics_but_less_well_than_the_joint_one():
    truth = channel()
    joint, alone = (invert(truth, picks_of(truth, 0.004), method=method).model for method in METHODS)
    assert rms(static_errors(joint, truth)) < rms(static_errors(alone, truth)) / 2 < 0.0005
    assert np.abs(alone.depth - truth.depth).mean() < 3


def test_heavy_damping_holds_the_per_receiver_method_near_its_start():
    truth = channel()
    found = invert(truth, picks_of(truth), method="per-receiver", damping=1e9)
    assert found.rms_history[-1] > 0.9 * found.rms_history[0]


def test_outliers_and_a_skipped_receiver_are_passed_over():
    truth, random = channel(), np.random.default_rng(0)
    picks = picks_of(truth, 0.001)
    picks.dtau[random.random(picks.dtau.shape) < 0.1] += 0.03
    picks.dtau[30] += 0.03
    found = invert(truth, picks)
    assert np.abs(static_errors(found.model, truth)).max() < 0.001
    assert found.relative_misfit[30] > 0.5 > 0.2 > found.relative_misfit[48]


def test_jitter_from_receiver_to_receiver_is_kept_not_smoothed_away():
    smooth = channel()
    truth = replace(smooth, depth=smooth.depth + np.random.default_rng(0).normal(0, 2, len(smooth.x)))
    found = invert(truth, picks_of(truth, 0.001))
    assert rms(static_errors(found.model, truth)) < 0.0005
    assert found.variation.local_change > 0.04


def test_noise_in_the_reference_gather_stays_out_of_the_model():
    truth = channel()
    picks = picks_of(truth, 0.001)
    shared = replace(picks, dtau=picks.dtau + 0.002 * (P / P[-1]) ** 2 - 0.0007)
    assert np.abs(invert(truth, shared).model.depth - invert(truth, picks).model.depth).mean() < 0.5


def test_velocities_change_between_references_that_differ():
    level = channel()
    truth = replace(level, velocity=level.velocity * (1 + np.outer([0.2, 0, 0], level.x / level.x[-1])))
    found = invert(truth, picks_of(truth, 0.001), velocity_change=0.1).model
    assert np.abs(found.velocity / truth.velocity - 1).mean() < 0.025
    assert (np.abs(found.velocity - truth.velocity) <= 2 * found.velocity_sd + 1e-6).all()
    assert found.velocity_sd[0, 40] > 3 * found.velocity_sd[0, 8]


@pytest.mark.parametrize("method", METHODS)
def test_a_wrong_reference_shows_as_a_mistie(method):
    truth, monitor = channel(), Monitor()
    right = references_of(truth)
    wrong = replace(right, depth=right.depth + np.array([0, 5]))
    found = invert(truth, picks_of(truth), wrong, monitor, method=method)
    assert found.mistie == pytest.approx([0, -5 * (1 / 420 - 1 / 850)], abs=2e-4)
    assert "mis-ties" in monitor.warnings[0]
    assert np.abs(np.diff(static_errors(found.model, truth), axis=0)).max() < 0.001


def test_an_uncertain_reference_yields_to_a_sure_one():
    truth = channel(layers=1)
    right = references_of(truth)
    doubtful = replace(right, depth=right.depth + np.array([0, 5]), depth_sd=np.array([[0.05, 10]]))
    found = invert(truth, picks_of(truth), doubtful).model
    assert abs(found.depth[0, -5] - truth.depth[0, -5]) < 0.5
    assert np.abs(static_errors(found, truth)).max() < 0.0005


@pytest.mark.parametrize("method", METHODS)
def test_two_reference_gathers_and_one_that_is_at_no_known_location(method):
    truth = channel()
    left, right = picks_of(truth, reference=8), picks_of(truth, reference=60)
    rows = {
        name: np.concatenate([getattr(left, name)[:40], getattr(right, name)[40:]])
        for name in (field.name for field in fields(DelayPicks) if field.name != "p")
    }
    assert rms(static_errors(invert(truth, DelayPicks(p=P, **rows), method=method).model, truth)) < 0.0003


@pytest.mark.parametrize("method", METHODS)
def test_gaps_and_p_beyond_the_critical_value_leave_no_nan(method):
    truth, monitor = channel(), Monitor()
    picks = replace(picks_of(truth, 0.001), p=np.append(P[:-1], 2e-3))
    picks.dtau[20:24] = np.nan
    found = invert(truth, picks, monitor=monitor, method=method)
    model = found.model
    values = [model.depth, model.velocity, model.dip, model.depth_sd, model.velocity_sd, model.dip_sd]
    assert all(np.isfinite(each).all() for each in [*values, found.relative_misfit, found.lateral_resolution])
    assert np.flatnonzero(found.pick_count == 0).tolist() == [20, 21, 22, 23]
    assert np.abs(static_errors(found.model, truth)[20:24]).max() < 0.001
    assert "critical" in monitor.warnings[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_shortest_lines(method, count):
    whole = channel()
    truth = whole.at(whole.x[40 : 40 + count])
    found = invert(truth, picks_of(truth, reference=0), truth.at(truth.x[:1]), method=method, iterations=9)
    assert rms(static_errors(found.model, truth)) < 0.0005


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": np.array([240.0, 9000])}, "off the line"),
        ({"x": np.array([240.0, 241])}, "share a receiver"),
        ({"depth": np.array([[20.0, 20], [10, 50]])}, "positive thickness"),
    ],
)
def test_unusable_references_are_refused(change, message):
    truth = channel()
    with pytest.raises(InputError, match=message):
        invert(truth, picks_of(truth), replace(references_of(truth), **change))


def test_picks_in_milliseconds_are_noticed():
    truth, monitor = channel(), Monitor()
    picks = picks_of(truth)
    invert(truth, replace(picks, dtau=1e3 * picks.dtau), monitor=monitor)
    assert "in seconds" in monitor.warnings[-1]


def test_unusable_picks_are_refused():
    truth = channel()
    picks = picks_of(truth, reference=40)
    with pytest.raises(InputError, match="no receiver"):
        invert(truth, replace(picks, receiver_x=picks.receiver_x + 5000))
    with pytest.raises(InputError, match="No Δτ pick"):
        invert(truth, picks, p_min=1e-3)
    picks.dtau[[8, -5]] = np.nan
    with pytest.raises(InputError, match="include no reference"):
        invert(truth, picks)


@pytest.mark.parametrize("method", METHODS)
def test_the_reference_matters_more_than_the_start_or_the_noise(method):
    truth = channel(41, layers=1)
    settings = InversionSettings(method, velocity_change=0.3 if method == "per-receiver" else 0.03)
    trials = sensitivity_tests(
        picks_of(truth), receivers_of(truth), references_of(truth), settings, Monitor()
    )
    change = {(trial.cause, trial.level): trial.depth_change[0] for trial in trials}
    noisy = [trial.static_change for trial in trials if trial.cause == "noise"]
    assert change["reference", 0.3] > change["reference", 0.1] > 1
    assert max(change["start", -0.3], change["start", 0.3]) < change["reference", 0.1]
    assert 0 < noisy[0] < noisy[-1] < 0.001


@pytest.mark.parametrize("velocity_change", [0, 0.15])
def test_the_error_bars_are_neither_too_short_nor_too_long(velocity_change):
    scores = depth_errors_in_deviations(range(6), velocity_change, 0.004)
    assert 0.45 < rms(scores) < 1.25
    assert np.mean(np.abs(scores) < 2) > 0.9


@pytest.mark.parametrize(
    ("fault", "failing"),
    [
        ("none", set()),
        ("skip", {"Model off the receiver stack"}),
        ("scatter", {"Pick error"}),
        ("lopsided", {"Shared error of the picks"}),
    ],
)
def test_the_model_is_checked_against_the_stack_and_the_period(fault, failing):
    truth, monitor = channel(), Monitor()
    stack = StackDelays(truth.x, picks_of(truth).dtau[:, len(P) // 2], 0.04)
    picks = picks_of(truth, 0.005 if fault == "scatter" else 0.001)
    picks.dtau[20:36] += 0.04 * (fault == "skip")
    picks.dtau[:] += 0.008 * (fault == "lopsided") * np.outer(np.sin((truth.x - 240) / 200), P / P[-1])
    found = invert_dtau(picks, receivers_of(truth), references_of(truth), InversionSettings(), monitor, stack)
    failed = {check.name for check in monitor.checks if check.failure}
    assert failed >= failing
    assert bool(failed) == bool(failing)
    if fault == "none":
        assert np.median(found.misfit) == pytest.approx(0.001, rel=0.15)


def test_the_parameterisation_passes_a_taylor_test():
    truth, random = channel(15, layers=3), np.random.default_rng(0)
    mapping = LayerParameterisation(truth.x, LayerColumns.under(truth, truth.x), width=120)
    unknowns, step = random.normal(0, 0.3, mapping.shape), random.normal(0, 1e-6, mapping.shape)
    ahead, behind = (
        np.vstack([each.depth, each.slowness[:-1], each.dip]).T.ravel()
        for each in (mapping.columns(unknowns + step), mapping.columns(unknowns - step))
    )
    predicted = mapping.jacobian(mapping.columns(unknowns)) @ step.ravel()
    assert predicted == pytest.approx((ahead - behind) / 2, rel=1e-4, abs=1e-14)


def test_the_prior_has_the_stated_deviation_and_length():
    band = MaternPrior(np.arange(200.0), 1).band(LateralVariation(0.4, 12.0, 0.02), 9)
    system = BandedSystem(band, np.zeros((600, 1)))
    covariance = system.solve(1.0 * (np.arange(600) == 300))
    assert covariance[300] == pytest.approx(0.4**2, rel=0.02)
    assert covariance[336] / covariance[300] == pytest.approx((1 + 3**0.5) * np.exp(-(3**0.5)), rel=0.02)


def test_a_banded_system_agrees_with_dense_algebra():
    random = np.random.default_rng(0)
    rows = np.triu(np.tril(random.standard_normal((30, 30))), -3)
    matrix, border = rows @ rows.T + 2 * np.eye(30), 0.1 * random.standard_normal((30, 2))
    system, dense = BandedSystem(lower_band(sparse.csr_array(matrix), 4), border), matrix - border @ border.T
    assert system.solve(rows[9]) == pytest.approx(np.linalg.solve(dense, rows[9]))
    assert system.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1])
    assert system.variances(sparse.csr_array(rows)) == pytest.approx(
        np.diag(rows @ np.linalg.solve(dense, rows.T))
    )
