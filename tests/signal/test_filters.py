import numpy as np
import pytest

from nearsurf.signal.filters import FrequencyFilter, amplitude_spectrum, notch

TIME = 0.001 * np.arange(8000)


def sine(frequency, time=TIME):
    return np.sin(2 * np.pi * frequency * time + 0.4).astype(np.float32)[None]


@pytest.mark.parametrize(
    ("frequency", "gain"), [(10, 0.5), (49, 0.5), (50, 0), (51, 0.5), (70, 0.98), (200, 0.5)]
)
def test_the_drawn_response_is_what_the_filter_does(frequency, gain):
    band = FrequencyFilter(10, 200, 50)
    assert band.response(np.array([frequency]))[0] == pytest.approx(gain, abs=0.01)
    filtered = band.apply(sine(frequency), 0.001)
    assert filtered[0, 3000:5000] == pytest.approx(gain * sine(frequency)[0, 3000:5000], abs=0.02)


def test_a_notch_clears_the_start_of_a_short_record():
    time = TIME[:300]
    pulse = np.exp(-(((time - 0.15) / 0.002) ** 2)).astype(np.float32)
    assert notch(pulse + sine(60, time), 0.001, 60)[0] == pytest.approx(pulse, abs=0.04)


def test_a_notch_leaves_dead_traces_dead():
    assert not notch(np.zeros((2, 500), np.float32), 0.001, 50).any()


def test_a_loud_trace_does_not_hide_the_spectrum_of_a_quiet_one():
    frequency, amplitude = amplitude_spectrum(np.vstack([1e6 * sine(20), sine(80), 0 * sine(1)]), 0.001)
    assert frequency[amplitude > 0.99].tolist() == [20, 80]
