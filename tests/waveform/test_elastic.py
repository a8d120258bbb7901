from dataclasses import replace

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.waveform.elastic.earth import Earth
from nearsurf.waveform.elastic.forward import ElasticLine, ElasticOptions
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from tests.support.lamb import INTERVAL, WAVELET, half_space, lambs_problem_error, layers, one_shot, record


@pytest.mark.parametrize(
    ("vp", "q_s", "source", "degrees", "tolerance"),
    [
        (700, np.inf, "vertical", 0, 0.06),
        (700, np.inf, "inline", 0, 0.05),
        (700, 12, "explosion", 0, 0.03),
        (1600, 30, "explosion", 0, 0.05),
        (700, 30, "vertical", 15, 0.06),
        (700, 30, "explosion", -20, 0.05),
    ],
)
def test_lambs_problem_in_metres_a_second_on_flat_and_sloping_ground(vp, q_s, source, degrees, tolerance):
    assert lambs_problem_error(vp, q_s, source, degrees) < tolerance


def test_ground_roll_has_the_rayleigh_velocity_and_fades_by_q():
    earth, x = half_space(400 * np.sqrt(3), 400, 40), np.array([100, 200.0])
    vertical = record(replace(earth, q_p=40), one_shot(x), ElasticOptions(WAVELET, 0.7))[0]
    time, rayleigh = INTERVAL * np.arange(vertical.shape[1]) - WAVELET.delay, 0.9194 * 400
    late = time - x[:, None] / rayleigh
    near, far = (vertical * (np.abs(late) < 0.07) * np.exp(-2j * np.pi * 30 * late)).sum(1)
    phase = 2 * np.pi * 30 * 100 / rayleigh
    assert abs(np.angle(far / near)) < 0.003 * phase
    assert phase / (2 * np.log(abs(near / far))) == pytest.approx(40, rel=0.04)


@pytest.fixture(scope="module")
def hills():
    x = np.arange(0, 101, 5.0)
    z = np.random.default_rng(3).normal(0, 1.2, len(x))
    earth = Earth(layers(900, 2200, depth=(5, 14)), layers(350, 1100, depth=(5, 14)), 30, 15)
    return earth, one_shot(x, z - z[0])


def test_source_and_receiver_can_change_places_under_hills(hills):
    line = ElasticLine.prepare(*hills, ElasticOptions(WAVELET, 0.3), Monitor())
    shot = line.shot(hills[1].shots[0], 0.3)

    def between(source, here, there):
        places = {"receiver_x": np.array(there[:1]), "receiver_depth": np.array(there[1:])}
        return replace(shot, source=source, source_x=here[0], source_depth=here[1], **places).record(
            lambda: None
        )

    a, b = (12.3, 0.0), (81.7, 6.4)
    forth = between("vertical", a, b)
    for component, source in enumerate(("vertical", "inline")):
        assert np.linalg.norm(between(source, b, a)[0] - forth[component]) < 2e-3 * np.linalg.norm(
            forth[component]
        )


def test_waves_trapped_under_rough_ground_die_away_without_attenuation(hills):
    earth = replace(hills[0], q_p=np.inf, q_s=np.inf)
    size = np.abs(record(earth, hills[1], ElasticOptions(Wavelet.ricker(15), 6))).max((0, 1))
    first, second, third = size[1:].reshape(3, -1).max(1)
    assert third < second < 0.05 * first


def test_impossible_ground_and_settings_are_named():
    survey, monitor = one_shot(np.array([5, 10, 15.0]), np.array([0, 6, 6.0])), Monitor()
    assert np.isfinite(
        record(half_space(500, 480), survey, ElasticOptions(WAVELET, 0.1, cell=2), monitor)
    ).all()
    assert all(
        words in " ".join(monitor.warnings) for words in ("S velocity is over", "slopes by", "Cells of 2 m")
    )
    with pytest.raises(InputError, match="unstable"):
        record(half_space(700, 400), survey, ElasticOptions(WAVELET, 0.1, time_step=0.002))
    with pytest.raises(InputError, match=r"needs .* GB"):
        record(half_space(700, 400), survey, ElasticOptions(WAVELET, 0.1, cell=1e-3))
