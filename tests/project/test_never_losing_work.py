import errno
import gzip
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.project import schema, store
from nearsurf.project.connecting import uri_of
from nearsurf.project.contents import load_input_files, load_survey
from nearsurf.project.entries import Kind
from nearsurf.project.input_files import InputFiles
from nearsurf.project.integrity import sealed
from nearsurf.project.project import Project, is_project
from nearsurf.statics.solution import Statics
from nearsurf.steps.statics.datum import compute_statics
from nearsurf.steps.statics.datum_settings import StaticsSettings
from nearsurf.survey.picks import Picks

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, limits and permissions")


@pytest.fixture
def project(tmp_path):
    """Saved in format 1: two shots into twelve channels, over 5 m of 500 m/s on 2,000 m/s. Never write it anew."""
    path = tmp_path / "line.nearsurf"
    path.write_bytes(gzip.decompress(Path(__file__).with_name("format-1.nearsurf.gz").read_bytes()))
    return path


def befall(mishap, path):
    command = [sys.executable, "-m", "tests.project.mishaps", mishap, path]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2], check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def alter(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)
        for row in map(sealed, connection.execute("SELECT * FROM entry").fetchall()):
            connection.execute("UPDATE entry SET provenance = ? WHERE id = ?", (row[5], row[0]))


def test_a_project_of_the_first_format_opens_and_can_be_worked_on(project):
    with Project(project) as opened:
        survey, picks = load_survey(opened), opened.load(opened.find(Kind.PICKS), Picks)
        offset = np.abs(survey.offset)
        assert picks.time == pytest.approx(
            np.minimum(offset / 500, offset / 2000 + 0.02 * 0.9375**0.5), abs=1e-6
        )
        assert opened.load(opened.find(Kind.MODEL), LayeredModel).depth == pytest.approx(5, abs=0.2)
        saved = opened.load(opened.find(Kind.STATICS), Statics).receivers.total
        assert saved == pytest.approx(-5 / 500 - 5 / 2000, abs=4e-4)
        compute_statics(opened, StaticsSettings(datum=90, replacement_velocity=2000), Monitor())
        assert opened.load(opened.find(Kind.STATICS), Statics).receivers.total == pytest.approx(
            saved, abs=1e-4
        )


@posix
def test_a_hundred_kills_lose_no_finished_edit(project):
    edits, jobs, torn_writes = map(int, befall("kill", project).split())
    assert min(edits, jobs, torn_writes) > 0


@posix
def test_a_write_that_the_system_refuses_changes_nothing(project):
    Project(project).close()
    before = project.read_bytes()
    assert befall("fill_disk", project).endswith("has room. None 1\n")
    Project(project).close()
    assert project.read_bytes() == before


def test_work_goes_on_once_a_full_disk_has_room(project):
    with Project(project) as opened:
        opened._store.rows("PRAGMA max_page_count = 1")
        with pytest.raises(InputError, match="disk is full"), opened.edit("Add") as edit:
            edit.add(Kind.PICKS, "more", [Picks.none(50_000)])
        assert len(opened.entries(Kind.PICKS)) == 1
        opened._store.rows("PRAGMA max_page_count = 100000")
        with opened.edit("Add") as edit:
            edit.add(Kind.PICKS, "more", [Picks.none(50_000)])
        assert opened.find(Kind.PICKS).name == "more"


@posix
def test_in_a_read_only_folder_a_project_opens_and_refuses_edits(project):
    Project(project).close()
    # Another user must be able to reach it, which pytest's own folders forbid.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copy(project, folder))
        path.chmod(0o666)
        assert befall("read_only", path).endswith("folder of your own. None 1\n")
        assert path.read_bytes() == project.read_bytes()


@posix
def test_two_programs_keep_each_other_s_edits(project):
    with Project(project) as opened:
        first = opened.find(Kind.PICKS)
        assert befall("try_an_edit", project) == ""
        with opened.edit("Rename") as edit:
            edit.rename(first, "mine")
    with Project(project) as opened:
        assert [entry.name for entry in opened.entries(Kind.PICKS)] == ["mine", "count"]


def test_an_edit_waits_for_another_program_and_then_says_so(project, monkeypatch):
    monkeypatch.setattr(store, "_BUSY_SECONDS", 0.05)
    with Project(project) as first, Project(project) as second, first.edit("Slow"):
        with pytest.raises(InputError, match="Another program"), second.edit("Quick"):
            pass
        assert len(load_survey(second)) == 24


