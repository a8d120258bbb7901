import numpy as np
import pytest

from nearsurf.signal.filters import band_pass
from nearsurf.signal.gain import automatic_gain

TIME = 0.001 * np.arange(4000)


@pytest.mark.parametrize(("frequency", "gain"), [(5, 1 / 257), (20, 0.5), (60, 0.98), (200, 0.5)])
def test_band_pass_scales_a_sine_without_shifting_it(frequency, gain):
    sine = np.sin(2 * np.pi * frequency * TIME).astype(np.float32)
    assert band_pass(sine[None], 0.001, 20, 200)[0, 1500:2500] == pytest.approx(
        gain * sine[1500:2500], abs=0.004
    )


def test_agc_levels_a_decaying_trace_and_leaves_a_dead_one():
    decaying = np.exp(-2 * TIME) * np.sin(2 * np.pi * 50 * TIME)
    gained = automatic_gain(np.array([decaying, 0 * TIME], np.float32), 0.001, 0.1)
    assert np.abs(gained[0, 200:3800]).reshape(-1, 20).max(1) == pytest.approx(np.pi / 2, rel=0.05)
    assert not gained[1].any()
