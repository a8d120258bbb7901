import numpy as np
import pytest

from nearsurf.picking.interactive.snap import snap
from nearsurf.picking.options import Phase
from tests.picking import records as make

ROWS = np.arange(16, 48)


@pytest.mark.parametrize("interval", [0.000125, 0.002])
@pytest.mark.parametrize(
    ("phase", "cycles"),
    [(Phase.ONSET, 0), (Phase.PEAK, 0.2606), (Phase.ZERO_CROSSING, 0.5), (Phase.TROUGH, 0.7295)],
)
def test_a_rough_time_moves_onto_the_phase(phase, cycles, interval):
    records = make.shoot(sources=(0,), interval=interval, noise=0.02, pre_trigger=0.03)
    true = records.onset[ROWS] + cycles * records.period
    rough = true + np.linspace(-0.2, 0.2, len(ROWS)) * records.period
    error = np.abs(snap(records.read(np.arange(48)), ROWS, rough, phase) - true) / records.period
    assert np.median(error) < 0.02
    assert np.mean(error < 0.06) > 0.85


@pytest.mark.parametrize("phase", Phase)
def test_a_time_stays_where_there_is_no_such_phase(phase):
    records = make.shoot(sources=(0,), noise=0)
    records.samples[20] = 0
    gather, rows = records.read(np.arange(48)), np.array([20, 30, 31, 32, 40, 41])
    times = np.array([0.08, np.nan, 9.0, -9.0, 0.02, records.onset[41]])
    np.testing.assert_array_equal(snap(gather, rows, times, phase)[:5], times[:5])
    assert snap(gather, rows[:1], times[:1], phase) == times[0]
    assert not snap(gather, rows[:0], times[:0], phase).size
