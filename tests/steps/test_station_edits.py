import numpy as np
import pytest

import nearsurf
from nearsurf.core.checks import Verdict
from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import geometry_entry, load_survey
from nearsurf.project.project import Project
from nearsurf.steps.first_breaks.field_errors import set_corrections
from nearsurf.steps.importing.station_edits import (
    StationEdit,
    edit_stations,
    first_traces,
    sources_on_surface,
)
from nearsurf.survey.corrections import Correction
from tests.support.areal import write_areal_picks
from tests.support.grounds import write_flat_layer_picks


@pytest.fixture
def project(tmp_path):
    """Shots every 20 m from -2 m, into receivers every 4 m from 0 to 96 m, all at zero elevation."""
    picks = write_flat_layer_picks(tmp_path / "picks.csv")
    nearsurf.run_step(tmp_path / "line.nearsurf", nearsurf.ImportSettings(picks=picks))
    with Project(tmp_path / "line.nearsurf") as project:
        yield project


def change(project, role, rows, **values):
    traces = first_traces(load_survey(project), role)[rows]
    columns = {name: np.array(each, float) for name, each in values.items()}
    edit_stations(project, StationEdit(role, traces, columns), "Edit", Monitor())
    return load_survey(project)


def test_elevations_reach_every_trace_and_shots_follow_on_request(project):
    survey = change(project, "receiver", slice(None), z=np.arange(25) * 0.4)
    np.testing.assert_allclose(survey.traces.receiver_z, survey.traces.receiver_x / 10)
    edit_stations(project, sources_on_surface(survey), "Raise", Monitor())
    np.testing.assert_allclose(load_survey(project).sources.z, [0, 1.8, 3.8, 5.8, 7.8, 9.6])
    project.undo()
    project.undo()
    assert not load_survey(project).traces.receiver_z.any()


def test_the_geometry_is_judged_anew_after_each_edit(project):
    change(project, "receiver", [5], z=[60])
    assert geometry_entry(project).verdict is not Verdict.GOOD
    change(project, "receiver", [5], z=[0.5])
    assert geometry_entry(project).verdict is Verdict.GOOD


@pytest.mark.parametrize(
    ("role", "values", "said"),
    [
        ("receiver", {"x": [4]}, "Two receivers"),
        ("source", {"x": [18]}, "Two shots"),
        ("receiver", {"x": [80_000]}, "Far from its neighbours"),
        ("source", {"depth": [-3]}, "negative"),
        ("source", {"z": [1e300]}, "too large"),
    ],
)
def test_impossible_values_change_nothing(project, role, values, said):
    with pytest.raises(InputError, match=said):
        change(project, role, [2], **values)
    assert project.undo_action is None


def test_edits_show_through_the_corrections_of_field_errors(project):
    shots = load_survey(project).shots
    corrections = [
        Correction("Reversed", shots[1], reverse_spread=True),
        Correction("Misplaced", shots[2], source=(42.0, 0.0, 0.0)),
    ]
    set_corrections(project, corrections, "Correct")
    survey = change(project, "receiver", [1], x=[5], point=[102])
    assert len(survey.receivers) == 25
    assert survey.traces.receiver_x[shots[1]][-3:].tolist() == [8, 5, 0]
    assert survey.receivers.labels.point[1] == 102
    survey = change(project, "source", [2], x=[44], depth=[1.5])
    assert (survey.sources.x[2], survey.sources.depth[2]) == (44, 1.5)


def test_records_at_one_station_share_its_elevation_and_can_part_again(processed):
    with Project(processed) as project:
        sources = load_survey(project).sources
        x, z = sources.easting, sources.z
        assert len(change(project, "source", [2], x=[x[1]]).sources) == len(sources) - 1
        survey = change(project, "source", [2], z=[z[1] + 1])
        assert survey.traces.source_z[survey.shots.first_rows][:4].tolist() == [
            z[0],
            z[1] + 1,
            z[1] + 1,
            z[3],
        ]
        survey = change(project, "source", [2], x=[x[2]], z=[z[2]])
        assert survey.sources.z[:3].tolist() == [z[0], z[1] + 1, z[2]]


def test_a_3d_survey_stays_one(tmp_path):
    nearsurf.run_step(
        tmp_path / "3d.nearsurf", nearsurf.ImportSettings(picks=write_areal_picks(tmp_path / "p.csv"))
    )
    with Project(tmp_path / "3d.nearsurf") as project:
        before = load_survey(project)
        edit_stations(
            project,
            sources_on_surface(change(project, "receiver", slice(None), z=[7] * len(before.receivers))),
            "Lower",
            Monitor(),
        )
        after = load_survey(project)
    assert after.is_areal
    assert set(after.sources.z) == set(after.receivers.z) == {7}
    np.testing.assert_array_equal(after.offset, before.offset)
