"""One line, as surveyors, crews and other programs write it down."""

import numpy as np
import openpyxl
import pytest
from pydantic import ValidationError

import nearsurf
from nearsurf import InputError
from nearsurf.project.contents import load_survey
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.survey.picks import Picks
from tests.support.grounds import write_csv
from tests.support.records import write_raw_segy, write_shot_seg2

FOOT = 0.3048
PEG = np.arange(1, 9)
ALONG = 25.0 * (PEG - 1)
EAST, NORTH, Z = (
    500_000 + 0.8 * ALONG,
    5_600_000 + 0.6 * ALONG,
    np.array([50, 51, 52, 53, 53.5, 53, 52, 52.5]),
)
SHOT, GEOPHONE = (each.ravel() for each in np.meshgrid([1.5, 7.5], PEG, indexing="ij"))
TIME = 25 * np.abs(GEOPHONE - SHOT) / 800
# On the equator at the middle of a UTM zone, a degree of longitude is 6378137 m x pi / 180 x 0.9996.
LONGITUDE = 9 + ALONG / 111_274.963


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


BY_PEG = "source_x,receiver_x,time_s\n" + rows("{},{},{}", SHOT, GEOPHONE, TIME)
IN_METRES = "source_x,receiver_x,time_s\n" + rows("{},{},{}", 25 * (SHOT - 1), 25 * (GEOPHONE - 1), TIME)
PLAIN = "station,x,y,z\n" + rows("{},{},{},{}", PEG, EAST, NORTH, Z)


class Line:
    def __init__(self, folder):
        self.folder, self.path = folder, folder / "p.nearsurf"

    def load(self, **settings):
        """A text of several lines is written to a file first."""
        for name, value in settings.items():
            if isinstance(value, str) and "\n" in value:
                settings[name] = self.folder / f"{name}.txt"
                settings[name].write_text(value, "utf-8")
        self.summary = nearsurf.run_step(self.path, nearsurf.ImportSettings(**settings))
        self.warnings = " ".join(self.summary["warnings"])
        with Project(self.path) as project:
            self.survey, picks = load_survey(project), project.part(project.newest(Kind.PICKS), Picks)
        self.times = picks and picks.time
        return self.survey


@pytest.fixture
def line(tmp_path):
    return Line(tmp_path)


def assert_on_the_map(survey):
    receivers = survey.receivers
    np.testing.assert_allclose(
        [receivers.easting, receivers.northing, receivers.z], [EAST, NORTH, Z], 0, 1e-3
    )


