"""Acoustic inversion, with an unknown source, of records that have ground roll, conversions and damping."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.monitor import Monitor
from nearsurf.core.robust import rms
from nearsurf.models.convert import to_grid
from nearsurf.models.layered import LayeredModel
from nearsurf.refraction.traveltime.forward import predict
from nearsurf.refraction.traveltime.paths import Paths
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.elastic.earth import Earth, slowed
from nearsurf.waveform.elastic.forward import ElasticOptions, simulate_elastic
from nearsurf.waveform.fwi.comparison import waveform_misfits
from nearsurf.waveform.fwi.inversion import invert
from nearsurf.waveform.fwi.objective import WaveformObjective
from nearsurf.waveform.fwi.options import FwiData, InversionOptions, derive_options
from nearsurf.waveform.fwi.problem import FwiProblem
from nearsurf.waveform.fwi.traveltimes import TraveltimeObjective
from nearsurf.waveform.modelling.executors import LOCAL
from nearsurf.waveform.preprocessing.wavelets import Wavelet

X, DEPTH = np.arange(0, 361, 8.0), np.arange(0, 80, 1.0)
BASE = 22 + 4 * np.sin(X / 70)
GROUND = LayeredModel(X, 0 * X, BASE[None], np.outer([1000, 2000], np.ones(len(X))))


@pytest.fixture(scope="module")
def land():
    """The start is the ground as tomography sees it: blurred in depth, and raised to keep its times."""
    shots = np.arange(12, 360, 56.0)
    source_x, receiver_x = np.repeat(shots, len(X)), np.tile(X, len(shots))
    record = np.repeat(np.arange(len(shots)), len(X))
    survey = Survey(
        TraceTable.of(len(source_x), record=record, source_x=source_x, source_depth=5, receiver_x=receiver_x)
    )
    earth, options = (
        Earth(GROUND, slowed(GROUND, 2.5), 40, 20),
        ElasticOptions(Wavelet.gaussian_derivative(16), 0.4),
    )
    shot = simulate_elastic(earth, survey, replace(options, cell=2.5), 0.002, Monitor())
    samples = 1e10 * np.concatenate([both.vertical.samples for both in shot])
    sharp = to_grid(GROUND, X, -DEPTH)
    blurred = gaussian_filter1d(1 / to_grid(GROUND, X, -DEPTH - 3).velocity, 7, axis=0)
    start = replace(sharp, velocity=1 / blurred)
    picks = first_arrivals(GROUND, survey) + np.random.default_rng(0).normal(0, 5e-4, len(survey))
    return FwiData(survey, lambda rows: Gather(rows, samples[rows], 0.002, 0.0 * rows), start, picks)


def first_arrivals(model, survey):
    return predict(model, survey, np.arange(len(survey)), Monitor())


def velocity_error(model):
    depth = DEPTH[:60, None] + 0.5 + 0 * X
    return rms(model.at(X).velocity_below(depth) - GROUND.velocity_below(depth))


def test_defaults_sharpen_the_weathering_keep_to_the_picks_and_fit_shots_left_out(land):
    found = invert(land, InversionOptions(iterations=8, shots=(0, 1, 3, 5, 6)), Monitor())
    assert velocity_error(found.model) < 0.95 * velocity_error(land.start)
    before, after = (
        rms(first_arrivals(model, land.survey) - land.picks) for model in (land.start, found.model)
    )
    assert after < 1.5 * before
    assert found.history[-1].picks_rms == pytest.approx(after, rel=0.2)
    left_out = replace(found.options, shots=(2, 4))
    before, after = waveform_misfits(land, left_out, [land.start, found.model], Monitor())
    assert after < 0.8 * before


def test_the_run_begins_with_a_band_as_low_as_the_picks_ask_for(land):
    def bands(picks):
        return derive_options(replace(land, picks=picks), InversionOptions(), Monitor()).bands

    (only,) = bands(land.picks)
    assert 12 < only.low < 25 < only.high < 45
    assert len(bands(None)) == 2
    late = bands(land.picks + 0.025)
    assert late[-1] == only
    assert late[1].period / 4 < 0.025 < late[0].period / 4


def test_taylor_the_traveltime_term_has_its_gradient(land):
    problem = FwiProblem(land, InversionOptions(), Monitor(), LOCAL)
    paths, times = Paths.of(land.survey, problem.picked), land.picks[problem.picked]
    term = TraveltimeObjective(paths, times, problem.grid, problem.grid.model(problem.start), Monitor())
    assert term(problem.start).value == pytest.approx(1)
    change = problem.start * np.cos(problem.grid.x / 150) * np.exp(-problem.grid.depth / 40)
    ahead, behind = (term(problem.start + size * change).value for size in (0.001, -0.001))
    assert (ahead - behind) / 0.002 == pytest.approx(np.vdot(term(problem.start).gradient, change), rel=0.05)


def test_without_picks_the_source_cannot_hide_a_delay_of_the_model(land):
    """A slower top delays all far traces alike. With picks the source is left free, and they object instead."""
    slower = replace(land.start, velocity=land.start.velocity / (1 + 0.2 * np.exp(-DEPTH[:, None] / 10)))
    options = InversionOptions(shots=(0,), min_offset=150)
    free, held = (
        waveform_misfits(land, replace(options, pick_weight=weight), [land.start, slower], Monitor())
        for weight in (0.01, 0)
    )
    assert held[0] == pytest.approx(free[0], rel=0.02)
    assert held[1] > 3 * free[1]


def test_traces_that_cannot_be_fitted_turn_the_gradient_of_cauchys_loss_less(land):
    def ruined(rows):
        gather = land.read(rows)
        gather.samples[::6] = np.roll(gather.samples[::6], 3, axis=1)
        return gather

    def turn(norm):
        gradients = []
        for data in (land, replace(land, read=ruined)):
            problem = FwiProblem(
                data, InversionOptions(shots=(3,), norm=norm, min_offset=50), Monitor(), LOCAL
            )
            gradients.append(WaveformObjective(problem, problem.options.bands[-1])(problem.start)[1])
        return np.linalg.norm(gradients[1] - gradients[0]) / np.linalg.norm(gradients[0])

    assert turn("cauchy") < 0.75 * turn("l2")
