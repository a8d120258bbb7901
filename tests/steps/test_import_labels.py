import numpy as np
import pytest

from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from tests.steps.test_import_components import PLACES, RECEIVERS, SOURCES, two_shots
from tests.steps.test_importing import imported
from tests.support.grounds import write_csv
from tests.support.records import write_seg2
from tests.support.sps import write_sps_files

RELATIONS = [(n, 7, 100 + n, 1, 4, 8, 201, 204) for n in (1, 2)]
PICKS = "source_x,receiver_x,time_s,Shot point,receiver_line,receiver_station\n" + "".join(
    f"5,{x},{x / 1000},100.5,L2,{100 + x // 10}\n" for x in PLACES
)


@pytest.fixture
def project(tmp_path):
    return tmp_path / "p.nearsurf"


def names(stations):
    labels = stations.labels
    if labels is None:
        return []
    rows = zip(*(column.tolist() for column in vars(labels.take(labels.known)).values()), strict=True)
    return list(rows)


def points(stations):
    return [name[1] for name in names(stations)]


def text_file(path, text):
    path.write_text(text)
    return path


def numbered_shot(path, source, x, stations, source_station):
    shared = ["SAMPLE_INTERVAL 0.001", f"SOURCE_LOCATION {source}", f"SOURCE_STATION_NUMBER {source_station}"]
    keywords = [
        [*shared, f"RECEIVER_LOCATION {at}", f"RECEIVER_STATION_NUMBER {number}", "RECEIVER_LINE_NUMBER 3"]
        for at, number in zip(x, stations, strict=True)
    ]
    return write_seg2(path, np.ones((len(x), 8)), keywords)


@pytest.mark.parametrize(("revision", "prefix"), [("2.1", ""), ("0", "L")])
@pytest.mark.parametrize("when", ["with the records", "later", "alone"])
def test_sps_names_the_stations(project, tmp_path, revision, prefix, when):
    sps = write_sps_files(tmp_path / "l", SOURCES, RECEIVERS, RELATIONS, revision)
    files = [two_shots(tmp_path / "a.sgy", 4, {81: PLACES + 1})]
    if when == "later":
        assert imported(project, files=files)[0].receivers.labels is None
    survey = imported(project, files=files * (when == "with the records"), geometry=sps)[0]
    assert names(survey.sources) == [(f"{prefix}7", point, 1, "G1") for point in (101, 102)]
    assert names(survey.receivers) == [(f"{prefix}8", point, 1, "G1") for point in range(201, 205)]


def test_half_points_and_second_occupations_are_kept(project, tmp_path):
    sps = write_sps_files(
        tmp_path / "l", [(7, 101.5, 5, 0, 0)], RECEIVERS, [(1, 7, 101.5, 1, 4, 8, 201, 204)]
    )
    for path, old, new in ((sps, "101.501", "101.502"), (sps.with_suffix(".sps"), "1G1", "2V1")):
        path.write_text(path.read_text().replace(old, new))
    assert names(imported(project, geometry=sps)[0].sources) == [("7", 101.5, 2, "V1")]


def test_names_last_while_a_project_grows_and_is_surveyed_again(project, tmp_path):
    sps = write_sps_files(tmp_path / "l", SOURCES, RECEIVERS, RELATIONS)
    imported(project, files=[two_shots(tmp_path / "a.sgy", 4)], geometry=sps)
    survey = imported(project, files=[two_shots(tmp_path / "b.sgy", 4, {81: PLACES + 20})])[0]
    assert (len(survey.receivers), points(survey.receivers)) == (6, [201, 202, 203, 204])
    moved = write_csv(
        tmp_path / "g.csv", source_x=survey.source_chainage + 1, receiver_x=survey.receiver_chainage + 1
    )
    assert points(imported(project, geometry=moved)[0].receivers) == [201, 202, 203, 204]


def test_a_station_list_names_receivers_and_the_shots_between_them(project, tmp_path):
    rows = "".join(f"1001.00,{number},{3 * number},0,G1\n" for number in range(5, 50, 5) if number % 10 == 0)
    table = text_file(tmp_path / "s.csv", "Line,Point,x,z,Code\n" + rows)
    survey = imported(project, files=[two_shots(tmp_path / "a.sgy", 4, {81: PLACES})], stations=table)[0]
    assert names(survey.receivers) == [("1001", point, 1, "G1") for point in PLACES]
    assert names(survey.sources) == [("1001", 5, 1, ""), ("1001", 45, 1, "")]


def test_picks_in_station_numbers_come_with_their_list(project, tmp_path):
    picks = write_csv(
        tmp_path / "p.csv", source_x=[0.5] * 3, receiver_x=[1, 2, 3], time_s=[0.003, 0.009, 0.015]
    )
    stations = write_csv(tmp_path / "s.csv", station=[1, 2, 3], x=[100, 103, 106])
    survey, picked, _ = imported(project, picks=picks, stations=stations)
    assert (survey.receiver_chainage.tolist(), points(survey.receivers)) == ([100, 103, 106], [1, 2, 3])
    assert picked.picked.all()


