import numpy as np
import pytest

import nearsurf
from nearsurf.picking.preprocessing.blows import BlowCombiner, Blows, least_blow_correlation
from nearsurf.project.contents import load_survey
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.survey.components import Component
from tests.support.grounds import flat_layer_times
from tests.support.shear_line import DEPTH, VP, VS, arrival, write_shear_line


def far_traces(tmp_path, blows, way):
    """Cross-line traces whose two waves do not overlap, combined; those waves alone; and the blows' likeness."""
    path = tmp_path / "line.nearsurf"
    records = write_shear_line(tmp_path / "shots.sgy", blows=blows, noise=0)
    nearsurf.run_step(path, nearsurf.ImportSettings(files=[records]))
    with Project(path) as project, TraceReader(project) as reader:
        survey = load_survey(project).of_component(Component.CROSS_LINE)
        traces = survey.shots[0][-8:]
        combined = BlowCombiner(survey, reader, way)(traces).samples
        likeness = least_blow_correlation(survey, reader)
    p_time, s_time = (flat_layer_times(survey.offset[traces], speeds, (DEPTH,)) for speeds in (VP, VS))
    return combined, arrival(p_time, 70) / 3, arrival(s_time, 40), likeness


@pytest.mark.parametrize("blows", [(1, -1), (1, 1, -1, -1), (1, -1, 1, -1), (1, 1, -1)])
def test_the_difference_of_the_two_sides_is_the_s_wave_in_whatever_order_they_were_struck(tmp_path, blows):
    combined, _, s_wave, likeness = far_traces(tmp_path, blows, Blows.SUBTRACT)
    np.testing.assert_allclose(combined, s_wave, atol=1e-3)
    assert likeness < -0.5


def test_the_stack_of_opposite_blows_is_the_p_wave(tmp_path):
    combined, p_wave, _, _ = far_traces(tmp_path, (1, -1), Blows.STACK)
    np.testing.assert_allclose(combined, p_wave, atol=1e-5)


def test_the_stack_of_like_blows_is_one_of_them(tmp_path):
    combined, p_wave, s_wave, likeness = far_traces(tmp_path, (1, 1, 1), Blows.STACK)
    np.testing.assert_allclose(combined, p_wave + s_wave, atol=1e-5)
    assert likeness == pytest.approx(1)
