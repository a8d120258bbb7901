"""3D tomography on a survey whose ground is known."""

from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import CancelledError, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.refraction.volume import design
from nearsurf.refraction.volume.checks import check_volume
from nearsurf.refraction.volume.design import VolumeOptions
from nearsurf.refraction.volume.forward import Pairs, predict
from nearsurf.refraction.volume.inversion import invert_volume
from nearsurf.refraction.volume.prior import Prior
from nearsurf.refraction.volume.profile import TimeCurve, fit_layers
from nearsurf.statics.volume_base import VolumeWeathering, default_contour
from nearsurf.synthetic.areal import BEDROCK_VELOCITY
from nearsurf.waveform.modelling.executors import LOCAL, Resources, cluster
from tests.support.cluster import cluster_that_loses_a_worker
from tests.support.volumes import (
    DATUM,
    NOISE,
    channel,
    circular_ray_time,
    noisy_arrivals,
    true_statics,
    with_times,
)

COARSE = VolumeOptions(cell_size=25.0)


@pytest.fixture(scope="module")
def arrivals():
    return noisy_arrivals()


@pytest.fixture(scope="module")
def run(arrivals):
    return invert_volume(arrivals, None, COARSE, LOCAL, Monitor())


def static_error_ms(model, stations):
    slow = VolumeWeathering.to_contour(model, default_contour(model), None)
    base = slow.base_under(stations)
    statics = (DATUM - stations.z + base) / BEDROCK_VELOCITY - slow.vertical_time(stations, base)
    return 1e3 * rms(statics - true_statics(stations.easting, stations.northing))


def failed(arrivals, run):
    monitor = Monitor()
    check_volume(arrivals, run, monitor)
    return {check.name: check.failure for check in monitor.checks if check.failure}


def test_the_channel_is_found_from_the_picks_alone(arrivals, run):
    receivers = arrivals.survey.receivers
    assert static_error_ms(run.start, receivers) > 3
    assert static_error_ms(run.model, receivers) < 0.8
    assert rms(run.time - channel().first_arrivals) < NOISE / 2
    assert 0.6 < run.misfit.chi_squared < 1.2
    assert not failed(arrivals, run)


def test_every_pick_is_in_the_result_and_its_times_are_the_models(arrivals, run):
    times = predict(run.model, Pairs.of(arrivals.survey, arrivals.trace), LOCAL, Monitor())
    np.testing.assert_allclose(times + run.delay[arrivals.source], run.time)
    assert np.sum(run.model.coverage / run.model.velocity) == pytest.approx(times.sum(), rel=1e-4)


@pytest.mark.parametrize("noise", [0.001, 0.004])
def test_the_pick_error_is_estimated_from_the_picks(arrivals, noise):
    time = channel().first_arrivals + np.random.default_rng(1).normal(0, noise, len(arrivals))
    assert design.estimate_pick_error(replace(arrivals, time=time)) == pytest.approx(noise, rel=0.25)


def test_cycle_skips_and_a_late_trigger_stay_out_of_the_ground(arrivals, run):
    late = int(np.flatnonzero(design.may_be_delayed(arrivals))[3])
    skips = 0.025 * (np.random.default_rng(2).random(len(arrivals)) < 0.04)
    spoiled = with_times(arrivals, skips + 0.02 * (arrivals.source == late))
    again = invert_volume(spoiled, None, COARSE, LOCAL, Monitor())
    assert again.delay[late] == pytest.approx(0.02, abs=0.002)
    assert np.abs(np.delete(again.delay, late)).max() < 0.002
    assert static_error_ms(again.model, arrivals.survey.receivers) < 1.0
    assert f"shot {late + 1}," in failed(spoiled, again)["Largest trigger delay"].finding


def test_a_gradient_is_recovered(arrivals):
    def velocity(x, _y, z):
        return 700 + 8 * (212 - z) + 0.4 * (x - 512_000)

    pairs = Pairs.of(arrivals.survey, arrivals.trace)
    time = circular_ray_time(
        pairs.sources[pairs.source], pairs.receivers[pairs.receiver], velocity, np.hypot(8, 0.4)
    )
    model = invert_volume(
        replace(arrivals, time=time), None, replace(COARSE, pick_error=0.001), LOCAL, Monitor()
    ).model
    easting, northing = arrivals.survey.sources.on_map.T
    z = np.array([[190.0], [160.0], [130.0]])
    assert rms(model.velocity_at(easting, northing, z) / velocity(easting, northing, z) - 1) < 0.05


def test_a_small_budget_stores_few_rows_and_ends_at_the_same_model(arrivals, run):
    pairs = Pairs.of(arrivals.survey, arrivals.trace)
    memory = 240 * run.model.z.size + 130 * len(arrivals) + 1e6
    assert design.kept_shares(pairs, run.model, memory).mean() < 0.35
    stored = []

    class Counting(Resources):
        def run(self, jobs, monitor):
            results = list(super().run(jobs, monitor))
            stored.append(
                sum(each.values.nbytes + each.indices.nbytes for _, part in results for each in part.blocks)
            )
            yield from results

    lean = invert_volume(arrivals, None, COARSE, Counting(memory=memory), Monitor())
    assert 1e5 < max(stored) < 1e6
    assert rms(lean.time - run.time) < NOISE / 3


