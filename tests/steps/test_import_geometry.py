import numpy as np
import pytest

from nearsurf import InputError
from nearsurf.formats.segy.writer import write_segy
from nearsurf.survey.swath import Swath
from nearsurf.survey.traces import TraceTable
from tests.steps.test_importing import SAMPLES, imported
from tests.support.grounds import write_csv
from tests.support.records import write_raw_segy, write_shot_seg2
from tests.support.sps import write_sps_files

SIX = np.vstack([SAMPLES, SAMPLES])
NUMBERED = {9: [31] * 3 + [32] * 3, 13: [1, 2, 3] * 2}


@pytest.fixture
def project(tmp_path):
    return tmp_path / "p.nearsurf"


@pytest.fixture
def bare(tmp_path):
    """Two shots into three channels, with no positions."""
    return [write_raw_segy(tmp_path / "bare.sgy", SIX, NUMBERED)]


@pytest.fixture
def placed(tmp_path):
    return [
        write_raw_segy(tmp_path / "a.sgy", SIX, NUMBERED | {73: [0] * 3 + [40] * 3, 81: [10, 20, 30] * 2})
    ]


def text_file(folder, text):
    (folder / "t.txt").write_text(text)
    return folder / "t.txt"


@pytest.mark.parametrize(
    "shots", ["-2.5 12.5", "-2.5,12.5", "-2.5, 12.5", "Shot x\r\n-2,5\r\n12,5\r\n", "-2,5\t12,5", "-2.5"]
)
def test_a_rolling_spread(project, bare, shots):
    survey = imported(
        project, files=bare, spread_first=1, spread_spacing=2, spread_roll=15, shot_positions=shots
    )[0]
    assert survey.receiver_chainage.tolist() == [1, 3, 5, 16, 18, 20]
    assert survey.source_chainage.tolist() == [-2.5] * 3 + [12.5] * 3


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({13: [1, 2, 3] * 2}, [0, 2, 4] * 2),
        ({9: NUMBERED[9], 13: [1, 2, 3, 4, 5, 6]}, [0, 2, 4] * 2),
        ({9: NUMBERED[9], 13: [1, 2, 4, 1, 2, 3]}, [0, 2, 6, 0, 2, 4]),
        (NUMBERED | {29: [4, 1, 1] * 2}, [0, 2] * 2),
    ],
)
def test_a_spread_over_odd_channel_numbers(project, tmp_path, fields, expected):
    files = [write_raw_segy(tmp_path / "a.sgy", SIX, fields)]
    assert (
        imported(project, files=files, spread_spacing=2, shot_positions="-1 9")[0].receiver_chainage.tolist()
        == expected
    )


def test_a_spread_says_when_its_shots_do_not_count_up(project, tmp_path):
    files = [write_shot_seg2(tmp_path / f"{number}.dat", SAMPLES, None, range(3)) for number in (1, 10, 2)]
    with pytest.raises(InputError, match="2 shot positions for 3 shots"):
        imported(project, files=files, spread_spacing=2, shot_positions="1 3")
    assert "order of shooting" in imported(project, files=files, spread_spacing=2, shot_positions="1 3 5")[2]


def test_station_numbers_in_other_bytes_become_places(project, tmp_path):
    files = [write_raw_segy(tmp_path / "a.sgy", SAMPLES, {17: 1005, 21: [101, 102, 103]})]
    table = write_csv(
        tmp_path / "s.csv", Peg=[103, 101], Easting=[560, 500], Northing=[80, 0], Elevation=[14, 10]
    )
    traces = imported(project, files=files, header=["source_x=17:0.1", "receiver_x=21"], stations=table)[
        0
    ].traces
    assert (traces.receiver_x.tolist(), traces.receiver_z.tolist()) == ([500, 530, 560], [10, 12, 14])
    assert (traces.source_x[0], traces.source_y[0], traces.source_z[0]) == (485, -20, 10)


def test_a_mapping_mends_records_that_are_in_the_project(project, placed):
    imported(project, files=placed)
    assert imported(project, header=["receiver_x=81:0.5"])[0].receiver_chainage.tolist() == [5, 10, 15] * 2


