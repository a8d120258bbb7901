import gzip
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nearsurf
from nearsurf.core.waves import Wave
from nearsurf.project.codec import CHUNK_BYTES
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.project.ranges import load_trace_range
from nearsurf.project.store import Store
from nearsurf.survey.corrections import Correction, Corrections
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.line import Line
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.traces import TraceEdits, TraceTable
from tests.support.converted import converted_folder
from tests.support.two_waves import RECEIVER_X, SOURCE_X, VERTICAL, add_copy, two_wave_project


@pytest.fixture
def path(tmp_path):
    return two_wave_project(tmp_path)


@pytest.fixture
def view(path):
    with nearsurf.open_project(path) as opened:
        yield opened


def made_of(path, traces, corrections=(), picks=None):
    with Project.create(path) as project, project.edit("Make") as edit:
        line = Line.through(np.array([0.0, 1e3]), np.zeros(2))
        edit.put(Kind.GEOMETRY, [traces, line, Corrections(tuple(corrections))])
        if picks:
            edit.add(Kind.PICKS, "picks", [picks])
    return path


def test_results_are_listed_with_wave_and_verdict(path, view):
    add_copy(path, Kind.STATICS, "S statics", "converted", Wave.PS)
    with Project(path) as project, project.edit("Move a pick") as edit:
        edit.update_rows(project.find(Kind.PICKS, "P picks"), Picks, np.array([0]), {"time": [0.1]})
    assert view.results().tolist() == [
        ("picks", "P picks", "p", "good", False),
        ("model", "P model", "p", "good", True),
        ("statics", "P statics", "p", "good", True),
        ("picks", "S picks", "s", "doubtful", False),
        ("model", "S model", "s", "doubtful", False),
        ("statics", "S statics", "s", "doubtful", False),
        ("statics", "converted", "s", "unchecked", False),
    ]
    assert view.result("statics", wave="s").verdict is None
    failed = view.result("model").checks[-1]
    assert (failed["where"], failed["mend"], failed["inherited_from"]) == (
        "x = 40 m",
        "Pick it again.",
        "S picks",
    )
    view.result("model").summary.clear()
    assert view.result("model").summary["verdict"] == "doubtful"


def test_results_are_chosen_by_name_or_wave(view):
    assert view.model()["velocity_0"].tolist() == [250, 250]
    assert view.model(wave="p").tolist() == [(0, 100, 4, 1000, 2000), (70, 100, 6, 1000, 2000)]
    assert set(view.statics()["static_ms"]) == {-16}
    assert set(view.statics(wave="p")["static_ms"]) == set(view.statics("P statics")["static_ms"]) == {-4}
    picks = view.picks(wave="p")
    assert picks["time_s"] == pytest.approx(np.abs(RECEIVER_X - SOURCE_X)[VERTICAL] / 1000)
    assert picks["trace_index"].tolist() == list(range(0, 48, 2))
    assert (set(picks["component"]), set(view.picks()["component"])) == ({"vertical"}, {"cross-line"})


def test_geometry_stations_and_shots(view):
    geometry = view.geometry()
    assert (view.trace_count, geometry["trace"][[0, -1]].tolist()) == (48, [1, 48])
    assert geometry["receiver_x"].tolist() == RECEIVER_X.tolist()
    assert view.stations()[["kind", "station", "x"]][2:4].tolist() == [("source", 3, 65), ("receiver", 1, 0)]
    assert view.shots()[1].tolist() == (2, 2, 35, "shots.sgy", 12, 16)


def assert_as_exported(view, path, what, name=None):
    table = getattr(view, what.replace("-", "_"))(*[name] if name else [])
    assert not table.flags.writeable
    nearsurf.run_step(path, nearsurf.ExportSettings(what=what, name=name, out=path.with_name("out.csv")))
    frame, written = pandas.DataFrame(table), pandas.read_csv(path.with_name("out.csv"), comment="#")
    assert list(frame)[: written.shape[1]] == list(written)
    for column in written:
        if table[column].dtype.kind == "U":
            assert frame[column].tolist() == written[column].tolist()
        else:
            assert frame[column].to_numpy(float) == pytest.approx(written[column].to_numpy(), abs=0.0051)


