"""Vp and its uncertainty, the kinds of profile, and the forward problem against finite differences."""

import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.surface_waves.curves import DispersionCurves
from nearsurf.surface_waves.forward import phase_velocities
from nearsurf.surface_waves.imaging import dispersion_image
from nearsurf.surface_waves.inversion import ProfileOptions, invert_dispersion
from nearsurf.surface_waves.lateral import Chain
from nearsurf.surface_waves.ridge import fundamental_mode
from nearsurf.surface_waves.windows import lay_windows
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.elastic.earth import Earth
from nearsurf.waveform.elastic.forward import ElasticOptions, simulate_elastic
from nearsurf.waveform.preprocessing.wavelets import Wavelet

FREQUENCY = np.geomspace(8, 50, 24)
FLAT = np.array([0.0, 1.0]), np.zeros(2)
THICKNESS, VS, VP = np.array([6.0]), np.array([180.0, 400.0]), np.array([430.0, 900.0])


def flat(depth, velocity):
    return LayeredModel(*FLAT, *(np.column_stack([each, each]).astype(float) for each in (depth, velocity)))


def curves_of(thickness=THICKNESS, vs=VS, vp=VP, x=(0.0,), mode=0, frequency=FREQUENCY):
    modes = np.full(len(frequency), mode)
    velocity = phase_velocities(thickness, vs, vp, frequency, modes)
    first, *others = (
        DispersionCurves(at + 0 * frequency, modes, frequency, velocity, 0.01 * velocity) for at in x
    )
    return first.joined(*others)


def inverted(curves, layers=1, p_model=None, monitor=None, **options):
    return invert_dispersion(curves, layers, p_model, FLAT, monitor or Monitor(), ProfileOptions(**options))[
        0
    ]


def test_the_forward_curve_is_that_of_elastic_finite_differences():
    x = 20 + 1.5 * np.arange(32)
    survey = Survey(TraceTable.of(len(x), source_x=0.0, receiver_x=x))
    earth, options = Earth(flat([6], VP), flat([6], VS)), ElasticOptions(Wavelet.ricker(20), 0.7, cell=0.5)
    (shot,) = simulate_elastic(earth, survey, options, 0.002, Monitor())
    (window,) = lay_windows(survey, None, None, None)
    image = dispersion_image(window, lambda _: shot.vertical)
    rows, velocity = fundamental_mode(image)
    short = velocity / image.frequency[rows] < window.length / 3
    frequency, velocity = image.frequency[rows][short], velocity[short]
    assert velocity.max() > 1.25 * velocity.min()
    assert velocity == pytest.approx(curves_of(frequency=frequency).velocity, rel=0.02)


def test_an_assumed_top_vp_is_not_believed():
    assumed = flat([4], [290, 900])
    believed, doubted = (inverted(curves_of(), 1, assumed, top_vp_is_assumed=each) for each in (False, True))
    errors = [
        abs(each.vertical_time(np.array([10.0]))[0] / (6 / 180 + 4 / 400) - 1) for each in (believed, doubted)
    ]
    assert errors[1] < 0.015 < errors[0]


def test_a_p_model_that_the_ground_roll_contradicts_is_set_aside_with_a_warning():
    monitor = Monitor()
    model = inverted(curves_of(), 1, flat([5], [150, 900]), monitor)
    assert model.velocity[:, 0] == pytest.approx(VS, rel=0.03)
    assert "too slow for this ground roll" in str(monitor.warnings[0])


def test_error_bars_cover_an_unknown_vp_however_many_places_there_are():
    misses = []
    for ratio in 2.2 * np.exp(0.25 * np.array([-1.2, -0.5, 0.5, 1.2])):
        model = inverted(curves_of(vp=ratio * VS, x=10.0 * np.arange(12)))
        misses.append((model.velocity[0, 6] - 180) / model.velocity_sd[0, 6])
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.4


def test_a_smooth_profile_follows_a_gradient():
    depth = np.arange(0.25, 30, 0.5)
    vs = 150 * np.sqrt(1 + depth / 3)
    model = inverted(curves_of(np.full(len(depth) - 1, 0.5), vs, 2.2 * vs), None, smooth=True)
    middle, felt = (model.tops[:-1] + model.depth)[:, 0] / 2, model.depth[:, 0] < 15
    assert felt.sum() >= 6
    assert model.velocity[:-1][felt, 0] == pytest.approx(150 * np.sqrt(1 + middle[felt] / 3), rel=0.05)


def test_the_p_interfaces_place_a_layer_that_the_curves_hardly_feel():
    thickness, vs = np.array([6.0, 30.0]), np.array([180.0, 400.0, 480.0])
    curves = curves_of(thickness, vs, 2.2 * vs, frequency=FREQUENCY[6:])
    started = inverted(curves, None, interfaces=flat([5, 36], 2.2 * vs))
    assert started.depth[:, 0] == pytest.approx([6, 36], rel=0.1)
    assert inverted(curves, 2).depth[1, 0] < 20


def test_a_higher_mode_is_fitted_too_and_reaches_deeper():
    alone = curves_of(frequency=FREQUENCY[14:])
    both = inverted(alone.joined(curves_of(mode=1, frequency=FREQUENCY[15:])), 1, flat([6], VP))
    assert both.velocity[:, 0] == pytest.approx(VS, rel=0.02)
    assert inverted(alone, 1, flat([6], VP)).velocity[1, 0] < 0.8 * VS[1]


def test_the_chain_solves_and_inverts_as_a_dense_matrix_does():
    random = np.random.default_rng(0)
    blocks, ties = (each @ each.swapaxes(1, 2) for each in (random.normal(size=(n, 3, 3)) for n in (4, 3)))
    dense = sum(np.kron(np.outer(row, row), block) for row, block in zip(np.eye(4), blocks, strict=True))
    dense += sum(
        np.kron(np.outer(row, row), tie) for row, tie in zip(np.diff(np.eye(4), axis=0), ties, strict=True)
    )
    chain, right = Chain(blocks, ties), random.normal(size=(4, 3))
    assert chain.solve(right).ravel() == pytest.approx(np.linalg.solve(dense, right.ravel()))
    assert chain.covariances() == pytest.approx(
        np.einsum("xixj->xij", np.linalg.inv(dense).reshape(4, 3, 4, 3))
    )
