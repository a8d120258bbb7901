import numpy as np
import pytest

from nearsurf.project.codec import CHUNK_BYTES
from nearsurf.project.entries import Kind, Provenance
from nearsurf.project.project import Project
from nearsurf.project.row_edits import current_picks, set_picks
from nearsurf.survey.picks import Origin, Picks

PER_CHUNK = CHUNK_BYTES // 8
COUNT = 12 * PER_CHUNK + 5
TIMES = np.arange(COUNT) / 1e6


def manual(times):
    return Picks.none(len(times)).updated(np.arange(len(times)), times, np.nan, Origin.MANUAL)


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "line.nearsurf") as opened:
        with opened.edit("Make") as edit:
            picks = Picks.none(COUNT).updated(np.arange(COUNT), TIMES, 0.001, Origin.AUTOMATIC)
            entry = edit.add(Kind.PICKS, "picks", [picks])
            edit.add(Kind.PICKS, "made from them", [picks], Provenance(inputs={entry.id: entry.fingerprint}))
        yield opened


def move(project, rows, times):
    with project.edit("Move") as edit:
        set_picks(project, edit, project.find(Kind.PICKS, "picks"), COUNT, np.array(rows), manual(times))


def times_in(project, name="picks"):
    return current_picks(project, project.find(Kind.PICKS, name), COUNT).time


def test_rows_in_any_order_reach_memory_and_file_and_are_undone(project):
    rows = [COUNT - 1, PER_CHUNK, 0, PER_CHUNK - 1]
    expected = TIMES.copy()
    expected[rows] = 1, 2, 3, 4
    move(project, rows, [1, 2, 3, 4])
    for step, times in ((lambda: None, expected), (project.undo, TIMES), (project.redo, expected)):
        step()
        with Project(project.path) as afresh:
            for each in (project, afresh):
                np.testing.assert_array_equal(times_in(each), times)
        assert project.is_outdated(project.find(Kind.PICKS, "made from them")) == (times is expected)
    np.testing.assert_array_equal(times_in(project, "made from them"), TIMES)


def test_the_fingerprint_is_that_of_the_same_picks_written_whole(project):
    move(project, [7, 3 * PER_CHUNK], [1, 2])
    entry = project.find(Kind.PICKS, "picks")
    with project.edit("Copy") as edit:
        assert edit.add(Kind.PICKS, "copy", project.parts(entry)).fingerprint == entry.fingerprint


def test_one_pick_writes_one_piece_of_each_column(project):
    with project.edit("Move") as edit:
        set_picks(project, edit, project.find(Kind.PICKS, "picks"), COUNT, np.array([5]), manual([1]))
        assert sum(table == "chunk" and key[0] != "edits" for table, key in edit.patch) == len(
            vars(manual([1]))
        )


def test_a_range_across_pieces_is_read_alone(project):
    rows = slice(PER_CHUNK - 3, 2 * PER_CHUNK + 3)
    with Project(project.path) as afresh:
        part = afresh.load_rows(afresh.find(Kind.PICKS, "picks"), Picks, rows)
    np.testing.assert_array_equal(part.time, TIMES[rows])
