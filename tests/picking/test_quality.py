import numpy as np
import pytest

from nearsurf.picking.qc import quality
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.picking import records as make

LINE = make.shoot(sources=tuple(range(0, 48, 3)))
PAIR = Survey(TraceTable.of(4, source_x=np.array([0, 0, 30, 30]), receiver_x=np.array([0, 30, 0, 30])))
TIMES = Picks.none(4).updated(np.arange(4), np.array([0, 0.06, 0.05, np.nan]), np.nan, Origin.IMPORTED)


def test_reciprocal_errors_and_apparent_velocity():
    np.testing.assert_allclose(quality.reciprocal_errors(PAIR, TIMES), [np.nan, 0.01, -0.01, np.nan])
    np.testing.assert_allclose(quality.apparent_velocity(PAIR, TIMES), [np.nan, 500, 600, np.nan])


def test_means_pass_over_missing_values():
    np.testing.assert_allclose(quality.mean_by_source(PAIR, TIMES.time), [0.03, 0.05])
    np.testing.assert_allclose(quality.mean_by_receiver(PAIR, np.array([1, np.nan, 3, np.nan])), [2, np.nan])


def test_the_smooth_fit_takes_up_statics_and_leaves_an_outlier():
    picks, survey = make.true_picks(LINE), LINE.survey
    time = picks.time + 0.004 * (survey.receiver == 30) + 0.05 * (survey.shot == 2)
    time[200] += 0.01
    residuals = quality.residuals(survey, Picks(time, picks.uncertainty, picks.origin))
    assert residuals[200] == pytest.approx(0.01, abs=0.002)
    assert np.median(np.abs(residuals)) < 4e-4
    assert np.median(np.abs(residuals[survey.receiver == 30])) < 1e-3


@pytest.mark.parametrize("modelled", [None, LINE.onset])
def test_outliers_and_uncertain_picks_are_doubtful_unless_manual(modelled):
    picks = make.true_picks(LINE, scatter=5e-4)
    picks.time[[30, 200, 500]] += 0.01
    picks.uncertainty[600] *= 5
    picks.origin[500] = Origin.MANUAL
    marked = quality.doubtful(LINE.survey, picks, modelled)
    assert marked[[30, 200, 600]].all()
    assert not marked[[500, LINE.survey.reciprocal[30]]].any()
    assert marked.mean() < 0.03


def test_only_the_worst_few_are_doubtful():
    picks = make.true_picks(LINE, scatter=5e-4)
    picks.time[::4] += 0.02
    assert quality.doubtful(LINE.survey, picks, LINE.onset).mean() == pytest.approx(0.04, abs=0.002)


def test_no_picks_no_doubt():
    assert not quality.doubtful(PAIR, Picks.none(4)).any()


def test_late_picks_beside_the_only_source_that_has_such_offsets_are_doubtful():
    line = make.shoot(sources=(-5, -1, 11.5, 24, 28), channels=24)
    picks, beside = make.true_picks(line, scatter=5e-4), np.abs(line.survey.offset) < 3
    assert not quality.doubtful(line.survey, picks)[beside].any()
    picks.time[beside] += 0.009
    assert quality.doubtful(line.survey, picks)[beside].all()
