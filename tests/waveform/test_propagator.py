import numpy as np
import pytest
from scipy.special import hankel2

from nearsurf.waveform.modelling.physics import COURANT_LIMIT
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.propagation.domain import Domain
from nearsurf.waveform.propagation.propagator import (
    DiscreteShot,
    Propagator,
    least_gradient_bytes,
    working_bytes,
)


def ricker(period, steps):
    pulse = Wavelet.ricker(1 / period).sampled(0, 1)
    return np.pad(pulse, (0, steps - len(pulse)))


def discrete_shot(domain, source, receivers, force, stride=1, dipole=False):
    """Stations are rows of column and depth."""
    source, receivers = np.array([source], float), np.array(receivers, float)
    until = np.full(len(receivers), len(force))
    return DiscreteShot(
        domain, domain.points(*source.T, False), domain.points(*receivers.T, dipole), force, stride, until
    )


def run(shot, courant):
    return Propagator(
        shot, np.broadcast_to(courant, (shot.domain.rows, len(shot.domain.surface))), lambda: None
    )


def green(force, distance, courant):
    frequency = 2 * np.pi * np.fft.rfftfreq(8 * len(force)).clip(1e-9)
    response = -0.25j * hankel2(0, frequency * distance[:, None] / courant)
    return np.fft.irfft(np.fft.rfft(force, 8 * len(force)) * response)[:, : len(force)]


def error(found, wanted):
    return (np.linalg.norm(found - wanted, axis=1) / np.linalg.norm(wanted, axis=1)).max()


def rough(rows, columns, seed=0):
    return 0.3 + 0.004 * np.arange(rows)[:, None] + 0.05 * np.random.default_rng(seed).random((rows, columns))


def test_a_wave_that_grazes_the_pml_is_the_greens_function():
    force, x = ricker(200, 2000), np.array([30.2, 60.7, 120.1, 200.5])
    shot = discrete_shot(Domain(30, np.zeros(210), False, 0.3), (8.3, 0), np.column_stack([x, 0 * x]), force)
    assert error(run(shot, 0.15).record(), green(force, x - 8.3, 0.15)) < 0.006


@pytest.mark.parametrize(("level", "slope"), [(0, 0), (0.3, 0), (0.6, 0), (0, 0.2)])
def test_a_free_surface_between_the_nodes_mirrors_the_source(level, slope):
    force, x = ricker(200, 1400), np.array([30.2, 60.7, 100.1])
    domain = Domain(70, level + slope * np.arange(130), True, 0.3)
    shot = discrete_shot(domain, (18.3, 6.2), np.column_stack([x, 0 * x + 10.4]), force)
    apart = np.column_stack([x - 18.3, slope * (x - 18.3) + 10.4 - 6.2])
    normal = np.array([-slope, 1]) / np.hypot(1, slope)
    direct, mirrored = (
        green(force, np.hypot(*path.T), 0.15) for path in (apart, apart + 2 * 6.2 * normal[1] * normal)
    )
    assert error(run(shot, 0.15).record(), direct - mirrored) < 0.02


def test_a_receiver_on_a_free_surface_records_the_pressure_gradient():
    force, x = ricker(200, 1000), np.array([30.2, 60.7])
    shot = discrete_shot(
        Domain(40, np.full(80, 0.4), True, 0.3), (18.3, 9), np.column_stack([x, 0 * x]), force, dipole=True
    )
    nearer, farther = (green(force, np.hypot(x - 18.3, 9 + shift), 0.15) for shift in (-0.01, 0.01))
    assert error(run(shot, 0.15).record(), (nearer - farther) / 0.01) < 0.03


@pytest.mark.parametrize("free", [False, True])
def test_source_and_receiver_are_reciprocal(free):
    domain, force = Domain(40, 6 + 5 * np.sin(np.arange(70) / 9), free, 0.55), ricker(40, 400)
    there, back = (
        run(discrete_shot(domain, a, [b], force), rough(40, 70)).record()
        for a, b in (((7.3, 2.2), (61.6, 11.5)), ((61.6, 11.5), (7.3, 2.2)))
    )
    assert error(there, back) < 1e-4


@pytest.mark.parametrize("free", [False, True])
def test_the_scheme_is_stable_at_the_longest_default_step_under_cliffs(free):
    courant = 0.95 * COURANT_LIMIT
    domain = Domain(50, 12 + 9 * np.sin(np.arange(60) / 5), free, courant)
    trace = np.abs(run(discrete_shot(domain, (8.3, 2), [(50, 3)], ricker(12, 8000)), courant).record())
    assert trace[:, -1000:].max() < 1e-3 * trace.max()


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("cells", [np.s_[:, :], np.s_[:, 0], np.s_[:, -1], np.s_[-1], np.s_[:2]])
def test_the_gradient_is_the_adjoint_of_the_linearised_modelling(free, cells):
    courant, random = rough(16, 40), np.random.default_rng(1)
    shot = discrete_shot(
        Domain(16, np.full(40, 0.2), free, 0.5), (6.5, 2), [(20.3, 1), (34, 3)], ricker(40, 300)
    )
    change = np.zeros(courant.shape)
    change[cells] = 1 + random.random(change[cells].shape)
    scattered = (
        run(shot, courant * np.exp(-1e-3 * change)).record()
        - run(shot, courant * np.exp(1e-3 * change)).record()
    ) / 2e-3
    probe = scattered + scattered.std() * random.standard_normal(scattered.shape)
    gradient = run(shot, courant).gradient(lambda _: probe, 1e9)
    assert np.vdot(gradient, change) == pytest.approx(np.vdot(scattered, probe), rel=5e-3)


def test_checkpoints_give_the_same_gradient_in_less_memory():
    shot = discrete_shot(
        Domain(30, np.zeros(60), False, 0.5), (6.5, 0), [(30.3, 0), (54, 0)], ricker(40, 450), stride=3
    )
    least = least_gradient_bytes(shot.domain, shot.samples)
    small, whole = (
        run(shot, rough(30, 60)).gradient(lambda traces: np.repeat(traces, 3, 1), budget)
        for budget in (least, 1e9)
    )
    assert least < 0.55 * working_bytes(shot.domain, shot.samples)
    np.testing.assert_allclose(small, whole, atol=1e-4 * np.abs(whole).max())


def test_skipping_inactive_tiles_leaves_the_windowed_records_unchanged():
    x, courant = np.arange(10.0, 200, 20), rough(50, 200)
    whole = discrete_shot(
        Domain(50, np.zeros(200), False, 0.55), (50.5, 0), np.column_stack([x, 0 * x]), ricker(40, 640)
    )
    until = np.abs(x - 50.5) / 0.35 + 150
    early = DiscreteShot(whole.domain, whole.source, whole.receivers, whole.force, 1, until)
    window = np.arange(640) < until[:, None]
    assert error(run(early, courant).record() * window, run(whole, courant).record() * window) < 1e-3
