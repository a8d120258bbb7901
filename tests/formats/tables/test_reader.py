import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.tables.picks import pick_rows
from nearsurf.formats.tables.reader import has_headings, read_table
from nearsurf.formats.tables.writer import as_text, write_table

PLAIN = "x,z\n0,1200.5\n10.25,-3\n"


def read_picks(path, monitor):
    return pick_rows(read_table(path, ["time"]), monitor)


def table_of(tmp_path, text, encoding="utf-8", required=("x", "z")):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "t.csv", required)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((PLAIN, encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        (PLAIN.replace("\n", "\r"), "ascii"),
        ("Profil été\r\n\r\nX;Z;\r\n0;1.200,5;\r\n;;\r\n10,25;-3;\r\n", "cp1252"),
        ("# x z\n  0   1200.5\n# a remark\n 10.25  −3", "utf-8"),
        ('Elevation (m)\tDistance [m]\n"1,200.5"\t0\n-3\t1.025e1\n', "utf-8"),
        ("x,z\n[km],(m)\n0,1200.5\n0.01025,-3\n", "utf-8"),
        ("x_km,z\n0,1200.5\n0.01025,-3\n", "utf-8"),
    ],
)
def test_ordinary_variations_read_alike(tmp_path, text, encoding):
    table = table_of(tmp_path, text, encoding)
    assert np.array([table.numbers("x"), table.numbers("z")]) == pytest.approx(
        np.array([[0, 10.25], [1200.5, -3]])
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y\n1,2\n", "no column z"),
        ("x,z\n", "no rows"),
        ("x,z\n1,2\n3,high\n", 'Line 3: z is "high"'),
        ("z,x\n1,2\n#DIV/0!,4\n", 'Line 3: z is "#DIV/0!"'),
        ("x,z_m\nm,ft\n1,2\n", "Keep one of the two"),
        ("x,z\n1,2\n3,\n", "Line 3: z has no usable value"),
        ("x,z\n1,2\n3", "cut off"),
        ("x,z\n1,5,2,5\n", "4 values under 2"),
        ("x;z\n1;1,200\n", "decimal comma or a comma between thousands"),
        ("x,z,elevation\n1,2,3\n", "could be z"),
        ("x,z\0\0\0\1", "not a text table"),
    ],
)
def test_what_cannot_be_read_is_located(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        table_of(tmp_path, text).numbers("z")


@pytest.mark.parametrize(
    ("heading", "value", "warned"), [("time_ms", 50, False), ("t", 50, True), ("t", 0.05, True)]
)
def test_the_unit_of_time_is_read_or_announced(tmp_path, heading, value, warned):
    (tmp_path / "p.csv").write_text(f"Shot X,Geophone X,{heading},err\n0,40,{value},{value / 50}\n")
    monitor = Monitor()
    picks = read_picks(tmp_path / "p.csv", monitor).picks
    assert (picks.time[0], picks.uncertainty[0], bool(monitor.warnings)) == pytest.approx(
        (0.05, 0.001, warned)
    )


def test_a_point_among_decimal_commas_parts_thousands(tmp_path):
    assert table_of(tmp_path, "x;z\n990;0,5\n1.020;1\n").numbers("x").tolist() == [990, 1020]


def test_a_table_beyond_the_limit_is_refused_before_it_is_split(tmp_path):
    with pytest.raises(InputError, match="takes up to 20,000,000"):
        table_of(tmp_path, "x,z" + "\n" * 20_000_001)


def test_milliseconds_under_a_heading_of_seconds_are_refused(tmp_path):
    (tmp_path / "p.csv").write_text("source_x,receiver_x,time_s\n0,40,50\n")
    with pytest.raises(InputError, match=r"0\.8 m/s"):
        read_picks(tmp_path / "p.csv", Monitor())


def test_names_stay_text_in_a_spreadsheet_and_come_back(tmp_path):
    names = ["=SUM(A1).sgy", "#3, north.sgy", '-"é".sgy', "'a.sgy"]
    write_table(tmp_path / "t.csv", ["from a,=1+1\nb"], {"file": as_text(names)})
    lines = (tmp_path / "t.csv").read_text(encoding="utf-8").splitlines()
    assert lines[:3] == ["# from a =1+1 b", "file", "'=SUM(A1).sgy"]
    write_table(tmp_path / "t.csv", [], {"file": as_text(names), "x": ["1"] * 4})
    assert read_table(tmp_path / "t.csv", ["file", "x"]).text("file") == names


@pytest.mark.parametrize("padding", ["", " "])
def test_headings_are_found_wherever_the_start_of_a_long_table_ends(tmp_path, padding):
    (tmp_path / "t.csv").write_text(f"x,z,note\n0,1,{padding}" + "é" * 50_000, "utf-8-sig")
    assert has_headings(tmp_path / "t.csv", ("x", "z"))