def test_slope_distances_are_reduced_once_however_often_they_are_imported(project, placed, tmp_path):
    table = write_csv(tmp_path / "t.csv", slope_distance=[0, 40], z=[100, 124])
    picks = write_csv(tmp_path / "p.csv", source_x=[40], receiver_x=[30], time_ms=[20])
    with pytest.raises(InputError, match="slope distances"):
        imported(project, files=placed, topography=table)
    for _ in range(2):
        survey, found, _ = imported(project, files=placed, topography=table, picks=picks, distances="slope")
        assert survey.receivers.x == pytest.approx([8, 16, 24])
        assert survey.receivers.z == pytest.approx([106, 112, 118])
        assert found.time[5] == 0.02


def test_a_taped_topography_under_horizontal_stations(project, placed, tmp_path):
    table = text_file(tmp_path, "Line 4, levelled in May\n0 100\n50 130\n")
    survey, _, warnings = imported(project, files=placed, topography=table, distances="slope-topography")
    assert survey.receivers.z == pytest.approx([107.5, 115, 122.5])
    assert "read as x, z" in warnings


@pytest.mark.parametrize("revision", ["0", "2.1"])
@pytest.mark.parametrize("records", [(31, 32), (7, 8)])
def test_sps_places_records_by_record_and_channel(project, bare, tmp_path, revision, records):
    receivers = [(1, 100 + k, 5000 + 10 * k, 70, 20 + k) for k in range(4)]
    relations = [(records[0], 2, 7, 1, 3, 1, 100, 102), (records[1], 2, 9, 1, 3, 1, 103, 101)]
    path = write_sps_files(
        tmp_path / "l", [(2, 9, 5035, 70, 9), (2, 7, 4995, 70, 8)], receivers, relations, revision
    )
    survey, _, warnings = imported(project, files=bare, geometry=path)
    assert survey.receiver_chainage.tolist() == [5000, 5010, 5020, 5030, 5020, 5010]
    assert (survey.sources.z.tolist(), survey.sources.depth.tolist()) == ([8, 9], [2.5, 2.5])
    assert ("paired in order" in warnings) == (records[0] == 7)


def test_an_sps_relation_to_a_missing_point_is_located(project, tmp_path):
    path = write_sps_files(tmp_path / "l", [(1, 1, 0, 0, 0)], [(1, 1, 5, 0, 0)], [(1, 1, 1, 1, 2, 1, 1, 2)])
    with pytest.raises(InputError, match=r"l\.xps: Line 2: no R record has point 2 of line 1"):
        imported(project, sps=[path])


def test_sps_samples(shared, tmp_path):
    survey = imported(tmp_path / "a.nearsurf", sps=[shared / "formats/sps-rev0/Line_001.SPS"])[0]
    assert (len(survey), len(survey.sources), len(survey.receivers)) == (251 * 282, 251, 782)
    assert (survey.spacing, survey.traces.source_x[0], survey.traces.receiver_z[0]) == pytest.approx(
        (25, 688081.8, 41), abs=0.1
    )
    files = sorted((shared / "formats/sps-2.1").glob("l2*.txt"))
    assert len(imported(tmp_path / "whole.nearsurf", sps=files)[0].receiver_lines) == 10
    assert len(imported(tmp_path / "b.nearsurf", sps=files, receiver_line=0)[0]) == 560 * 12
    assert len(imported(tmp_path / "c.nearsurf", sps=files, receiver_line=3)[0].receivers) <= 55


def table_at(receivers, sources):
    receiver, source = (grid.ravel() for grid in np.meshgrid(receivers, sources))
    return TraceTable.of(
        len(source),
        source_x=source.real,
        source_y=source.imag,
        receiver_x=receiver.real,
        receiver_y=receiver.imag,
    )


@pytest.mark.parametrize(("bearing", "apart"), [(0, 100), (0.5, 20), (np.pi / 2, 60)])
def test_one_line_of_a_3d_survey(project, tmp_path, bearing, apart):
    turn = np.exp(1j * bearing)
    receivers = turn * (20 * np.arange(12) + 1j * apart * np.arange(3)[:, None]).ravel() + 1000
    traces = table_at(receivers, turn * (110 + 1j * apart * np.array([0.1, 0.9, 1.2, 2])) + 1000)
    write_segy(tmp_path / "a.sgy", traces, np.zeros((len(traces), 4), np.float32), 0.002)
    with pytest.raises(InputError, match="3D survey, with 3 receiver lines"):
        imported(project, files=[tmp_path / "a.sgy"], receiver_line=4)
    survey = imported(project, files=[tmp_path / "a.sgy"], receiver_line=2)[0]
    assert survey.traces.number.tolist() == [*range(48, 60), *range(84, 96)]


