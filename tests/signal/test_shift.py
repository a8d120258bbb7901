import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearsurf.signal.shift import shift_traces

INTERVAL = 0.004
TIMES = INTERVAL * np.arange(250)


def burst(centre):
    return np.exp(-(((TIMES - centre) / 0.04) ** 2)) * np.cos(2 * np.pi * 55 * (TIMES - centre))


@given(st.floats(-0.3, 0.3))
def test_a_shift_moves_the_waveform_by_that_time(shift):
    shifted = shift_traces(burst(0.5)[None].astype(np.float32), INTERVAL, np.array([shift]))
    assert np.abs(shifted[0] - burst(0.5 + shift)).max() < 2e-3


def test_whole_samples_are_exact_and_zeros_enter():
    samples = np.tile(np.arange(1, 6, dtype=np.float32), (4, 1))
    shifted = shift_traces(samples, INTERVAL, INTERVAL * np.array([0, 2, -3, 99]))
    assert shifted.tolist() == [[1, 2, 3, 4, 5], [0, 0, 1, 2, 3], [4, 5, 0, 0, 0], [0] * 5]


def test_a_missing_shift_is_refused():
    with pytest.raises(ValueError, match="finite"):
        shift_traces(np.ones((1, 5), np.float32), INTERVAL, np.array([np.nan]))