@pytest.mark.parametrize(
    "text",
    [
        "Pt,N,E,Z,Desc\n" + rows("{},{},{},{},GEO", PEG, NORTH, EAST, Z),
        "Point ID;Northing;Easting;Height;Ortho Height\n"
        + rows("{};{};{};{};{}", PEG, NORTH, EAST, Z + 47, Z),
        "Name,Grid North (m),Grid East (m),Elevation (m a.s.l.)\nBASE,1,2,3\nBM1,4,5,6\n"
        + rows("G{},{},{},{}", PEG, NORTH, EAST, Z),
        "Job 12, 2026\nBASE,5600400,500300,60,CP\n" + rows("{},{},{},{},PEG", PEG, NORTH, EAST, Z),
        rows("{} {} {} {}", PEG, EAST, NORTH, Z),
        "Peg,Distance,Easting (UTM 32N),Northing (UTM 32N),RL\n"
        + rows("{},{},{},{},{}", PEG, ALONG, EAST, NORTH, Z),
        "station x (km) y (km) z (cm)\n" + rows("{} {} {} {}", PEG, EAST / 1e3, NORTH / 1e3, 100 * Z),
        "station,x,y,z\n-,[usft],[usft],[yd]\n"
        + rows("{},{},{},{}", PEG, EAST * 3937 / 1200, NORTH * 3937 / 1200, Z / 0.9144),
        "# Coordinates in feet, elevations in metres\n"
        + rows("{},{},{},{}", PEG, EAST / FOOT, NORTH / FOOT, Z),
        "Units:,ft\nstation,x,y,z\n" + rows("{},{},{},{}", PEG, EAST / FOOT, NORTH / FOOT, Z / FOOT),
        "station,x,y,z,unit\n" + rows("{},{},{},{},ft", PEG, EAST / FOOT, NORTH / FOOT, Z / FOOT),
        "station,x_ft,y_ft,z\n" + rows("{},{},{},{}", PEG, EAST / FOOT, NORTH / FOOT, Z / FOOT),
        "station,x,y,z\n" + rows("{},{} m,{} m,{:.4f} ft", PEG, EAST, NORTH, Z / FOOT),
        "station,x,y,z\n" + rows("{},{},{},{}", PEG, EAST, NORTH, [50, "", "n/a", *Z[3:]]),
        'station,x,y,"Elevation\n(m)",remark\n' + rows('{},{},{},{},"by the\nroad"', PEG, EAST, NORTH, Z),
        "H SEG-P1\n"
        + rows(f" {'L1':16}{{:8d}}{'':20}{{:8.0f}}{{:8.0f}}{{:5.0f}}", PEG, 10 * EAST, 10 * NORTH, 10 * Z),
        rows(f"R      1.00{{:10.2f}}  1G1{'':20}{{:9.1f}}{{:10.1f}}{{:6.1f}}", PEG, EAST, NORTH, Z),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_station_tables_read_as_the_plain_one(line, text):
    assert_on_the_map(line.load(picks=BY_PEG, stations=text))
    assert line.survey.receivers.labels.point.tolist() == PEG.tolist()


SECONDS = 3600 * (LONGITUDE - 9)


@pytest.mark.parametrize(
    "text",
    [
        "Station,Lat,Long,Elev\n" + rows("{},0,{},{}", PEG, LONGITUDE, Z),
        "Station,x (deg),y (deg),z\n" + rows("{},{},0,{}", PEG, LONGITUDE, Z),
        "Name;Latitude;Longitude;Alt\n"
        + rows("P{};0°00'00\"N;9°00'{:07.4f}\"E;{}", PEG, SECONDS, Z).replace(".", ","),
        '<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">'
        + rows('<wpt lat="0" lon="{}"><ele>{}</ele><name>G{}</name></wpt>', LONGITUDE, Z, PEG)
        + "</gpx>",
        "<kml>\n"
        + rows(
            "<Placemark><name>{}</name><Point><coordinates>{},0,{}</coordinates></Point></Placemark>",
            PEG,
            LONGITUDE,
            Z,
        )
        + "</kml>",
        "<kml><LineString><coordinates>\n"
        + rows("{},0,{}", LONGITUDE, Z)
        + "</coordinates></LineString></kml>",
    ],
    ids=["decimal", "unit", "minutes", "GPX", "KML points", "KML path"],
)
def test_longitude_and_latitude_are_projected(line, text):
    receivers = line.load(picks=BY_PEG, stations=text).receivers
    np.testing.assert_allclose([receivers.easting - 500_000, receivers.z], [ALONG, Z], 0, 0.01)
    assert "UTM zone 32N" in line.warnings


def test_seg_p1_tells_feet_from_the_length_in_degrees(line):
    form = f" {'L1':16}{{:8d}} 00000000N00900{{:04.0f}}E{{:8.0f}}       0{{:5.0f}}"
    survey = line.load(picks=BY_PEG, stations=rows(form, PEG, 100 * SECONDS, 9000 + ALONG / FOOT, Z / FOOT))
    assert (survey.spacing, survey.receivers.z[0]) == pytest.approx((25, 50), abs=0.1)


@pytest.mark.parametrize(("start", "first"), [(None, 500_000), (-25, 500_025)])
def test_distances_are_laid_along_a_track(line, start, first):
    track = "<gpx>\n" + rows('<trkpt lat="0" lon="{}"/>', [9, 9.001, 9.002]) + "</gpx>"
    for _ in range(2):
        survey = line.load(picks=IN_METRES, stations=track, track_start=start)
        assert survey.receivers.easting == pytest.approx(first + ALONG, abs=0.01)
    with pytest.raises(InputError, match=r"only distances.*--stations"):
        Line(line.folder / "other").load(
            picks=line.folder / "picks.txt",
            topography=write_csv(line.folder / "t.csv", lat=0 * Z, lon=LONGITUDE, z=Z),
        )


def test_shots_with_names_of_their_own_are_placed_by_them(line):
    picks = "Shot station;Receiver station;First break [sec.]\n" + rows(
        "S{:.0f};G{};{}", 1 + (SHOT > 2), GEOPHONE, TIME
    )
    stations = "name,x,z\nS1,12.5,50.4\nS2,162.5,52.1\n" + rows("G{},{},{}", PEG, ALONG, Z)
    sources = line.load(picks=picks, stations=stations).sources
    assert (sources.x.tolist(), sources.z.tolist()) == ([12.5, 162.5], [50.4, 52.1])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"topography": "x,z (fathoms)\n0,1\n175,2\n"}, "fathoms"),
        ({"topography": "x,z\n(m),(fathoms)\n0,1\n175,2\n"}, "fathoms"),
        ({"topography": "# Units: chains\nx,z\n0,1\n175,2\n"}, "chains"),
        ({"topography": "x,z (ms)\n0,1\n175,2\n"}, "no unit of length"),
        ({"topography": "x,z,unit\n0,1,m\n175,2,ft\n"}, "several units"),
        ({"topography": "x,z\n" + rows("{},{}", ALONG, NORTH)}, "like map coordinates"),
        ({"topography": "x,z\n" + rows("{},{}", ALONG, 1.01 * ALONG)}, "as a distance does"),
        ({"topography": rows("{},{},{}", ALONG, Z + 200, Z)}, "which is the elevation"),
        ({"topography": "Weg,Kote\n0,1\n175,2\n"}, "Weg, Kote.*--columns"),
        ({"topography": "x,z\n0,1\n175,2\n", "columns": ["x,z"]}, "needs a table of its own"),
        ({"topography": "x,z\n0,1\n175,2\n", "columns": ["topography=x,y,z"]}, "the table has 2"),
        ({"stations": "<gpx>\n<wpt></gpx>"}, "GPX file cannot be read"),
        ({"picks": "shot station,receiver station,t\n1,2,0.1\n"}, "station numbers.*--stations"),
    ],
)
def test_what_is_in_doubt_is_refused_by_name(line, settings, words):
    with pytest.raises((InputError, ValidationError), match=words):
        line.load(**{"picks": IN_METRES} | settings)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (rows("{} {} {}", ALONG, Z, 1.002 * ALONG), {}),
        (rows("{} 0 {}", ALONG, Z), {}),
        (rows("{} 1000 {}", ALONG, Z), {}),
        (rows("{} {} {}", 100 + PEG, ALONG, Z), {}),
        (rows("{},{},peg", ALONG, Z), {}),
        ("Station,Elevation\n" + rows("{:.0f}+{:02.0f},{}", ALONG // 100, ALONG % 100, Z), {}),
        (
            "Kote (ft),Nr,Weg\n" + rows("{},{},{}", Z / FOOT, PEG, ALONG / 1e3),
            {"columns": ["topography=elevation,-,x:km"]},
        ),
        (rows("{},{}", ALONG / FOOT, Z / FOOT), {"length_unit": "ft"}),
        (rows("{},{}", ALONG / FOOT, Z / FOOT), {"header_unit": "feet"}),
    ],
)
def test_levels_are_found_among_other_columns(line, text, settings):
    line.load(picks=IN_METRES)
    assert line.load(topography=text, **settings).receivers.z == pytest.approx(Z)