def test_crooked_lines_are_not_3d():
    along = np.arange(120.0)
    arm = 10 * np.arange(40)
    bend = 400 + 100j - 100j * np.exp(1j * np.arange(0, np.pi, 0.1))
    scatter = np.random.default_rng(0).normal(0, 2, 120)
    gapped = np.delete(10 * along + 200j * np.sin(along / 15), np.r_[20:26, 50:58, 90:95])
    for receivers in (np.r_[arm, bend, arm[::-1] + 200j], 10 * along + 1j * scatter, gapped):
        assert Swath.of(table_at(receivers, receivers[::30])) is None


def test_components_are_all_taken_or_one_can_be_kept(project, tmp_path):
    files = [write_raw_segy(tmp_path / "a.sgy", SIX, {29: [12, 13, 14] * 2, 13: np.arange(6) + 1})]
    spread = {"files": files, "spread_spacing": 5, "shot_positions": "-5"}
    assert len(imported(tmp_path / "all.nearsurf", **spread)[0].components) == 3
    survey = imported(project, keep_component="in-line", **spread)[0]
    assert (survey.traces.number.tolist(), survey.receiver_chainage.tolist()) == ([2, 5], [0, 5])


def test_a_dead_trace_with_blank_coordinates_does_not_stretch_the_line(project, tmp_path):
    fields = {29: [1, 2, 1], 73: 600_000, 81: [600_010, 0, 600_030]}
    survey, _, warnings = imported(project, files=[write_raw_segy(tmp_path / "a.sgy", SAMPLES, fields)])
    assert survey.offset.tolist() == [10, 30]
    assert "1 traces have no positions" in warnings


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("0 20 0.04\n40 10 0.06\n0 10 -1\n", {}),
        ("Line 4\n0;20;40,0\n40;10;60,0\n", {}),
        ("31 2 40 39 41\n32 1 60 58 62\n", {}),
        ("31,2,40\n32,1,60\n", {}),
        ("1\t2\t0,04\n2\t1\t0,06\n", {}),
        ("FFID,Chan,Pick (ms)\n31,2,40\n32,1,60\n32,9,70\n", {}),
        ("a b c\n31 2 40\n32 1 60\n", {"pick_columns": "channels", "time_unit": "ms"}),
        ("4 # points\n0 0\n20 0\n10 0\n40 0\n2 # picks\n1 2 0.04\n4 3 0.06", {}),
        ("1996 0 3.0\n0 2 10\n0 1 0\n20 40 1\n40 1 0\n10 60 1\n0 0\n", {}),
        (
            "0.000 1.000 0.000 0\n0.020 0.040 0.001 1\n0.040 -1.000 0.000 0\n0.010 0.060 0.001 1\n0 0 0 -1\n",
            {},
        ),
    ],
)
def test_picks_in_every_layout(project, placed, tmp_path, text, settings):
    picks = imported(project, files=placed, picks=text_file(tmp_path, text), **settings)[1]
    np.testing.assert_allclose(picks.time, [np.nan, 0.04, np.nan, 0.06, np.nan, np.nan])


def test_columns_that_could_be_either_are_left_to_the_user(project, tmp_path):
    table = text_file(tmp_path, "1 2 0.002\n1 3 0.004\n")
    with pytest.raises(InputError, match="--pick-columns"):
        imported(project, picks=table)
    assert imported(project, picks=table, pick_columns="positions")[0].offset.tolist() == [1, 2]


def test_shots_that_count_from_one_are_not_taken_for_record_numbers_with_gaps(project, tmp_path):
    fields = NUMBERED | {9: [1] * 3 + [3] * 3, 73: [0] * 3 + [40] * 3, 81: [10, 20, 30] * 2}
    files = [write_raw_segy(tmp_path / "a.sgy", SIX, fields)]
    _, picks, warnings = imported(project, files=files, picks=text_file(tmp_path, "1 2 0.04\n2 1 0.06\n"))
    assert picks.time[[1, 3]].tolist() == [0.04, 0.06]
    assert "paired in order" in warnings
