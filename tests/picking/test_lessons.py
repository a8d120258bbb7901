"""Following the phase and the event of the user's picks."""

import numpy as np
import pytest

from nearsurf.survey.picks import Origin, Picks
from tests.picking import records as make
from tests.picking.records import pick

LINE = make.shoot()
DISTANCE = np.abs(LINE.survey.offset)
TAUGHT = np.isin(LINE.survey.shot, (1, 5))


def by_hand(traces, time):
    jitter = np.random.default_rng(0).normal(0, 0.02 * LINE.period, len(time))
    return Picks.none(len(time)).updated(traces, (time + jitter)[traces], np.nan, Origin.MANUAL)


def share_near(picks, time, traces, periods=0.08):
    return np.mean(np.abs(picks.time - time)[traces] < periods * LINE.period)


@pytest.mark.parametrize("cycles", [0.12, 0.2606, 0.7295], ids=["a late onset", "the peak", "the trough"])
def test_the_users_phase_is_followed_along_the_line(cycles):
    wanted = LINE.onset + cycles * LINE.period
    assert share_near(pick(LINE, by_hand(TAUGHT, wanted)), wanted, ~TAUGHT) > 0.9


def test_so_is_a_later_event():
    direct, taught = DISTANCE / 600, TAUGHT & (DISTANCE > 60)
    others = ~TAUGHT & (DISTANCE > 60) & (DISTANCE[taught].max() >= DISTANCE)
    picks = pick(LINE, by_hand(taught, direct))
    assert share_near(picks, direct, others) > 0.85
    assert share_near(picks, LINE.onset, ~TAUGHT & (DISTANCE < 55), 0.12) > 0.85


def test_one_shot_does_not_move_the_others():
    one = LINE.survey.shot == 1
    picks = pick(LINE, by_hand(one, LINE.onset + 0.5 * LINE.period))
    assert share_near(picks, LINE.onset, ~one, 0.12) > 0.9


def test_mending_the_shots_that_went_wrong_leaves_the_sound_ones():
    """A strong blip a period ahead of the arrival misleads the picker on two shots."""
    blip = make.impulse((LINE.time - LINE.onset[:, None]) / LINE.period + 1.2)
    size = DISTANCE.max() / (DISTANCE + 5) * TAUGHT
    records = LINE.with_samples(LINE.samples + 0.7 * size[:, None] * blip)
    assert share_near(pick(records), LINE.onset, TAUGHT) < 0.2
    assert share_near(pick(records, by_hand(TAUGHT, LINE.onset)), LINE.onset, ~TAUGHT, 0.12) > 0.9
