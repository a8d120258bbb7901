import numpy as np
import pytest

from nearsurf.picking.interactive.track import track
from nearsurf.picking.options import Phase
from tests.picking import records as make

ALL = np.arange(48)


def head_wave(**changes):
    return make.shoot(sources=(0,), first_channel=14, **changes)


@pytest.mark.parametrize(
    "changes", [{}, {"interval": 0.000125}, {"spacing": 40, "frequency": 40, "interval": 0.002}]
)
def test_an_event_is_followed_both_ways(changes):
    records = head_wave(**changes)
    times = track(records.read(ALL), 20, records.onset[20], None)
    assert np.abs(times - records.onset).max() < 0.06 * records.period


def test_the_seed_snaps_to_the_phase():
    records = head_wave()
    times = track(records.read(ALL), 20, records.onset[20] + 0.4 * records.period, Phase.PEAK)
    assert np.abs((times - records.onset) / records.period - 0.2606).max() < 0.06


def test_it_crosses_the_source_and_dead_and_reversed_traces():
    records = make.flipped(make.shoot(sources=(24,), thickness=30, spacing=2, pre_trigger=0.03), [8])
    records.samples[12:16] = 0
    times = track(records.read(ALL), 40, records.onset[40], None)
    assert np.flatnonzero(np.isnan(times)).tolist() == [12, 13, 14, 15]
    assert np.nanmax(np.abs(times - records.onset)) < 0.1 * records.period


def test_it_stops_where_the_event_is_lost():
    records = head_wave()
    records.samples[30:40] = np.random.default_rng(0).normal(size=records.samples[30:40].shape)
    times = track(records.read(ALL), 20, records.onset[20], Phase.ONSET)
    assert np.flatnonzero(np.isfinite(times)).tolist() == list(range(30))


def test_a_dead_seed_gives_nothing():
    records = head_wave()
    records.samples[20] = 0
    assert np.isnan(track(records.read(ALL), 20, 0.1, Phase.PEAK)).all()