def test_levels_by_station_or_with_the_northing_first_follow_a_line_on_the_map(line):
    line.load(picks=BY_PEG, stations=rows("{},{},{}", PEG, EAST, NORTH))
    assert line.load(topography="peg,level\n" + rows("{},{}", PEG, Z + 1)).receivers.z == pytest.approx(Z + 1)
    assert_on_the_map(line.load(topography=rows("P{},{},{},{}", PEG, NORTH, EAST, Z)))


def test_a_column_that_is_not_used_is_named_and_the_user_may_vouch_for_a_steep_slope(line):
    line.load(picks=IN_METRES, topography="x,z,Antenna,remark\n0,1,2,a\n175,2,2,b\n")
    assert 'not used: "Antenna".' in line.warnings
    assert line.load(
        topography=rows("{},{}", ALONG, ALONG + 9), columns=["x,z"]
    ).receivers.z == pytest.approx(ALONG + 9)


def test_gaps_in_the_elevations_of_picks_are_bridged(line):
    picks = "sx,sz,gx,gz,time_ms\n0,10,10,,10\n0,10,20,12,20\n0,10,30,12,30\n"
    assert line.load(picks=picks).receivers.z.tolist() == [11, 12, 12]


def sgt(points, heading, times=TIME, names="s g t"):
    data = rows("{:.0f} {} {}", 1 + 7 * (SHOT > 2), GEOPHONE, times)
    return f"8\n# {heading}\n{points}16\n# {names}\n{data}"


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (sgt(rows("{} {}", ALONG, Z), "x elevation"), {}),
        (sgt(rows("{} 0 {}", ALONG, Z), "points"), {}),
        (sgt(rows("{} {}", ALONG, -Z), "x depth"), {}),
        (sgt(rows("{} {}", ALONG / FOOT, Z / FOOT), "x/ft y/ft", 1e3 * TIME, "shot geophone t/ms"), {}),
        (
            sgt(rows("{} {}", ALONG / FOOT, Z / FOOT), "x y", 1e3 * TIME),
            {"time_unit": "ms", "length_unit": "ft"},
        ),
        ("# times in ms\n" + sgt(rows("{} {}", ALONG, Z), "x y", 1e3 * TIME), {}),
    ],
    ids=["elevation", "unnamed", "depth", "headings", "flags", "comment"],
)
def test_sgt_headings_and_units_are_honoured(line, text, settings):
    receivers = line.load(picks=text, **settings).receivers
    np.testing.assert_allclose([receivers.x, receivers.z], [ALONG, Z])
    assert line.times == pytest.approx(TIME)


