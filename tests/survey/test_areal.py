import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.survey.areal import ArealSurvey, covers_an_area
from nearsurf.survey.midpoint_bins import MidpointBins
from nearsurf.survey.traces import TraceTable
from tests.support.areal import CORNER, columns_of, crossing_lines, every_pair


def table(sources, receivers):
    columns = columns_of(*every_pair(sources, receivers))
    return TraceTable.of(len(columns["source_x"]), **columns)


def lines_of(survey, receivers):
    places = survey.receivers.easting + 1j * survey.receivers.northing
    return survey.receiver_lines.line[np.abs(receivers[:, None] - places).argmin(1)]


@pytest.mark.parametrize("degrees", [0, 20, 44, 60, 90, 120, 170])
def test_lines_are_found_at_any_bearing_with_gaps_scatter_and_skids(degrees):
    random = np.random.default_rng(degrees)
    sources, receivers = crossing_lines(bearing=np.radians(degrees))
    receivers = receivers + random.normal(0, 0.5, (len(receivers), 2)) @ [1, 1j]
    receivers[[7, 50]] += 12j * np.exp(1j * np.radians(degrees))
    kept = np.delete(np.arange(len(receivers)), [30, 31, 32, 33, 80])
    traces = table(sources, receivers[kept])
    survey = ArealSurvey(traces)
    found = lines_of(survey, receivers[kept])
    assert covers_an_area(traces)
    assert (len(survey.receiver_lines), len(survey.source_lines)) == (5, 4)
    assert (found == kept // 21).all() or (found == 4 - kept // 21).all()
    assert (np.diff(survey.receiver_lines.line[survey.receiver[survey.shots[0]]]) >= 0).all()


def test_a_cross_and_a_scatter_are_3d_and_a_bend_or_a_mistyped_station_is_not():
    arm, random = np.arange(-100.0, 101, 5), np.random.default_rng(0)
    cross = CORNER + np.append(arm, 1j * arm[arm != 0])
    mistyped = CORNER + arm * np.exp(0.3j) + 300j * (arm == 20)
    bend = CORNER + 100 * np.exp(1j * np.linspace(0, 3, 60))
    scatter = CORNER + random.uniform(0, 200, (300, 2)) @ [1, 1j]
    areal = [covers_an_area(table(each[::9] + 1, each)) for each in (cross, scatter, bend, mistyped)]
    assert areal == [True, True, False, False]
    assert sorted(np.bincount(ArealSurvey(table(cross[::9] + 1, cross)).receiver_lines.line)) == [40, 41]


def test_a_3d_survey_has_no_line_to_give():
    with pytest.raises(InputError, match="receiver-line"):
        _ = ArealSurvey(table(*crossing_lines())).line


def test_every_midpoint_of_a_regular_layout_is_the_middle_of_its_bin():
    sources, receivers = crossing_lines(lines=3)
    traces = table(sources, receivers[np.arange(len(receivers)) // 21 != 1])
    bins = MidpointBins.of(ArealSurvey(traces))
    midpoints = (
        np.column_stack([traces.source_x + traces.receiver_x, traces.source_y + traces.receiver_y]) / 2
    )
    assert bins.size == pytest.approx((5, 10))
    np.testing.assert_allclose(bins.centres[bins.of_trace], midpoints, rtol=0, atol=1e-3)
