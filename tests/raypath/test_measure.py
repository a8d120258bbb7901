from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from nearsurf.core.errors import CancelledError, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.raypath.layers.plane_waves import LayerColumns, PlaneWaves, modelled_dtau
from nearsurf.raypath.measurement.correlator import Correlator
from nearsurf.raypath.measurement.line import measure_dtau
from nearsurf.raypath.measurement.ridges import Ridge, choose_continuous, track_ridge
from nearsurf.raypath.measurement.settings import CorrelationSettings
from tests.raypath.lines import correlator_of, only, pick_errors, records


@cache
def thinned(**design):
    """Every sixth receiver of the demonstration line, which includes its first reference."""
    made = records(**design)
    return replace(only(made, made.traces.receiver_x % 120 == 0), references=made.truth.at(np.array([360.0])))


@cache
def plain():
    return correlator_of(thinned())


def with_settings(**settings):
    """Of the plain line, whose reflections are found only once."""
    found = plain().reflections
    return Correlator(found.line, CorrelationSettings(**settings), Monitor(), found)


@cache
def plain_picks():
    return measure_dtau(plain(), Monitor())


def assert_measured(made, error=0.001, share=0.5, monitor=None, **settings):
    return assert_right(
        measure_dtau(correlator_of(made, **settings), monitor or Monitor()), made, error, share
    )


def assert_right(picks, made, error=0.001, share=0.5):
    errors = pick_errors(picks, made.truth)
    assert picks.picked.mean() > share
    assert rms(errors) < error
    assert np.abs(errors).max() < 0.01  # a skip would be 26 ms
    return picks


def test_picks_follow_the_raypath_through_100_ms_without_a_skip():
    picks = assert_right(plain_picks(), thinned())
    assert np.nanmax(picks.dtau) > 0.1
    assert not picks.picked[0, np.abs(picks.p) < 3e-5].any()
    assert (picks.quality[picks.picked] > 0.2).all()


def test_heavy_noise_costs_picks_but_no_cycle():
    assert_measured(thinned(noise=0.2), error=0.002, share=0.15)


def test_irregular_offsets():
    made = thinned()
    assert_measured(only(made, np.random.default_rng(0).random(len(made.traces)) < 0.75), 0.0015, 0.3)


def test_a_one_sided_spread():
    made = thinned()
    picks = assert_measured(only(made, made.traces.source_x < made.traces.receiver_x), 0.0015, 0.2)
    assert not np.delete(picks.picked, 3, axis=0)[:, picks.p < -5e-5].any()


def test_defaults_follow_a_line_a_twentieth_the_size():
    made = thinned()

    def shrunk(value, *names):
        return replace(value, **{name: getattr(value, name) / 20 for name in names})

    traces = shrunk(made.traces, "source_x", "source_z", "receiver_x", "receiver_z")
    truth, references = (shrunk(model, "x", "surface_z", "depth") for model in (made.truth, made.references))
    small = replace(
        shrunk(made, "interval", "source_statics"), traces=traces, truth=truth, references=references
    )
    assert_measured(small, error=0.001 / 20)


def test_recording_delays_bursts_and_broken_traces_do_no_harm():
    made = thinned()
    samples, early = made.samples.copy(), made.traces.record % 2 == 0
    samples[early] = np.roll(samples[early], 10, axis=1)
    samples[::37] = 1e4 * np.random.default_rng(0).standard_normal(samples[::37].shape)
    samples[5::101, 7] = np.nan
    traces = replace(made.traces, first_sample_time=-0.04 * early)
    assert_measured(replace(made, samples=samples, traces=traces), 0.0015, 0.3)


