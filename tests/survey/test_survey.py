import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearsurf.survey.line import Line
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.support.grounds import arrivals_of, fixed_spread


def test_stations_on_one_northing_keep_their_easting_exactly():
    survey = fixed_spread([-7.3, 100.1], np.arange(846.0, 900, 6), source_y=5e6, receiver_y=5e6)
    assert survey.sources.x.tolist() == [-7.3, 100.1]
    assert survey.receivers.x.tolist() == list(range(846, 900, 6))


@given(st.floats(0.01, 6.27))
def test_a_straight_line_at_any_azimuth_keeps_its_distances(azimuth):
    along = np.arange(0.0, 500, 25)
    easting, northing = 612_000 + along * np.sin(azimuth), 5_401_000 + along * np.cos(azimuth)
    x, aside = Line.through(easting, northing).project(easting, northing)
    assert np.abs(np.diff(x)) == pytest.approx(25, abs=1e-4)
    assert aside.max() < 1e-4


def test_distance_follows_a_horseshoe_whatever_the_order_of_stations():
    angle = np.random.default_rng(0).permutation(np.linspace(0, 1.5 * np.pi, 200))
    easting, northing = 5e5 + 800 * np.cos(angle), 6e6 + 800 * np.sin(angle)
    line = Line.through(easting, northing)
    x = line.project(easting, northing)[0]
    assert np.abs(x - x[angle.argmin()]) == pytest.approx(800 * angle, abs=0.002 * 800 * 1.5 * np.pi)
    assert np.hypot(*(np.array(line.locate(x)) - (easting, northing))).max() < 1


def test_sources_beside_and_beyond_the_line():
    receivers = np.arange(0.0, 101, 10)
    table = TraceTable.of(
        11, source_x=1030, source_y=-40, source_depth=12, receiver_x=1000, receiver_y=receivers, receiver_z=0
    )
    survey = Survey(table)
    assert survey.sources.x == pytest.approx([-40])
    assert survey.offset[0] == pytest.approx(50)
    assert survey.distance[0] == pytest.approx(np.hypot(50, 12))


def test_a_source_fired_twice_has_two_shots():
    survey = fixed_spread([0.0, 20.0, 20.0], [0.0, 10.0, 20.0])
    assert (len(survey.sources), len(survey.shots)) == (2, 3)
    assert survey.reciprocal.tolist() == [-1, -1, 3, 2, -1, -1, 2, -1, 5]


def test_unusable_picks_are_set_aside_and_counted():
    survey = fixed_spread([0.0, 0.0, 0.0], [0.0, 10.0, 20.0])
    arrivals = arrivals_of(survey, np.array([0.001, 0.03, -0.01, np.nan, 0.01, 0, np.nan, 0.02, 0.05]))
    assert arrivals.set_aside == {"zero_offset": 1, "not_positive": 2, "duplicate": 2}
    assert arrivals.time.tolist() == [0.02, 0.05]