@pytest.mark.parametrize("setting", ["geometry", "picks"])
def test_columns_of_tables_name_the_stations(project, tmp_path, setting):
    survey = imported(project, **{setting: text_file(tmp_path / "t.csv", PICKS)})[0]
    assert names(survey.sources) == [("", 100.5, 1, "")]
    assert names(survey.receivers) == [("L2", point, 1, "") for point in range(101, 105)]
    survey = imported(project, files=[two_shots(tmp_path / "a.sgy", 4, {81: PLACES})])[0]
    assert (len(survey), points(survey.receivers)) == (8, [101, 102, 103, 104])


def test_picks_name_only_stations_without_a_name(project, tmp_path):
    def fingerprint():
        with Project(project) as opened:
            return opened.newest(Kind.GEOMETRY).fingerprint

    imported(project, files=[two_shots(tmp_path / "a.sgy", 4, {81: PLACES})])
    assert points(imported(project, picks=text_file(tmp_path / "t.csv", PICKS))[0].sources) == [100.5]
    before = fingerprint()
    imported(project, picks=text_file(tmp_path / "u.csv", PICKS.replace("L2", "L3")))
    assert fingerprint() == before


def test_names_that_are_no_numbers_cost_only_a_warning(project, tmp_path):
    survey, _, warnings = imported(
        project, geometry=text_file(tmp_path / "t.csv", PICKS.replace(",102", ",G2"))
    )
    assert survey.receivers.labels is None
    assert '"G2"' in warnings


def test_a_number_in_two_places_is_warned_of(project, tmp_path):
    table = text_file(tmp_path / "t.csv", PICKS.replace(",104", ",101"))
    assert "Receiver station 101 stands in more than one place" in imported(project, geometry=table)[2]


def test_seg2_station_numbers_are_kept_where_they_follow_the_spread(project, tmp_path):
    for at in (0, 2):
        path = numbered_shot(
            tmp_path / f"{at}.sg2", 10 * at, PLACES + 10 * at, np.arange(4) + 11 + at, 10 + at
        )
        survey, _, warnings = imported(project, files=[path])
    assert names(survey.receivers) == [("3", point, 1, "") for point in range(11, 17)]
    assert (points(survey.sources), warnings) == ([10, 12], "")


def test_a_recorder_that_counts_channels_names_no_stations(project, tmp_path):
    files = [numbered_shot(tmp_path / f"{x}.sg2", x, PLACES + x, [1, 2, 3, 4], 1) for x in (0, 20)]
    survey, _, warnings = imported(project, files=files)
    assert (survey.sources.labels, survey.receivers.labels, warnings) == (None, None, "")


def test_numbers_go_when_a_later_geometry_shows_them_to_be_channels(project, tmp_path):
    files = [numbered_shot(tmp_path / f"{x}.sg2", x, PLACES, [1, 2, 3, 4], x + 1) for x in (0, 20)]
    assert points(imported(project, files=files)[0].receivers) == [1, 2, 3, 4]
    survey, _, warnings = imported(project, spread_spacing=10, spread_roll=20)
    assert (points(survey.receivers), points(survey.sources)) == ([], [1, 21])
    assert "were dropped" in warnings


@pytest.mark.parametrize(
    ("numbers", "kept"), [([31, 35], [31, 35]), ([1, 2], []), ([0, 0], []), ([7, 7], [])]
)
def test_the_energy_source_point_of_segy(project, tmp_path, numbers, kept):
    path = two_shots(tmp_path / "a.sgy", 4, {81: PLACES, 17: np.repeat(numbers, 4)})
    assert points(imported(project, files=[path])[0].sources) == kept


def test_station_numbers_can_be_mapped_and_unmapped(project, tmp_path):
    imported(project, files=[two_shots(tmp_path / "a.sgy", 4, {81: PLACES, 21: PLACES + 500, 25: 9})])
    survey = imported(project, header=["receiver_station=21", "receiver_line=25"])[0]
    assert names(survey.receivers) == [("9", point, 1, "") for point in PLACES + 500]
    assert names(imported(project, header=["receiver_station=0"])[0].receivers) == []


@pytest.mark.parametrize(
    ("written", "line"), [('"1,001"', "1001"), ("1001.50", "1001.5"), ("007", "007"), ("L 1.10", "L 1.10")]
)
def test_how_lines_are_written(project, tmp_path, written, line):
    table = text_file(tmp_path / "t.csv", PICKS.replace("L2", written))
    assert names(imported(project, geometry=table)[0].receivers)[0][0] == line
