import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats import pick_files as files
from nearsurf.formats import pick_readers as readers
from nearsurf.formats.tables.picks import pick_rows
from nearsurf.formats.tables.reader import read_table
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable

SOURCE, RECEIVER = np.repeat([-2.25, 10.0], 4), np.tile([0, 5, 12.125, 20], 2)
SURVEY = Survey(
    TraceTable.of(8, source_x=SOURCE, source_z=SOURCE / 5, receiver_x=RECEIVER, receiver_z=RECEIVER / 5)
)
TIME = np.abs(SOURCE - RECEIVER) / 730
PICKS = Picks.none(8).updated(np.arange(1, 8), TIME[1:], 0.0005, Origin.MANUAL)
FORMATS = {
    "sgt": (lambda path, picks: files.write_sgt(path, SURVEY, picks, "Two\nlines"), readers.read_sgt),
    "vs": (lambda path, picks: files.write_vs(path, SURVEY, picks), readers.read_vs),
    "in": (
        lambda path, picks: files.write_rayinvr_picks(path, SURVEY, picks, Monitor()),
        readers.read_rayinvr_picks,
    ),
}


def read_text(tmp_path, read, text, monitor=None):
    (tmp_path / "picks").write_text(text)
    return read(tmp_path / "picks", monitor or Monitor())


@pytest.mark.parametrize("suffix", FORMATS)
def test_picks_are_read_back(tmp_path, suffix):
    path, (write, read) = tmp_path / f"picks.{suffix}", FORMATS[suffix]
    write(path, PICKS)
    back = read(path, Monitor())
    assert back.picks.time == pytest.approx(TIME[1:], abs=1e-7)
    assert back.picks.uncertainty == pytest.approx([np.nan if suffix == "vs" else 0.0005] * 7, nan_ok=True)
    for name, column in back.geometry.columns.items():
        assert column == pytest.approx(getattr(SURVEY.traces, name)[1:])
    with pytest.raises(InputError, match="cut off"):
        read_text(tmp_path, read, "\n".join(path.read_text().splitlines()[:-5]))
    with pytest.raises(InputError, match="no picks"):
        write(path, Picks.none(8))


def test_rayinvr_shots_are_split_by_side_and_missing_errors_are_reported(tmp_path):
    monitor = Monitor()
    files.write_rayinvr_picks(
        tmp_path / "tx.in", SURVEY, PICKS.updated(np.array([1]), 0.01, np.nan, Origin.MANUAL), monitor
    )
    rows = np.genfromtxt(tmp_path / "tx.in", delimiter=10)
    assert rows[rows[:, 3] < 1, :2].tolist() == [[-0.00225, 1], [0.01, -1], [0.01, 1], [0, 0]]
    assert "1 picks had none" in monitor.warnings[0]


def test_rayinvr_fields_may_touch_and_later_phases_are_dropped(tmp_path):
    text = "     0.000     1.000     0.000         0\n  0.1000000.09000000     0.002         2\n"
    text += "     0.100     0.050     0.001         1\n     0.000     0.000     0.000        -1\n"
    assert read_text(tmp_path, readers.read_rayinvr_picks, text).picks.time.tolist() == [0.05]


def test_sgt_columns_follow_their_comment(tmp_path):
    text, monitor = (
        "2\n# x y z\n0 7 0\n10 8 0\n2\n# g s err t valid\n2 1 0.001 0.02 1\n1 2 0.001 0.02 0\n0\n",
        Monitor(),
    )
    rows = read_text(tmp_path, readers.read_sgt, text, monitor)
    assert rows.geometry.columns["receiver_z"].tolist() == [8, 7]
    assert rows.picks.time == pytest.approx([0.02, np.nan], nan_ok=True)
    assert "1 times" in monitor.warnings[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("0 1 0.02", "lists 2"), ("1 2 20", "no ground has"), ("1 2 x", "Line 5"), ("1 2", "3 numbers")],
)
def test_a_faulty_sgt_row_is_explained(tmp_path, row, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, readers.read_sgt, f"2\n0 0\n10 0\n1\n{row}\n")


@pytest.mark.parametrize(
    "name",
    [
        "gesp19/GESP19LP1.sgt",
        "koenigsee/koenigsee.sgt",
        "schilthorn/rst.data",
        "refrapy-1/field_example_01.sgt",
    ],
)
def test_published_files_agree_with_their_tables(shared, name):
    path = shared / "field" / name
    found = readers.read_sgt(path, Monitor())
    expected = pick_rows(read_table(path.with_name("picks.csv"), ["time"]), Monitor())

    def ordered(rows):
        traces = rows.geometry.as_traces()
        table = np.column_stack([traces.source_x, traces.receiver_x, traces.receiver_z, rows.picks.time])
        return np.array(sorted(table[rows.picks.time > 0].tolist()))

    assert ordered(found) == pytest.approx(ordered(expected), abs=1e-6)


def test_a_published_seisimager_file(shared):
    rows = readers.read_vs(shared / "field/refrapy-1/earlier-picks/pick_comp.vs", Monitor())
    assert (len(rows.picks), rows.geometry.columns["source_x"][0]) == (120, -20)
    assert rows.picks.time[0] == pytest.approx(0.054641462)
