import numpy as np
import pytest

import nearsurf
from nearsurf import ExportSettings, ImportSettings, ImportStaticsSettings
from nearsurf.formats.segy.writer import write_segy
from nearsurf.survey.traces import TraceTable
from tests.support.grounds import read_csv
from tests.support.sps import write_sps_files

STATICS = "kind,x,static_ms\nS,5,-1\nS,25,-2\nR,0,-10\nR,10,-11\nR,20,-12\nR,30,-13\n"
GEOMETRY = """trace,source_x,receiver_x,source_line,source_point,source_index,receiver_line,receiver_point
1,5,0,7,1.5,1,1,4
2,5,10,7,1.5,1,1,2
3,5,20,7,1.5,1,=A B,3
4,5,30,7,1.5,1,,
5,25,0,7,3.5,1,1,4
6,25,10,7,3.5,2,1,2
7,25,20,7,3.5,2,=A B,3
8,25,30,7,3.5,2,,
"""


@pytest.fixture
def path(tmp_path):
    """Two shots into four receivers, with statics that were imported before any label was known."""
    traces = TraceTable.of(
        8, record=np.repeat([1, 2], 4), channel=np.tile([1, 2, 3, 4], 2), source_x=np.repeat([5.0, 25.0], 4),
        receiver_x=np.tile([0.0, 10, 20, 30], 2),
    )  # fmt: skip
    write_segy(tmp_path / "shots.sgy", traces, np.ones((8, 50), np.float32), 0.002)
    (tmp_path / "statics.csv").write_text(STATICS)
    nearsurf.run_step(tmp_path / "p.nearsurf", ImportSettings(files=[tmp_path / "shots.sgy"]))
    nearsurf.run_step(tmp_path / "p.nearsurf", ImportStaticsSettings(file=tmp_path / "statics.csv"))
    return tmp_path / "p.nearsurf"


def export(path, what, out, **settings):
    nearsurf.run_step(path, ExportSettings(what=what, out=path.with_name(out), **settings))
    return path.with_name(out)


def records(file, width):
    return [line[:width] for line in file.read_text().splitlines() if line[0] in "SR"]


def label_from_table(path):
    path.with_name("geometry.csv").write_text(GEOMETRY)
    nearsurf.run_step(path, ImportSettings(geometry=path.with_name("geometry.csv")))


def test_stations_without_labels_are_numbered(path):
    export(path, "statics", "out.sps")
    assert records(path.with_name("out.rps"), 30)[1] == "R      1.00      2.00  1   -11"
    assert "point" not in read_csv(export(path, "statics", "out.csv"))


@pytest.mark.parametrize(("revision", "form", "width"), [("2.1", "sps", 26), ("0", "sps0", 28)])
def test_sps_files_go_out_under_the_names_that_they_came_with(path, revision, form, width):
    sources = [(5001, 2001, 5, 0, 0), (5001, 2021, 25, 0, 0)]
    receivers = [(1001, 301 + at, 10 * at, 0, 0) for at in range(4)]
    relations = [(record, 5001, point, 1, 4, 1001, 301, 304) for record, point in ((1, 2001), (2, 2021))]
    given = write_sps_files(path.with_name("line"), sources, receivers, relations, revision)
    nearsurf.run_step(path, ImportSettings(sps=[given]))
    out = export(path, "statics", "out.sps", format=form)
    for suffix in (".sps", ".rps"):
        assert records(out.with_suffix(suffix), width) == records(given.with_suffix(suffix), width)
    assert [int(row[width:]) for row in records(out.with_suffix(".rps"), width + 4)] == [-10, -11, -12, -13]
    columns = np.loadtxt(export(path, "statics", "out.txt"), usecols=(1, 3))
    assert columns[1:3].tolist() == [[2021, -2], [301, -10]]


def test_a_place_with_two_labels_has_two_rows_and_one_with_none_takes_a_free_line(path):
    label_from_table(path)
    table = read_csv(export(path, "statics", "out.csv"))
    assert list(table)[5:9] == ["z", "line", "point", "static_ms"]
    assert table["static_ms"].tolist() == [-1, -2, -2, -10, -11, -12, -13]
    assert table["station"].tolist() == [1, 2, 2, 1, 2, 3, 4]
    assert table["line"].tolist() == ["7", "7", "7", "1", "1", "'=A B", ""]
    assert table["point"] == pytest.approx([1.5, 3.5, 3.5, 4, 2, 3, np.nan], nan_ok=True)
    out = export(path, "statics", "out.sps")
    assert records(out, 30)[1:] == ["S      7.00      3.50  1    -2", "S      7.00      3.50  2    -2"]
    assert records(out.with_suffix(".rps"), 21)[2:] == ["R      =A B      3.00", "R      2.00      4.00"]


@pytest.mark.parametrize("out", ["out.csv", "out.txt", "out.sps"])
def test_labelled_statics_are_imported_again(path, out):
    label_from_table(path)
    nearsurf.run_step(path, ImportStaticsSettings(file=export(path, "statics", out), name="again"))
    with nearsurf.open_project(path) as view:
        assert view.statics("again")["static_ms"] == pytest.approx([-1, -2, -2, -10, -11, -12, -13])


def test_an_exported_geometry_gives_a_new_project_the_labels(path):
    label_from_table(path)
    new = path.with_name("new.nearsurf")
    geometry = export(path, "geometry", "out.csv")
    nearsurf.run_step(new, ImportSettings(files=[path.with_name("shots.sgy")], geometry=geometry))
    with nearsurf.open_project(new) as view:
        assert view.geometry()["source_index"].tolist() == 5 * [1] + 3 * [2]
        assert view.geometry(traces=range(1, 4))["receiver_line"].tolist() == ["1", "=A B", ""]
        assert view.stations()["point"][:6].tolist() == [1.5, 3.5, 3.5, 4, 2, 3]