def test_a_grid_beyond_the_budget_is_refused_with_a_cell_that_fits(arrivals):
    pairs, fine = Pairs.of(arrivals.survey, arrivals.trace), VolumeOptions(cell_size=0.1)
    with pytest.raises(InputError, match=r"cells of 0.1 m.*needs [\d.]+ GB.*may use 0.01 GB") as refusal:
        design.starting_volume(arrivals, pairs, None, fine, 1e7, Monitor())
    offered = float(refusal.value.mend.split("cell size of ")[1].split()[0])
    model = design.starting_volume(arrivals, pairs, None, VolumeOptions(cell_size=offered), 1e7, Monitor())
    assert 0.5e7 < 240 * model.z.size < 1e7
    with pytest.raises(InputError, match="fewer picks"):
        design.starting_volume(arrivals, pairs, None, VolumeOptions(), 1e4, Monitor())
    monitor = Monitor()
    assert design.starting_volume(arrivals, pairs, None, VolumeOptions(), 2e6, monitor).plan.cell > 13
    assert "were taken" in monitor.warnings[0]


def test_too_few_picks_and_crossed_bounds_are_refused(arrivals):
    with pytest.raises(InputError, match="at least 50"):
        invert_volume(arrivals.take(np.arange(20)), None, COARSE, LOCAL, Monitor())
    with pytest.raises(InputError, match="No velocity lies between"):
        invert_volume(
            arrivals, None, replace(COARSE, least_velocity=900, greatest_velocity=800), LOCAL, Monitor()
        )


@pytest.mark.parametrize(
    ("name", "kept", "options"),
    [
        ("Delay above the nearest picks", lambda arrivals: arrivals.offset > 110, {}),
        ("Stations without rays", lambda arrivals: arrivals.receiver >= 16, {}),
        ("Time in ground held at a bound", None, {"greatest_velocity": 2000.0}),
        ("Chi-squared", None, {"pick_error": 0.0005}),
    ],
)
def test_a_check_fails_where_it_should(arrivals, run, name, kept, options):
    part = arrivals.take(kept(arrivals)) if kept else arrivals
    again = invert_volume(part, run.model, replace(COARSE, iterations=0, **options), LOCAL, Monitor())
    assert name in failed(part, again)


def test_a_grid_that_is_too_shallow_is_found_out(arrivals, run):
    deeper_is_faster = replace(run.model, velocity=run.model.velocity + 20 * run.model.depth)
    again = invert_volume(
        arrivals, deeper_is_faster, replace(COARSE, iterations=0, depth=35.0), LOCAL, Monitor()
    )
    assert np.median(again.model.depth[..., -1]) == pytest.approx(35, abs=1)
    assert "greater grid depth" in failed(arrivals, again)["Rays at the bottom"].mend


@pytest.mark.parametrize("source_depth", [0.0, 9.0])
def test_the_start_has_the_layers_that_the_curve_shows(source_depth):
    offset, slowness = np.geomspace(2, 900, 600), 1 / np.array([500, 1500, 3500])
    first, second = (np.sqrt(slowness[:n] ** 2 - slowness[n] ** 2) for n in (1, 2))
    waves = [
        slowness[0] * np.hypot(offset, source_depth),
        slowness[1] * offset + (24 - source_depth) * first[0],
        slowness[2] * offset + second @ [24 - source_depth, 100],
    ]
    layers = fit_layers(TimeCurve.of(offset, np.min(waves, 0), source_depth))
    np.testing.assert_allclose(layers.depth, [12, 62], rtol=0.1)
    np.testing.assert_allclose(layers.top, 1 / slowness, rtol=0.1)


def test_the_prior_has_its_adjoint(run):
    prior, random = Prior.of(run.model, 400, 1), np.random.default_rng(0)
    coefficients = random.normal(size=len(prior.deviation(1)))
    change = random.normal(size=prior.expand(coefficients).shape)
    assert np.vdot(prior.expand(coefficients), change) == pytest.approx(coefficients @ prior.project(change))


def test_a_cancel_stops_it(arrivals):
    class Impatient(Monitor):
        def on_progress(self, _stage, _done, _total):
            self.cancel()

    with pytest.raises(CancelledError):
        invert_volume(arrivals, None, COARSE, LOCAL, Impatient())


def test_a_cluster_that_loses_a_worker_gives_the_same_model(arrivals, run, tmp_path):
    with cluster_that_loses_a_worker(tmp_path) as (address, kill), cluster(address) as executor:

        class Killer(Monitor):
            def on_progress(self, stage, done, _total):
                if (stage, done) == ("Inverting, iteration 1", 1):
                    kill()

        spread = invert_volume(arrivals, None, COARSE, Resources(executor), Killer())
    np.testing.assert_array_equal(spread.model.velocity, run.model.velocity)
    np.testing.assert_array_equal(spread.model.z, run.model.z)
