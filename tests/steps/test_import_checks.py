"""Mistakes in positions, elevations, times and files are named at import; their sound look-alikes pass."""

import shutil

import numpy as np
import pytest

import nearsurf
from nearsurf import InputError
from tests.support.grounds import read_csv, write_csv
from tests.support.records import write_raw_segy

X = np.arange(0.0, 116, 5)
SOURCE, RECEIVER = (each.ravel() for each in np.meshgrid([-2.5, 32.5, 57.5, 117.5], X, indexing="ij"))
TIME = np.minimum(np.abs(RECEIVER - SOURCE) / 500, np.abs(RECEIVER - SOURCE) / 2000 + 0.02)
AT_30 = RECEIVER == 30


def ground(x):
    return 1200 + 0.07 * x


@pytest.fixture
def load(tmp_path):
    def run(**settings):
        return nearsurf.run_step(tmp_path / "p.nearsurf", nearsurf.ImportSettings(**settings))

    return run


@pytest.fixture
def exported(tmp_path):
    def run(what):
        nearsurf.run_step(tmp_path / "p.nearsurf", nearsurf.ExportSettings(what=what, out=tmp_path / "o.csv"))
        return read_csv(tmp_path / "o.csv")

    return run


@pytest.fixture
def picks(tmp_path):
    def write(surface=ground, **changed):
        places = {"source_x": SOURCE, "receiver_x": RECEIVER}
        heights = {"source_z": surface(SOURCE), "receiver_z": surface(RECEIVER)}
        return write_csv(tmp_path / "picks.csv", **places | heights | {"time_s": TIME} | changed)

    return write


@pytest.fixture
def records(tmp_path):
    """Their positions are station numbers: 200 + twice the distance."""

    def write(name="line.sgy", samples=None):
        samples = np.ones((len(SOURCE), 8)) if samples is None else samples
        fields = {9: np.repeat([1, 2, 3, 4], len(X)), 73: 200 + 2 * SOURCE, 81: 200 + 2 * RECEIVER}
        return write_raw_segy(tmp_path / name, samples, fields)

    return write


@pytest.fixture
def stations(tmp_path):
    def write(**changed):
        columns = {"station": 200 + 2 * X, "x": 500_000 + 0.8 * X, "y": 5_600_000 + 0.6 * X, "z": ground(X)}
        for name, value in changed.items():
            columns[name] = np.where(X == 30, value, columns[name])
        return write_csv(tmp_path / "stations.csv", **columns)

    return write


def failures(summary):
    return {check["name"]: check for check in summary["checks"] if check["verdict"] != "good"}


@pytest.mark.parametrize(
    "surface",
    [ground, lambda x: 0.3 * (x - 30), lambda x: 999 + 0.2 * (x - 30), lambda x: np.maximum(x - 20, 0) * 0.6],
    ids=["plain", "through zero", "through 999", "beach and hillside"],
)
def test_real_ground_passes_untouched(load, exported, picks, surface):
    summary = load(picks=picks(surface))
    assert (summary["verdict"], summary["warnings"]) == ("good", [])
    table = exported("geometry")
    assert table["receiver_z"] == pytest.approx(surface(table["receiver_x"]), abs=1e-3)


@pytest.mark.parametrize("mark", [-9999, 9999, 999, 0, -999.25, -32768])
@pytest.mark.parametrize("holder", ["picks", "topography", "stations"])
def test_a_no_data_elevation_is_named_and_bridged(
    tmp_path, load, exported, picks, records, stations, holder, mark
):
    if holder == "picks":
        summary = load(picks=picks(receiver_z=np.where(AT_30, mark, ground(RECEIVER))))
    elif holder == "topography":
        x = np.arange(-10.0, 130, 10)
        table = write_csv(tmp_path / "t.csv", x=x, z=np.where(x == 30, mark, ground(x)))
        summary = load(picks=picks(), topography=table)
    else:
        summary = load(files=[records()], stations=stations(z=mark))
    place = "station 260" if holder == "stations" else "x = 30"
    assert any(f"{mark:g}" in warning and place in warning for warning in summary["warnings"])
    table = exported("geometry")
    assert table["receiver_z"] == pytest.approx(ground(RECEIVER), abs=0.01)
    assert table["source_z"] == pytest.approx(ground(SOURCE), abs=0.2)
    assert summary["verdict"] == "good"


@pytest.mark.parametrize("mark", [999, 9999, 0.999, 9.999])
def test_a_no_data_time_is_no_pick(load, picks, mark):
    summary = load(picks=picks(time_s=np.where(AT_30 & (SOURCE > 100), mark, TIME)))
    assert summary["picks"] == len(TIME) - 1
    assert "shot at 117.5 m to receiver at x = 30 m" in summary["warnings"][0]


def test_a_true_time_of_999_ms_stays(load, picks):
    time = 0.999 * TIME / TIME[20]
    assert load(picks=picks(time_s=time, source_x=20 * SOURCE, receiver_x=20 * RECEIVER))["picks"] == len(
        TIME
    )


@pytest.mark.parametrize("typo", [{"x": 509_024}, {"x": 0, "y": 0}])
def test_a_station_far_from_all_others_is_refused_by_name(load, records, stations, typo):
    given = {"files": [records()], "stations": stations(**typo)}
    with pytest.raises(InputError, match=r"receiver 260 at .*trace 7 of line\.sgy.*--keep-far-stations"):
        load(**given)
    assert load(**given, keep_far_stations=True)["verdict"] != "good"


