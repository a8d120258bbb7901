import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.picking.qc.field_errors import find_field_errors
from nearsurf.picking.qc.polarity import PolarityPattern
from nearsurf.survey.picks import Picks
from tests.picking import records as make

FIXED = make.shoot(sources=tuple(range(0, 48, 4)))
ROLLING = make.shoot(sources=tuple(np.arange(0.5, 48, 4)), first_channel=-20)


def field_errors(records):
    return find_field_errors(records.survey, make.true_picks(records, scatter=3e-4), records.read, Monitor())


def count(found):
    return sum(map(len, vars(found).values()))


@pytest.mark.parametrize(
    "records", [FIXED, ROLLING, make.shoot(first_channel=5), make.shoot(sources=(-9, -1, 23.5, 48, 56))]
)
def test_a_good_line_has_no_field_errors(records):
    assert not count(field_errors(records))


def test_nor_has_a_line_without_picks():
    assert not count(find_field_errors(FIXED.survey, Picks.none(len(FIXED.survey)), FIXED.read, Monitor()))


@pytest.mark.parametrize("records", [FIXED, ROLLING], ids=["by reciprocal times", "by the fit"])
def test_mistriggers_are_positive_when_arrivals_appear_late(records):
    errors = {3: 0.02, 4: 0.07, 9: -0.012}
    found = field_errors(make.mistriggered(records, errors))
    assert {error.shot: error.delay for error in found.trigger_delays} == pytest.approx(errors, abs=0.002)
    assert count(found) == 3


@pytest.mark.parametrize("records", [FIXED, ROLLING])
@pytest.mark.parametrize("delay", [0, 0.03])
def test_far_picks_on_a_slow_wave_neither_make_a_mistrigger_nor_hide_one(records, delay):
    survey, picks = records.survey, make.true_picks(records, scatter=3e-4)
    astray = np.isin(survey.shot, (1, 10)) & (np.abs(survey.offset) > 30)
    picks.time[astray] = np.abs(survey.offset[astray]) / 350
    picks.time[survey.shots[10]] += delay
    found = find_field_errors(survey, picks, None, Monitor()).trigger_delays
    assert {each.shot: each.delay for each in found} == pytest.approx({10: delay} if delay else {}, abs=0.002)


@pytest.mark.parametrize("records", [FIXED, ROLLING])
@pytest.mark.parametrize("stations", [-1.5, 3])
def test_a_misplaced_source_is_put_back(records, stations):
    survey = records.survey
    found = field_errors(
        records.with_headers(source_x=survey.source_chainage + 5.0 * stations * (survey.shot == 5))
    )
    (error,) = found.misplaced_sources
    assert (error.shot, count(found)) == (5, 1)
    assert error.x == pytest.approx(survey.sources.x[5], abs=1.5)


def test_a_spread_laid_out_back_to_front():
    x, traces = FIXED.survey.receiver_chainage.copy(), FIXED.survey.shots[2]
    x[traces] = x[traces[::-1]]
    found = field_errors(FIXED.with_headers(receiver_x=x))
    assert ([error.shot for error in found.reversed_spreads], count(found)) == ([2], 1)


def test_reversed_traces_are_grouped_by_what_they_share():
    survey = ROLLING.survey
    planted, wired, lone = survey.receiver == 35, survey.traces.channel == 8, survey.shots[10][40]
    by_receiver, by_channel, scattered = field_errors(
        make.flipped(ROLLING, [*np.flatnonzero(planted | wired), lone])
    ).reversed_polarity
    assert (by_receiver.pattern, by_receiver.label) == (PolarityPattern.RECEIVER, 35)
    assert by_receiver.traces.tolist() == np.flatnonzero(planted).tolist()
    assert (by_channel.pattern, by_channel.label) == (PolarityPattern.CHANNEL, 8)
    assert by_channel.traces.tolist() == np.flatnonzero(wired & ~planted).tolist()
    assert (scattered.pattern, scattered.traces.tolist()) == (PolarityPattern.SCATTERED, [lone])


def test_reversed_neighbours_are_found_from_automatic_picks():
    records = make.flipped(FIXED, np.isin(FIXED.survey.receiver, (20, 21, 22)))
    found = find_field_errors(records.survey, make.pick(records), records.read, Monitor())
    assert [error.label for error in found.reversed_polarity] == [20, 21, 22]