def test_an_sgt_northing_or_distance_is_no_elevation(line):
    with pytest.raises(InputError, match="as a distance does"):
        line.load(picks=sgt(rows("{} {} {}", ALONG, Z, 1.002 * ALONG), "x y z"))
    survey = line.load(picks=sgt(rows("{} {} 7", EAST, NORTH), "x y quality"))
    assert (survey.spacing, survey.receivers.z.any()) == (pytest.approx(25), False)
    assert 'not used: "quality"' in line.warnings


@pytest.mark.parametrize(
    "text", ["1996 0 3.0\n0 1 10\n0 1 0\n100 0.05 1\n", "0 1.0 0.0 0\n100 0.05 0.001 1\n0 0 0 -1\n"]
)
def test_flags_overrule_the_units_of_other_pick_formats(line, text):
    assert line.load(picks=text, length_unit="ft", time_unit="s").offset == pytest.approx([30.48])
    assert line.times.tolist() == [0.05]


def test_a_unit_that_reaches_no_file_is_announced(line):
    line.load(picks=IN_METRES, time_unit="ms")
    assert '"time_s" of picks.txt was followed' in line.warnings
    line.load(topography="0,1\n175,2\n", time_unit="ms")
    assert "none were imported" in line.warnings


@pytest.mark.parametrize("with_records", [False, True])
@pytest.mark.parametrize("picks", [BY_PEG, BY_PEG.replace("_x", " station")], ids=["positions", "numbers"])
def test_tables_give_the_same_line_in_one_import_as_in_several(tmp_path, with_records, picks):
    fields = {9: np.repeat([1, 2], 8), 71: -10, 73: 10 * SHOT, 81: 10 * GEOPHONE}
    files = [write_raw_segy(tmp_path / "a.sgy", np.ones((16, 8)), fields)] * with_records
    tables = {"stations": rows("{},{},{}", PEG, EAST, NORTH), "topography": rows("{},{}", ALONG, Z)}
    (tmp_path / "several").mkdir()
    one, several = Line(tmp_path), Line(tmp_path / "several")
    one.load(files=files, picks=picks, **tables)
    several.load(files=files, picks=BY_PEG)
    for name, text in tables.items():
        several.load(**{name: text})
    if picks != BY_PEG:
        several.load(picks=picks)
    for each in (one, several):
        assert_on_the_map(each.survey)
        assert each.times == pytest.approx(TIME)


def test_the_unit_of_time_is_judged_by_metres_and_not_by_station_numbers(line):
    line.load(picks=rows("{} {} {}", SHOT, GEOPHONE, 4 * TIME), stations=PLAIN)
    assert line.times == pytest.approx(4 * TIME)


def test_picks_in_metres_stay_so_beside_a_station_table(line):
    geometry = "shot station,receiver station\n" + rows("{},{}", SHOT, GEOPHONE)
    assert_on_the_map(line.load(geometry=geometry, stations=PLAIN, picks=IN_METRES))
    assert line.times == pytest.approx(TIME)