def test_the_reversal_is_found_off_zero_over_dipping_layers():
    made = thinned()
    correlator, x = plain(), np.array([1200.0, 2280.0])
    p = correlator.parameters.p
    vertical_arrival = p[
        np.abs(PlaneWaves.through(LayerColumns.under(made.truth, x), p).horizontal[0]).argmin(1)
    ]
    found = [correlator.panels(int(each // 120)).reversal for each in x]
    assert np.abs(vertical_arrival).min() > 1e-4
    assert [each.p for each in found] == pytest.approx(vertical_arrival, abs=5e-5)
    assert found[0].offset < -150 < 150 < found[1].offset


def test_records_of_one_polarity_are_left_as_they_are():
    made = thinned()
    signs = np.sign(made.traces.receiver_x - made.traces.source_x).astype(np.float32)
    assert plain().reflections.reversed_polarity
    assert not correlator_of(
        replace(made, samples=made.samples * signs[:, None])
    ).reflections.reversed_polarity


def test_dead_noisy_and_reversed_receivers_are_gaps_or_flipped_and_named():
    made, monitor = thinned(), Monitor()
    samples, x = made.samples.copy(), made.traces.receiver_x
    samples[x == 600] = 0
    samples[x == 720] = np.random.default_rng(0).standard_normal(samples[x == 720].shape)
    samples[x == 840] *= -1
    picks = assert_measured(replace(made, samples=samples), monitor=monitor)
    assert picks.picked[5:8].any(1).tolist() == [False, False, True]
    assert [warning.split("x = ")[1] for warning in monitor.warnings] == ["600 m).", "720 m).", "840 m)."]


def test_manual_picks_survive_and_steer_their_receiver():
    made = thinned()
    samples, echoed = made.samples.copy(), made.traces.receiver_x == 240
    samples[echoed] += 1.3 * np.roll(samples[echoed], 20, axis=1)
    correlator = correlator_of(replace(made, samples=samples))
    first = measure_dtau(correlator, Monitor())
    column = int(first.quality[2].argmax())
    ridge = np.nanmedian(first.dtau[2])
    other = ridge - 0.08 if ridge > 0.04 else ridge + 0.08
    edited = first.edited(2, np.array([column]), other).edited(4, np.array([column]), np.nan)
    again = measure_dtau(correlator, Monitor(), edited)
    assert again.dtau[2, column] == other
    assert np.sum(np.abs(again.dtau[2] - other) < 0.004) > 20
    assert np.isnan(again.dtau[4, column])
    assert again.manual.sum() == 2


def test_any_receiver_can_give_the_reference_gather():
    assert assert_measured(thinned(), reference_x=2880).reference_x[0] == 2880


def test_manual_picks_that_do_not_fit_the_new_range_are_reported():
    first, monitor = plain_picks(), Monitor()
    again = measure_dtau(with_settings(p_max=3e-4), monitor, first.edited(2, np.array([0]), 0.5))
    assert not again.manual.any()
    assert "1 manual picks" in monitor.warnings[0]


def test_tracking_from_a_seed_follows_the_modelled_curve():
    made = thinned()
    correlator = plain()
    wanted = modelled_dtau(made.truth, np.array([1800.0]), 360, correlator.parameters.p)[0]
    seeds = np.where(np.arange(len(wanted)) == 15, wanted + 0.003, np.nan)
    curve = track_ridge(correlator.panels(15), correlator.parameters, seeds)
    assert np.isfinite(curve.dtau).mean() > 0.5
    assert np.nanmax(np.abs(curve.dtau - wanted)) < 0.004


@pytest.mark.parametrize(("score", "chosen"), [(0.5, 0.0), (0.9, 0.03)])
def test_neighbours_overrule_a_narrow_win_but_not_a_plain_one(score, chosen):
    def curve(lag, score):
        return Ridge(np.full(3, lag), np.full(3, lag), np.ones(3), score)

    rivals = [[curve(0, 0.8)], [curve(0.03, score), curve(0, 0.4)], [curve(0, 0.8)]]
    assert choose_continuous(rivals, 0.03)[1].dtau[0] == chosen


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"p_max": 9e-4}, "critical"),
        ({"p_min": 9e-4}, "critical"),
        ({"tau_start": 3.0}, "window"),
        ({"p_count": 3}, "too few"),
        ({"min_quality": 0.99}, "No receiver correlates"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        measure_dtau(with_settings(**settings), Monitor())


def test_a_missing_or_sparse_reference_is_refused():
    made = thinned()
    with pytest.raises(InputError, match="no reference"):
        correlator_of(replace(made, references=None))
    with pytest.raises(InputError, match="fewest that can be transformed"):
        correlator_of(only(made, made.traces.record % 30 == 0))


def test_measuring_stops_when_cancelled():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(CancelledError):
        measure_dtau(plain(), monitor)
