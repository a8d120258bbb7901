import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearsurf.signal.correlation import correlation_coefficients, crosscorrelate, refine_peaks
from tests.signal.waves import INTERVAL, TIMES, event


def test_lags_agree_with_the_direct_sum():
    first, second = np.random.default_rng(0).standard_normal((2, 30))
    assert np.allclose(crosscorrelate(first, second, 29), np.correlate(first, second, "full"))


@given(st.floats(-0.15, 0.15))
def test_a_delay_is_found_to_a_hundredth_of_a_sample_even_outside_the_window(delay):
    window = 1.0 * (np.abs(TIMES - 0.8) < 0.08)
    panel = correlation_coefficients(3 * event(np.array([0.8 + delay])), event(np.array([0.8])), window, 50)
    position, height = refine_peaks(panel, panel.argmax(1))
    assert position[0] - 50 == pytest.approx(delay / INTERVAL, abs=0.01)
    assert height[0] == pytest.approx(1, abs=0.01)


def test_silence_correlates_with_nothing():
    silent = np.zeros((1, len(TIMES)), np.float32)
    assert not correlation_coefficients(silent, event(np.array([0.8])), np.ones(len(TIMES)), 5).any()


def test_slopes_edges_and_negative_maxima_are_no_peaks():
    rows = np.array([[1, 2, 3], [3, 2, 1], [-3, -1, -2]], np.float32)
    assert np.isnan(refine_peaks(rows, np.array([1, 0, 1]))).all()