@pytest.mark.parametrize("what", ["geometry", "picks", "model", "statics"])
def test_pandas_takes_a_table_and_it_is_the_exported_one(path, view, what):
    assert_as_exported(view, path, what)


def test_a_grid_has_a_row_for_each_node(path, view):
    path.with_name("grid.csv").write_text("x,z,velocity\n0,100,400\n0,80,900\n70,100,500\n70,80,950\n")
    nearsurf.run_step(path, nearsurf.ImportSettings(model=path.with_name("grid.csv")))
    nodes = np.array(view.model()[["x", "z", "velocity"]].tolist())
    assert nodes == pytest.approx(np.array([[0, 100, 400], [0, 80, 900], [70, 100, 500], [70, 80, 950]]))


def test_the_tables_of_converted_waves(tmp_path_factory):
    path = converted_folder(tmp_path_factory) / "inverted.nearsurf"
    nearsurf.run_step(path, nearsurf.StaticsSettings(raypath=True))
    with nearsurf.open_project(path) as view:
        for what in ("dtau", "raypath-statics", "model"):
            assert_as_exported(view, path, what)
        assert len(view.dtau(wave="s"))
        assert len(np.unique(view.raypath_statics()["x"])) == 24


def test_gathers_by_shot_receiver_and_traces(path, view):
    shot = view.gather(shot=2, component="cross-line")
    assert shot.samples[:, 0].tolist() == list(range(18, 33, 2))
    assert shot.headers["offset"].tolist() == [10 * at - 35 for at in range(8)]
    assert shot.times.shape == shot.samples.shape == (8, 200)
    assert shot.times[3, [0, 5]] == pytest.approx([-0.01, 0])
    assert not any(each.flags.writeable for each in (shot.samples, shot.times, shot.headers))
    assert pandas.DataFrame(view.gather(receiver=8, component="vertical").headers)["shot"].tolist() == [
        1,
        2,
        3,
    ]
    assert view.gather(traces=range(46, 99)).samples[:, 0].tolist() == [47, 48]
    with Project(path) as project, project.edit("Kill and flip") as edit:
        edit.put(Kind.TRACE_EDITS, [TraceEdits(np.arange(48) == 9, np.arange(48) == 4)])
    edited = view.gather(traces=[9, 4, 0])
    assert edited.samples[:, 0].tolist() == [0, -5, 1]
    assert edited.headers[["killed", "flipped"]].tolist() == [(True, False), (False, True), (False, False)]


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda view: view.picks("mine"), 'no pick set named "mine"'),
        (lambda view: view.picks(3), "not the name"),
        (lambda view: view.picks("S picks", wave="p"), "is an S-wave pick set"),
        (lambda view: view.model(wave="sh"), "no wave 'sh'"),
        (lambda view: view.dtau(), "no Δτ pick set"),
        (lambda view: view.result("geometry"), "no kind of result"),
        (lambda view: view.geometry(traces=range(0, 9, 2)), "unbroken range"),
        (lambda view: view.geometry(traces=(0, 9)), "unbroken range"),
        (lambda view: view.geometry(traces=slice(-3, None)), "no trace's index"),
        (lambda view: view.geometry(traces=slice(0.5, 3)), "no trace's index"),
        (lambda view: view.gather(), "one of shot"),
        (lambda view: view.gather(shot=1, receiver=1), "one of shot"),
        (lambda view: view.gather(shot=0), "from 1 to 3"),
        (lambda view: view.gather(receiver=1.5), "from 1 to 8"),
        (lambda view: view.gather(traces=[48]), "no trace 48"),
        (lambda view: view.gather(traces=[[1], [2, 3]]), "whole numbers"),
        (lambda view: view.gather(traces=[]), "No recorded trace"),
        (lambda view: view.gather(shot=1, component="radial"), "vertical, cross-line"),
        (lambda view: view.close() or view.results(), "closed"),
    ],
)
def test_bad_arguments_are_refused(view, ask, words):
    with pytest.raises(nearsurf.InputError, match=words) as refusal:
        ask(view)
    assert Path(refusal.value.file).name == "line.nearsurf"