@pytest.mark.parametrize("heading", ["", "x,y,z,geophone,shot,first geophone,channels\n"])
@pytest.mark.parametrize("numbered", [True, False])
def test_a_station_list_rolls_the_spread(line, heading, numbered):
    files = [
        write_shot_seg2(
            line.folder / f"Shot_{n}.sg2",
            np.full((3, 8), n),
            None,
            range(3),
            extra=[f"SHOT_SEQUENCE_NUMBER {n}"] * numbered,
        )
        for n in (7, 12)
    ]
    listed = "0,0,5,1,12,1,3\n" + rows("{},0,5,1,-1,-9999,-9999", [3, 6, 9, 12]) + "13.5,0,5,0,7,3,3\n"
    traces = line.load(files=files[::-1], geometry=heading + listed).traces
    assert (traces.source_x.tolist(), traces.receiver_x.tolist()) == (
        [0] * 3 + [13.5] * 3,
        [0, 3, 6, 6, 9, 12],
    )
    with pytest.raises(InputError, match="runs past the last of 5"):
        line.load(geometry=heading + listed.replace("7,3,3", "7,4,3"))


def test_each_table_is_found_on_its_sheet_of_a_workbook(line):
    book, path = openpyxl.Workbook(), line.folder / "survey.xlsx"
    book.active.append(["Notes on the weather"])
    for title, text in (("Times", BY_PEG), ("Pegs", PLAIN), ("Old pegs", PLAIN.replace("500", "400"))):
        sheet, (headings, *data) = book.create_sheet(title), text.splitlines()
        for row in (
            ["Line 4"],
            [],
            headings.split(","),
            *(list(map(float, each.split(","))) for each in data),
        ):
            sheet.append(row)
    book.save(path)
    with pytest.raises(InputError, match="4 sheets: Sheet, Times, Pegs, Old pegs"):
        line.load(picks=path, stations=path)
    assert_on_the_map(line.load(picks=path, stations=path / "Pegs"))
    assert line.times == pytest.approx(TIME)
    with pytest.raises(InputError, match="input"):
        nearsurf.run_step(line.path, nearsurf.ExportSettings(what="picks", out=path, format="csv"))


V_IN = (
    "".join(
        f" {layer}   0.000  0.175\n 0 {left:7.3f}{right:7.3f}\n         0      0\n"
        for layer, left, right in (
            (1, -0.1, -0.135),
            (1, 0.5, 0.5),
            (1, 0, 0),
            (2, -0.08, -0.1),
            (2, 2, 2),
            (2, 0, 0),
        )
    )
    + " 3   0.175\n 0   0.100\n"
)


@pytest.mark.parametrize("way", ["model", "topography", "model first"])
def test_stations_without_elevations_take_the_surface_of_a_model(line, way):
    if way == "model first":
        (line.folder / "v.in").write_text(V_IN)
        nearsurf.run_step(line.path, nearsurf.ImportSettings(model=line.folder / "v.in"))
    survey = line.load(picks=IN_METRES, **({} if way == "model first" else {way: V_IN}))
    assert (survey.receivers.z, "are zero" in line.warnings) == (pytest.approx(100 + ALONG / 5), False)


def test_receivers_down_a_hole_are_refused_turned_round_or_left_out(tmp_path):
    x, depth = np.array([0, 0, 0, 30, 40]), np.array([5, 10, 15, 0, 0])
    picks = "source_x,source_z,receiver_x,receiver_z,receiver_depth,time_s\n" + "".join(
        rows(f"{shot},50,{{}},50,{{}},{{}}", x, depth, np.hypot(x - shot, depth) / 1500) for shot in (10, 20)
    )
    with pytest.raises(InputError, match=r"3 receivers lie down a hole at x = 0, up to 15 m.*--downhole"):
        Line(tmp_path).load(picks=picks)
    turned = Line(tmp_path)
    survey = turned.load(picks=picks, downhole="reciprocal")
    assert survey.distance / turned.times == pytest.approx([1500] * 10)
    assert (sorted(survey.sources.depth), set(survey.receivers.z)) == ([0, 0, 5, 10, 15], {50})
    turned.path.unlink()
    assert turned.load(picks=picks, downhole="omit").receivers.x.tolist() == [30, 40]


def test_shots_one_below_another_are_buried(line):
    picks = "sx,sz,gx,gz,time_ms\n" + "".join(rows(f"0,{z},{{0}},50,{{0}}", [10, 20]) for z in (45, 40, 35))
    sources = line.load(picks=picks).sources
    assert (sorted(sources.depth), set(sources.z)) == ([5, 10, 15], {50})