def test_a_receiver_moved_along_the_line_is_found_by_its_channel(tmp_path, load):
    fields = {9: np.repeat([1, 2, 3, 4], len(X)), 73: SOURCE, 81: np.where(AT_30, 93, RECEIVER)}
    summary = load(files=[write_raw_segy(tmp_path / "a.sgy", np.ones((len(SOURCE), 8)), fields)])
    assert (
        "x = 93 m (trace 7 of a.sgy)"
        in failures(summary)["Spacings from a receiver to its neighbours"]["where"]
    )


@pytest.mark.parametrize(
    ("changed", "name", "where"),
    [
        ({"receiver_x": np.where(AT_30, 230, RECEIVER)}, "Spacings from a receiver to its neighbours", "230"),
        (
            {"source_x": np.where(SOURCE > 100, 917.5, SOURCE)},
            "Distance from a source to its spread",
            "917.5",
        ),
        ({"receiver_z": ground(RECEIVER) + 4.5 * AT_30}, "Height of one station off its neighbours", "30"),
        (
            {"source_z": ground(SOURCE) - 9 * (SOURCE == 57.5)},
            "Height of one station off its neighbours",
            "57.5",
        ),
        ({"surface": lambda x: ground(x) + 10 * (x > 41)}, "Steepest slope", "45"),
        ({"surface": lambda x: 0.9 * x + 10}, "Median slope", "whole line"),
    ],
)
def test_odd_geometry_is_doubted_where_it_is(load, picks, changed, name, where):
    found = failures(load(picks=picks(**changed)))
    assert list(found) == [name]
    assert where in found[name]["where"]


def test_an_off_end_shot_and_a_gap_for_a_river_pass(load, picks):
    moved = {"source_x": np.where(SOURCE > 100, 400, SOURCE), "receiver_x": RECEIVER + 70 * (RECEIVER > 60)}
    assert load(picks=picks(**moved))["verdict"] == "good"


def test_degrees_taken_for_metres_are_bad(tmp_path, load, records):
    table = write_csv(tmp_path / "g.csv", source_x=7.2 + SOURCE / 7e4, receiver_x=7.2 + RECEIVER / 7e4)
    assert failures(load(files=[records()], geometry=table))["Longest offset"]["verdict"] == "bad"


def test_topography_off_the_line_is_not_used(tmp_path, load, exported, records, stations):
    x, aside = np.array([-5, 50, 60, 120]), np.array([0, 400, 3, 0])
    east, north = 500_000 + 0.8 * x - 0.6 * aside, 5_600_000 + 0.6 * x + 0.8 * aside
    table = write_csv(tmp_path / "t.csv", x=east, y=north, z=[1200, 1260, 1200, 1200])
    summary = load(files=[records()], stations=stations(), topography=table)
    assert any("1 point lies far from the line" in each and "400 m" in each for each in summary["warnings"])
    assert set(exported("geometry")["receiver_z"]) == {1200}
    with pytest.raises(InputError, match="no point lies near the line"):
        load(topography=write_csv(table, x=east - 3000, y=north + 4000, z=[900] * 4))


def test_samples_that_are_not_numbers_are_counted_once(load, records):
    samples = np.ones((len(SOURCE), 8))
    samples[[4, 40, 41], [0, 3, 7]] = np.nan, np.inf, -np.inf
    (warning,) = load(files=[records(samples=samples)])["warnings"]
    assert warning.startswith("3 traces")
    assert "trace 41 of line.sgy" in warning
    assert not load(files=[records("sound.sgy")])["warnings"]


def test_a_copy_of_a_record_is_doubted_and_a_repeat_is_not(tmp_path, load, records):
    assert load(files=[records(), records("again.sgy", np.full((len(SOURCE), 8), 2))])["verdict"] == "good"
    summary = load(files=[shutil.copy(tmp_path / "line.sgy", tmp_path / "copy.sgy")])
    assert failures(summary)["Files that repeat another"]["where"] == "line.sgy and copy.sgy"


@pytest.mark.parametrize("holder", ["picks", "topography"])
def test_a_no_data_elevation_in_3d_is_filled_from_the_map(tmp_path, load, exported, holder):
    east, north = (each.ravel() for each in np.meshgrid(np.arange(0.0, 400, 20), np.arange(0.0, 400, 80)))
    shot, receiver = (each.ravel() for each in np.meshgrid(np.arange(3), np.arange(len(east))))
    true = 500 + 0.1 * east + 0.05 * north
    z = np.where((east == 200) & (north == 160), -9999, true)
    columns = {"source_x": 110.0 + 90 * shot, "source_y": 40.0 + 120 * shot}
    columns |= {"receiver_x": east[receiver], "receiver_y": north[receiver]}
    offset = np.hypot(east[receiver] - columns["source_x"], north[receiver] - columns["source_y"])
    if holder == "picks":
        columns |= {"source_z": 513 + 15 * shot, "receiver_z": z[receiver]}
    tables = {"picks": write_csv(tmp_path / "p.csv", **columns, time_s=0.01 + offset / 2000)}
    if holder == "topography":
        tables["topography"] = write_csv(tmp_path / "t.csv", x=east, y=north, z=z)
    summary = load(**tables)
    assert any("-9999" in each and "(200, 160)" in each for each in summary["warnings"])
    assert summary["verdict"] == "good"
    assert exported("geometry")["receiver_z"] == pytest.approx(true[receiver], abs=0.01)
