import numpy as np
import pytest

from nearsurf.signal.velocity_filter import reject_slow_events
from tests.signal.waves import INTERVAL, IRREGULAR, REGULAR, event, reflections, relative_error


@pytest.mark.parametrize("offset", [REGULAR, IRREGULAR], ids=["even", "uneven"])
def test_ground_roll_goes_and_reflections_stay(offset):
    roll, signal = event(0.2 + np.abs(offset) / 600, 6), reflections(offset)
    assert np.linalg.norm(reject_slow_events(roll, INTERVAL, offset, 1200)) < 0.12 * np.linalg.norm(roll)
    assert relative_error(reject_slow_events(signal, INTERVAL, offset, 1200), signal) < 0.06