@pytest.mark.parametrize(
    "newer",
    [
        "PRAGMA user_version = 999",
        "UPDATE entry SET kind = 'hologram' WHERE kind = 'model'",
        """UPDATE entry SET layout = replace(layout, '"uncertainty":', '"colour":')""",
    ],
)
def test_a_newer_project_is_refused_untouched(project, newer):
    Project(project).close()
    alter(project, newer)
    before = {path: path.read_bytes() for path in project.parent.iterdir()}
    with pytest.raises(InputError, match="Update NearSurf"):
        Project(project)
    assert {path: path.read_bytes() for path in project.parent.iterdir()} == before


@pytest.mark.parametrize("fails", [False, True])
def test_a_migration_leaves_a_backup_and_is_whole_or_undone(project, monkeypatch, fails):
    def migrate(connection):
        connection.execute("DELETE FROM entry WHERE kind = 'statics'")
        if fails:
            raise InputError("No room.", "Make some.")

    Project(project).close()
    backup = project.with_name(f"line.format-{schema.current_version()}.nearsurf")
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, migrate])
        if fails:
            with pytest.raises(InputError, match="No room"):
                Project(project)
        else:
            with Project(project) as migrated:
                assert not migrated.entries(Kind.STATICS)
    for path in [backup, project][: 1 + fails]:
        with Project(path) as older:
            assert older.entries(Kind.STATICS)


def test_an_earlier_backup_is_not_replaced_by_a_migration(project):
    earlier = project.with_name("line.format-1.nearsurf")
    earlier.write_text("worked on since")
    Project(project).close()
    assert earlier.read_text() == "worked on since"
    with closing(sqlite3.connect(project.with_name("line.format-1.2.nearsurf"))) as backup:
        assert backup.execute("PRAGMA user_version").fetchone() == (1,)


@posix
def test_opening_a_project_again_keeps_the_write_lock(project):
    attempt = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
    nameless = project.rename(project.with_suffix(".db"))
    with Project(nameless) as first, first.edit("Slow"):
        Project(nameless).close()
        assert is_project(nameless)
        other = subprocess.run([sys.executable, "-c", attempt, nameless], capture_output=True, check=False)
    assert b"database is locked" in other.stderr


@pytest.mark.parametrize("has_links", [True, False])
def test_a_project_that_another_program_creates_first_is_used(project, monkeypatch, has_links):
    path, link = project.with_name("new.nearsurf"), os.link

    def too_late(scratch, target):
        if target == path:
            shutil.copyfile(project, path)
        if not has_links:
            raise PermissionError
        link(scratch, target)

    monkeypatch.setattr(os, "link", too_late)
    with pytest.raises(KeyboardInterrupt), Project.opened_or_created(path):
        raise KeyboardInterrupt
    with Project(path) as kept:
        assert len(load_survey(kept)) == 24


def test_of_two_programs_that_fill_a_new_project_the_second_is_refused(tmp_path):
    path = tmp_path / "new.nearsurf"

    def be_overtaken():
        with Project.opened_or_created(path) as slow:
            with Project.opened_or_created(path) as quick, quick.edit("Import") as edit:
                edit.put(Kind.FILES, [InputFiles(tables=("quick.csv",))])
            with slow.edit("Import") as edit:
                edit.put(Kind.FILES, [InputFiles(tables=("slow.csv",))])

    with pytest.raises(InputError, match="Another program changed the project's files"):
        be_overtaken()
    with Project(path) as kept:
        assert load_input_files(kept).tables == ("quick.csv",)


@pytest.mark.parametrize("other_has_written", [True, False])
def test_a_new_project_is_discarded_only_while_it_is_empty(tmp_path, other_has_written):
    path = tmp_path / "new.nearsurf"
    with Project.create(path) as first:
        if other_has_written:
            with Project(path) as other, other.edit("Add") as edit:
                edit.add(Kind.PICKS, "kept", [Picks.none(3)])
        first.discard_if_empty()
    assert path.exists() == other_has_written


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\Lines\100% #1?.nearsurf"), "file:///C:/Lines/100%25%20%231%3F.nearsurf"),
        (PureWindowsPath(r"\\server\share\é.nearsurf"), "file:////server/share/%C3%A9.nearsurf"),
    ],
)
def test_windows_paths_are_spelled_as_sqlite_takes_them(path, uri):
    assert uri_of(path) == uri


def test_an_old_project_in_a_folder_that_only_seems_writable_is_read_and_left_as_it_is(project, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    before = project.read_bytes()
    monkeypatch.setattr(Path, "touch", refuse)
    with Project(project) as opened:
        assert len(load_survey(opened)) == 24
        with pytest.raises(InputError, match="cannot be written"), opened.edit("Add"):
            pass
    assert project.read_bytes() == before


def test_a_lack_of_memory_is_an_error_of_the_input(project):
    with pytest.raises(InputError, match="not enough memory"), Project(project):
        np.empty(2**58)
