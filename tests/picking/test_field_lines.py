import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.picking.qc.field_errors import FieldErrors, find_field_errors
from tests.picking.lines import load_line
from tests.picking.records import pick


@pytest.mark.parametrize(
    ("name", "median", "share"), [("fontaines-salees", 8e-4, 0.95), ("refrapy-1", 1e-3, 0.85)]
)
def test_picks_agree_with_the_published_ones_and_show_no_field_errors(shared, name, median, share):
    line = load_line(shared, name)
    picks = pick(line)
    errors = np.nan_to_num(np.abs(picks.time - line.onset)[np.isfinite(line.onset)], nan=1)
    assert np.median(errors) < median
    assert np.mean(errors <= 0.003) >= share
    assert find_field_errors(line.survey, picks, None, Monitor()) == FieldErrors((), (), (), ())


def test_the_four_early_triggers_are_found(shared):
    line = load_line(shared, "fontaines-salees")
    line = line.with_headers(first_sample_time=np.full(len(line.survey), -0.2))
    found = find_field_errors(line.survey, pick(line), None, Monitor()).trigger_delays
    assert {fault.shot: fault.delay for fault in found} == pytest.approx(
        {5: 0.07, 6: 0.0705, 7: 0.0615, 21: 0.068}, abs=0.002
    )


def test_station_numbers_taken_for_metres_are_fixed(shared):
    line = load_line(shared, "fontaines-salees")
    wrong = line.with_headers(source_x=line.survey.shot.astype(float))
    found = find_field_errors(wrong.survey, pick(wrong), None, Monitor()).misplaced_sources
    assert len(found) >= 27
    assert [fault.x for fault in found] == pytest.approx(
        line.survey.sources.x[[fault.shot for fault in found]], abs=line.survey.spacing
    )
