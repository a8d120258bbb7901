import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.project import schema
from nearsurf.project.entries import Kind, Provenance
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.survey.picks import Origin, Picks


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "p.nearsurf") as project:
        yield project


def add_picks(project, name="picks", count=30_000, provenance=None):
    with project.edit("Add") as edit:
        return edit.add(Kind.PICKS, name, [Picks.none(count)], provenance)


def set_pick(project, entry, time):
    picks = project.load(entry, Picks).updated(np.array([-1]), time, np.nan, Origin.MANUAL)
    with project.edit("Pick") as edit:
        return edit.revise(entry, [picks])


def last_pick_on_disk(project):
    with Project(project.path) as reopened:
        return reopened.load(reopened.find(Kind.PICKS), Picks).time[-1]


def test_edits_undo_and_redo_reach_the_disk_at_once(project):
    set_pick(project, set_pick(project, add_picks(project), 0.1), 0.2)
    assert last_pick_on_disk(project) == 0.2
    project.undo()
    assert last_pick_on_disk(project) == 0.1
    assert [item.action for item in project.history()] == ["Add", "Pick"]
    project.redo()
    assert last_pick_on_disk(project) == 0.2


def test_an_edit_that_fails_leaves_no_trace(project):
    entry, before = add_picks(project), project.path.read_bytes()

    def fail():
        with project.edit("Doomed") as edit:
            edit.remove(entry)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert project.path.read_bytes() == before
    assert project.entries(Kind.PICKS) == [entry]


def test_names_are_never_reused_and_stay_text(project):
    name = "x'); DROP TABLE entry; --"
    first, second = add_picks(project, name, 3), add_picks(project, name, 3)
    assert second.name == f"{name} 2"
    assert (project.find(Kind.PICKS, name), project.find(Kind.PICKS)) == (first, second)
    with pytest.raises(InputError, match="Name one of"):
        project.find(Kind.PICKS, "other")


def test_a_result_is_outdated_while_anything_under_it_differs(project):
    picks = add_picks(project)
    middle = add_picks(project, provenance=Provenance(inputs={picks.id: picks.fingerprint}))
    top = add_picks(project, provenance=Provenance(inputs={middle.id: middle.fingerprint}))
    assert not project.is_outdated(top)
    set_pick(project, picks, 0.1)
    assert project.is_outdated(top)
    project.undo()
    assert not project.is_outdated(top)


def test_another_program_s_edit_is_neither_overwritten_nor_undone(project):
    entry = add_picks(project)
    with Project(project.path) as other:
        set_pick(other, other.find(Kind.PICKS), 0.3)
    with pytest.raises(InputError, match="changed or deleted meanwhile"):
        set_pick(project, entry, 0.1)
    project.undo()
    assert last_pick_on_disk(project) == 0.3


def test_a_newer_format_is_refused_and_an_older_one_migrated(project, monkeypatch):
    def rename_all(connection):
        connection.execute("UPDATE entry SET name = 'migrated'")

    add_picks(project)
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, rename_all])
        with Project(project.path) as migrated:
            assert migrated.find(Kind.PICKS).name == "migrated"
    with pytest.raises(InputError, match="Update NearSurf"):
        Project(project.path)


def test_another_program_s_database_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE t (a)")
    with pytest.raises(InputError, match="not a NearSurf project"):
        Project(tmp_path / "other.db")


def test_a_project_moves_with_its_records(processed, small_line, tmp_path):
    moved = shutil.move(processed.parent, tmp_path / "elsewhere é")
    with Project(moved / processed.name) as project, TraceReader(project) as read:
        np.testing.assert_array_equal(read(np.array([70, 3])).samples, small_line.samples[[70, 3]])
