import shutil
from pathlib import Path

import pytest
from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.project.salvage import salvage
from nearsurf.steps.kept import keep_settings, kept_settings
from nearsurf.steps.settings import Settings
from nearsurf.survey.picks import Picks


class Look(Settings):
    gain: float = Field(default=1, gt=0)
    colour: str = "grey"
    logo: Path | None = None


@pytest.fixture
def path(tmp_path):
    (tmp_path / "job").mkdir()
    with Project.create(tmp_path / "job" / "line.nearsurf") as project:
        with project.edit("Add") as edit:
            edit.add(Kind.PICKS, "picks", [Picks.none(3)])
        keep_settings(project, "look", Look(gain=2.5, logo=tmp_path / "job" / "logo.png"))
    return project.path


def test_kept_settings_move_with_the_project_and_are_outside_history_and_undo(path, tmp_path):
    moved = Path(shutil.move(path.parent, tmp_path / "moved"))
    with Project(moved / path.name) as project:
        assert kept_settings(project, "look", Look) == Look(gain=2.5, logo=moved / "logo.png")
        project.kept.put("form", {"cell": "2"})
        project.kept.save()
        assert [item.action for item in project.history()] == ["Add"]
        assert project.undo_action is None


def test_two_programs_keep_each_others_groups(path):
    with Project(path) as one, Project(path) as other:
        one.kept.put("a", {"x": 1})
        other.kept.put("b", {"x": 2})
        other.kept.save()
        one.refresh()
        assert (one.kept.get("a"), one.kept.get("b")) == ({"x": 1}, {"x": 2})


def test_a_read_only_project_holds_them_while_it_is_open(path):
    before = path.read_bytes()
    with Project(path, read_only=True) as project:
        project.kept.put("look", {"gain": 3})
        project.kept.save()
        assert project.kept.get("look") == {"gain": 3}
    assert path.read_bytes() == before


def test_values_that_this_release_refuses_do_not_take_the_others_with_them(path):
    with Project(path) as project:
        project.kept.put("look", {"gain": -1, "colour": "red", "shine": True})
        assert kept_settings(project, "look", Look) == Look(colour="red")


def test_recovery_brings_them_along_and_damaged_ones_are_dropped(path, tmp_path):
    salvage(path, tmp_path / "saved.nearsurf", Monitor())
    path.write_bytes(path.read_bytes().replace(b'"gain": 2.5', b'"gain": 7.5'))
    with Project(tmp_path / "saved.nearsurf") as saved, Project(path) as damaged:
        assert saved.kept.get("look")["gain"] == 2.5
        assert damaged.kept.get("look") == {}
