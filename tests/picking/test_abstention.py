"""Where the arrival is lost the picker makes no pick, and says so."""

import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.picking.automatic.line import pick_line
from nearsurf.picking.options import PickOptions
from nearsurf.picking.qc.coverage import check_picked_line, lost_stretches
from nearsurf.picking.qc.reciprocity import check_reciprocal_times
from tests.picking import records as make

LINE = make.shoot()
NOISE = make.shoot(noise=1).samples - make.shoot(noise=0).samples
DISTANCE = np.abs(LINE.survey.offset)


def judged(records):
    monitor = Monitor()
    line = pick_line(records.survey, records.read, PickOptions(), monitor)
    check_picked_line(records.survey, line, monitor)
    check_reciprocal_times(records.survey, line.picks, monitor)
    return line, {check.name: check for check in monitor.checks if check.failure}


def faded(beyond):
    """Beyond some metres only the ground roll is left."""
    roll = 10 * make.impulse((LINE.time - DISTANCE[:, None] / 300 - LINE.period) / (2.5 * LINE.period))
    return LINE.with_samples(np.where(DISTANCE[:, None] > beyond, roll + 0.2 * NOISE, LINE.samples))


def test_a_sound_line_passes_every_check():
    line, failed = judged(LINE)
    assert not failed
    assert not lost_stretches(LINE.survey, line)


def test_the_ground_roll_behind_a_lost_head_wave_is_not_picked():
    line, failed = judged(faded(60))
    assert line.picks.picked[DISTANCE > 60].mean() < 0.05
    assert np.mean(np.abs(line.picks.time - LINE.onset)[DISTANCE <= 60] < 0.15 * LINE.period) > 0.9
    assert list(failed) == ["Traces where the arrival was lost"]
    first = lost_stretches(LINE.survey, line)[0]
    assert (first.shot, first.nearest_offset, first.farthest_offset) == pytest.approx((0, 65, 235), abs=10)


def test_misfires_are_named():
    _, failed = judged(LINE.with_samples(np.where((LINE.survey.shot == 3)[:, None], NOISE, LINE.samples)))
    assert "shot 4" in failed["Shots without picks"].failure.where


def test_so_is_a_source_that_was_fired_elsewhere():
    _, failed = judged(
        LINE.with_headers(source_x=LINE.survey.source_chainage + 25.0 * (LINE.survey.shot == 3))
    )
    assert "shot 4" in failed["Sources that the records put elsewhere"].failure.where


def test_shots_that_contradict_each_other_are_doubted():
    late = np.random.default_rng(0).choice([0, 0.8 * LINE.period], len(DISTANCE) // 4, p=[0.7, 0.3]).repeat(4)
    _, failed = judged(LINE.with_headers(first_sample_time=late))
    assert "Picks that the line contradicts" in failed


def test_reciprocal_times_raise_no_alarm_for_buried_charges():
    survey, monitor = LINE.survey, Monitor()
    picks = make.true_picks(LINE, scatter=1e-3)
    picks.time[:] -= np.random.default_rng(1).uniform(0, 0.008, len(survey.shots))[survey.shot]
    check_reciprocal_times(survey, picks, monitor)
    assert [check.failure for check in monitor.checks] == [None]


@pytest.mark.parametrize(("receivers", "periods"), [(1, 0.7), (5, 0.9)])
def test_receivers_with_a_large_static_are_not_given_their_neighbours_times(receivers, periods):
    station = LINE.survey.receiver
    late = periods * LINE.period * ((station >= 20) & (station < 20 + receivers))
    error = (make.pick(LINE.with_headers(first_sample_time=late)).time - LINE.onset - late) / LINE.period
    assert not (np.abs(error) > 0.25).any()
    assert np.isfinite(error[late == 0]).mean() > 0.97


def test_picks_on_an_unclear_arrival_are_doubted_and_have_wide_error_bars():
    clear, passed = judged(make.shoot(noise=0.02))
    faint, failed = judged(make.shoot(noise=0.8))
    assert "Picks likely to be wrong" in failed.keys() - passed.keys()
    unsure = faint.support < 0.6
    assert np.median(faint.picks.uncertainty[unsure]) > 3 * np.nanmedian(clear.picks.uncertainty)
