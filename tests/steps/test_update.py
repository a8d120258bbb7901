import numpy as np
import pytest

from nearsurf.core.errors import CancelledError
from nearsurf.core.monitor import Monitor
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import RESULT_NOUNS, Kind
from nearsurf.project.project import Project
from nearsurf.statics.solution import Statics
from nearsurf.statics.velocity_field import VelocityField
from nearsurf.steps.catalog import load_step
from nearsurf.steps.updating import UpdateSettings, outdated_results, update
from nearsurf.survey.picks import Origin, Picks


@pytest.fixture
def project(processed):
    with Project(processed) as project:
        yield project


def run(project, command, **settings):
    step = load_step(command)
    return step.run(project, step.settings(**settings), Monitor())


def updated(project, **settings):
    return update(project, UpdateSettings(**settings), Monitor())


def delay_picks(project, seconds=0.004, name=None):
    """All but the direct wave, by hand."""
    entry = project.find(Kind.PICKS, name)
    picks = project.load(entry, Picks)
    far = np.flatnonzero(picks.picked & (np.abs(load_survey(project).offset) > 60))
    with project.edit("Pick") as edit:
        edit.revise(entry, [picks.updated(far, picks.time[far] + seconds, np.nan, Origin.MANUAL)])


def raise_ground(project):
    table = project.path.with_name("levels.csv")
    table.write_text("x,z\n-100,200\n1000,211\n")
    run(project, "import", topography=table)


def names(project, kind):
    return [entry.name for entry in project.entries(kind)]


def totals(project, name=None):
    return project.load(project.find(Kind.STATICS, name), Statics).receivers.total


def test_each_result_is_made_again_from_its_own_inputs_with_its_own_settings(project):
    model = project.find(Kind.MODEL).name
    run(project, "statics", datum=150, replacement_velocity=1900, name="low")
    run(project, "delay-time", top_velocity=900, name="fast")
    before = totals(project, "low")
    delay_picks(project)
    summary = updated(project)
    assert [each["name"] for each in summary["updated"]] == [model, "datum statics", "low", "fast"]
    assert outdated_results(project) == []
    assert (project.find(Kind.MODEL).name, project.find(Kind.STATICS).name) == ("fast", "low")
    assert np.array_equal(totals(project, "low (old)"), before)
    run(project, "delay-time", name="afresh")
    run(project, "statics", datum=150, replacement_velocity=1900)
    assert np.array_equal(totals(project, "low"), totals(project))
    assert np.mean(totals(project, "low") - before) < -0.001


def test_an_update_is_one_step_of_undo_and_a_second_does_nothing(project):
    delay_picks(project)
    before = [project.entries(kind) for kind in RESULT_NOUNS]
    updated(project)
    saved = project.path.read_bytes()
    assert updated(project)["updated"] == []
    assert project.path.read_bytes() == saved
    project.undo()
    assert [project.entries(kind) for kind in RESULT_NOUNS] == before


def test_a_cancelled_update_changes_nothing(project):
    class Impatient(Monitor):
        def on_progress(self, stage, done, total):
            if (stage, done) == ("Updating", 1):
                self.cancel()

    delay_picks(project)
    saved = project.path.read_bytes()
    with pytest.raises(CancelledError):
        update(project, UpdateSettings(), Impatient())
    assert project.path.read_bytes() == saved


def test_manual_picks_outlive_a_change_of_the_geometry(project):
    entry, trace = project.find(Kind.PICKS), np.array([20])
    with project.edit("Pick") as edit:
        edit.revise(entry, [project.load(entry, Picks).updated(trace, 0.1234, np.nan, Origin.MANUAL)])
    raise_ground(project)
    assert updated(project, keep_old=False)["left_outdated"] == []
    assert project.load(project.find(Kind.PICKS), Picks).time[20] == 0.1234
    assert [len(project.entries(kind)) for kind in (Kind.PICKS, Kind.MODEL, Kind.STATICS)] == [1, 1, 1]
    assert not project.is_outdated(project.find(Kind.STATICS))


def test_an_input_is_followed_through_a_rename_and_earlier_updates(project):
    model = project.find(Kind.MODEL)
    run(project, "statics", model=model.name, name="named")
    with project.edit("Rename") as edit:
        edit.rename(model, "first")
    run(project, "delay-time", top_velocity=900, name=model.name)
    for _ in range(2):
        delay_picks(project, 0.002)
        assert updated(project)["left_outdated"] == []
        assert project.find(Kind.STATICS, "named").provenance.summary["model"] == "first"
    assert {"first (old)", "first (old) 2"} < set(names(project, Kind.MODEL))


def test_what_cannot_be_made_again_is_named_and_the_rest_is_updated(project):
    run(project, "residual-statics", method="first-breaks")
    gone = project.find(Kind.MODEL)
    run(project, "delay-time", name="second")
    with project.edit("Delete") as edit:
        edit.remove(gone)
    delay_picks(project)
    summary = updated(project)
    assert [each["name"] for each in summary["updated"]] == ["second"]
    assert [each["name"] for each in summary["left_outdated"]] == ["datum statics", "residual statics"]
    assert "deleted" in summary["left_outdated"][0]["description"]
    assert summary["verdict"] != "good"


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_stack_follows_and_velocities_picked_by_hand_stay(project, by_hand):
    run(project, "stack", velocity=2000)
    if by_hand:
        with project.edit("Pick velocities") as edit:
            edit.revise(project.find(Kind.VELOCITIES), [VelocityField.constant(2345, 1)])
    raise_ground(project)
    assert updated(project, keep_old=False)["left_outdated"] == []
    assert not any(project.is_outdated(each) for kind in RESULT_NOUNS for each in project.entries(kind))
    assert names(project, Kind.STACK) == ["midpoint stack"]
    field = project.load(project.find(Kind.VELOCITIES, "stacking velocities"), VelocityField)
    assert field.functions[0].velocity[0] == (2345 if by_hand else 2000)