def test_a_missing_project_is_not_created(tmp_path):
    with pytest.raises(nearsurf.InputError, match="does not exist"):
        nearsurf.open_project(tmp_path / "none.nearsurf")
    assert not list(tmp_path.iterdir())


def test_a_project_of_format_1_is_read_and_left_as_it_is(tmp_path):
    path = tmp_path / "old.nearsurf"
    content = gzip.decompress((Path(__file__).parents[1] / "project/format-1.nearsurf.gz").read_bytes())
    path.write_bytes(content)
    with nearsurf.open_project(str(path)) as view:
        assert set(view.results()["verdict"]) == {"unchecked"}
        assert all(len(table) for table in (view.picks(traces=range(9)), view.model(), view.statics()))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (content, [path])


def test_only_the_range_is_read_and_it_is_corrected(tmp_path, monkeypatch):
    count = 400_000
    index = np.arange(count)
    traces = TraceTable.of(count, source_x=index // 100, receiver_x=index % 100)
    picks = Picks.none(count - 40).updated(
        index[: count - 40], index[: count - 40] / 1e6, np.nan, Origin.MANUAL
    )
    corrections = [
        Correction("reversed", index[-100:], reverse_spread=True),
        Correction("late", index[-200:-55], time_shift=0.02),
    ]
    path = made_of(tmp_path / "long.nearsurf", traces, corrections, picks)
    read, rows = [], Store.rows

    def counted(store, query, *arguments):
        found = rows(store, query, *arguments)
        read.extend(len(cell) for row in found for cell in row if isinstance(cell, bytes))
        return found

    monkeypatch.setattr(Store, "rows", counted)
    with nearsurf.open_project(path) as view:
        table = view.picks(traces=range(count - 60, count + 5))
        assert len(view.picks(traces=slice(count, None))) == len(view.geometry(traces=range(0))) == 0
    assert table["receiver_x"].tolist() == list(range(59, 39, -1))
    assert table["first_sample_time_s"].tolist() == 5 * [0.02] + 15 * [0]
    assert table["time_s"] == pytest.approx(index[-60:-40] / 1e6)
    assert 0 < sum(read) < 24 * CHUNK_BYTES < path.stat().st_size / 20


@given(st.data())
def test_any_range_is_that_part_of_the_corrected_survey(tmp_path_factory, data):
    some = st.lists(st.integers(0, 19), min_size=1, max_size=9, unique=True).map(np.array)
    correction = st.builds(
        Correction, st.just(""), some, st.sampled_from([0.0, 0.5]), st.sampled_from([None, (1.0, 2.0, 3.0)]),
        st.booleans(),
    )  # fmt: skip
    traces = TraceTable.of(20, receiver_x=np.arange(20.0))
    traces = traces.updated(np.arange(20), {"receiver_labels": StationLabels.of_points(np.arange(20))})
    corrections = data.draw(st.lists(correction, max_size=4))
    start, stop = sorted(data.draw(st.tuples(st.integers(0, 20), st.integers(0, 20))))
    with Project(made_of(tmp_path_factory.mktemp("range") / "p.nearsurf", traces, corrections)) as project:
        part, whole = load_trace_range(project, start, stop), load_survey(project).traces
    for column in ("receiver_x", "source_z", "first_sample_time"):
        assert getattr(part, column).tolist() == getattr(whole, column)[start:stop].tolist()
    assert part.receiver_labels.point.tolist() == whole.receiver_labels.point[start:stop].tolist()
